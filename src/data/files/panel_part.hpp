// Some of the variants and individuals of a panel of genotypes.
#pragma once

#include "data/origin.hpp"

namespace lariat {

/// By the settings `region`, `variants` and `individuals`. Throws InputError if one leaves nothing.
Table part_of_panel(Table table, const ReadSettings& settings);

}  // namespace lariat
