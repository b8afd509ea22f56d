// Whether a posterior's errors are the model's own or widened, and widening them.
#pragma once

#include "api/job.hpp"
#include "results/errors/widening.hpp"

namespace lariat {

/// Complete on rank 0.
struct ErrorVerdict {
  bool was_judged = false;  ///< The rows were asked, so the errors allow for a wrong spread whether they grew or not.
  std::string unit = {};    ///< The column whose groups were the units, if any
  std::optional<Widening> widening = {};
};

/// Collective.
ErrorVerdict judge_errors(Run& run, const Regression& regression, const ResultFile& sampled, Errors wish);

/// Widens the draws and their summaries, if there is a `widening`, and says which errors the result has. For rank 0.
void set_errors(Run& run, const std::optional<Widening>& widening, const OutputSettings& output, ResultFile& sampled);

}  // namespace lariat
