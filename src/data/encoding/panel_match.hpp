// A new panel's variants, matched with a model's by their names and then checked by their frequencies.
#pragma once

#include "data/encoding/encoding.hpp"
#include "data/files/plink.hpp"

namespace lariat {

/// For each of the model's variants. Throws InputError if the panel counts the other allele throughout.
std::vector<VariantMatch> match_panel(const Encoding& encoding, const Genotypes& panel, const std::string& source);

}  // namespace lariat
