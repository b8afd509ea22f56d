// Brings a checkpoint of an earlier format up to the present one, as it is read.
#pragma once

#include "base/text/remarks.hpp"
#include "data/encoding/encoding.hpp"
#include "runtime/checkpoint_file.hpp"

namespace lariat {

/// The rule for gaps under which a checkpoint goes on, given the one that is asked for. Format 1 had no imputation.
Missing missing_rule_for(const std::string& path, Missing asked);

/// `identity` is that of the run which wants to resume it. `encoding` is null unless that is a regression.
void upgrade_checkpoint(CheckpointReader& file, const Record& identity, const Encoding* encoding, Remarks remarks);

}  // namespace lariat
