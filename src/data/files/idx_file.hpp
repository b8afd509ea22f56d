// MNIST's IDX files, which may be gzipped.
#pragma once

#include "lariat/table.hpp"

namespace lariat {

bool is_idx_file(const std::string& path);

/// One column for each pixel, V1 onwards, and then the label. Without `labels`, that file is looked for under MNIST's
/// name.
Table read_idx_table(const std::string& images, std::string labels);

}  // namespace lariat
