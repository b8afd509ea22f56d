// A polygenic score, in the PGS Catalog's columns, which PLINK reads too.
#pragma once

#include "data/encoding/encoding.hpp"
#include "lariat/result.hpp"

namespace lariat {

/// How the first line starts.
inline constexpr std::string_view kScoresHeader =
    "rsID\tchr_name\tchr_position\teffect_allele\tother_allele\teffect_weight";

/// Each weight is the posterior mean effect of one copy of its allele. Variants that were left out are not listed.
std::string scores_of(const Encoding& encoding, const std::vector<Values>& parameters);

}  // namespace lariat
