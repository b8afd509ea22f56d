// Brings a checkpoint of an earlier format up to the present one, as it is read.
#pragma once

#include "base/text/remarks.hpp"
#include "data/encoding/encoding.hpp"
#include "runtime/checkpoint_file.hpp"

namespace lariat {

/// `identity` is that of the run which wants to resume it. `encoding` is null unless that is a regression.
void upgrade_checkpoint(CheckpointReader& file, const Record& identity, const Encoding* encoding, Remarks remarks);

}  // namespace lariat
