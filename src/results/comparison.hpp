// Whether results differ by more than their Monte Carlo errors.
#pragma once

#include "base/text/names.hpp"
#include "lariat/result.hpp"

namespace lariat {

struct Comparison {
  Section rows;
  double limit = 0;  ///< In standard errors. Chance alone passes it in one comparison of results in 500.
  Names differing;
};

/// Each parameter is compared with its first appearance that has draws.
Comparison compare_results(const std::vector<Result>& results);

}  // namespace lariat
