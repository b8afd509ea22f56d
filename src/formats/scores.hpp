// A polygenic score, in the PGS Catalog's columns, which PLINK reads too.
#pragma once

#include "data/encoding/encoding.hpp"
#include "lariat/result.hpp"

namespace lariat {

/// Each weight is the posterior mean effect of one copy of its allele. Variants that were left out are not listed.
std::string scores_of(const Encoding& encoding, const std::vector<Values>& parameters);

}  // namespace lariat
