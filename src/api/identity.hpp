// What a checkpoint must agree on: the command, the seed, the table of settings and the data.
#pragma once

#include "api/run.hpp"
#include "data/encoding/encoding.hpp"

namespace lariat {

/// Opens the checkpoint, if there is to be one, for a run on the data that these `texts` describe. Collective.
void open_checkpoint(Run& run, const std::map<std::string, std::string>& texts, const Encoding* encoding = nullptr);

}  // namespace lariat
