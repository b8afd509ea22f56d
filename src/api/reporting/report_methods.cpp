#include "api/reporting/report_methods.hpp"

#include "base/text/text.hpp"

namespace lariat {

void report_em(Run& run, const EmHistory& history, double rate) {
  Section rows{"em_history", {}};
  for (std::size_t i = 0; i < history.rates.size(); ++i) {
    rows.rows.push_back(
        {{"prior_rate", history.rates[i]}, {"log_step", history.steps[i]}, {"error", history.errors[i]}});
  }
  if (!rows.rows.empty()) run.result.sections.push_back(std::move(rows));
  if (history.bound == RateBound::none && !history.rates.empty())
    run.result.diagnostics.set("prior_rate_error", history.rate_error * rate);
  if (history.bound == RateBound::upper) {
    run.fail_diagnostic(
        fmt::format("The marginal likelihood keeps rising with the prior rate, as it does for pure noise, so EM "
                    "stopped at its upper bound of {:.4g}. The intervals are then too narrow; use `prior-rate sample`.",
                    rate));
  } else if (history.bound == RateBound::lower) {
    run.fail_diagnostic(
        fmt::format("The marginal likelihood does not fall as the prior rate goes to zero, as for an exact fit or "
                    "separated classes, so EM stopped at {:.4g}. Choose a `prior-rate`, or use `prior-rate sample`.",
                    rate));
  } else if (!history.converged) {
    run.fail_diagnostic("EM for the prior rate did not converge. Choose a `prior-rate`.");
  }
}

void advise_on_folds(Run& run, const Problem& problem, Index folds) {
  const Index rarer = problem.rarer_count(problem.weights());
  const char* unit = problem.groups().empty() ? "row" : "group";
  if (folds > problem.units())
    run.note(fmt::format("There are more folds than {0}s, so each {0} is left out in turn.", unit));
  if (problem.encoding().has_classes() && rarer < folds && folds < problem.units()) {
    run.warn(fmt::format("The rarer class has {}, so some of the {} folds have none of it. Use `folds {}`.",
                         count_of(rarer, unit), folds, rarer));
  }
}

void report_curve(Run& run, const Curve& curve, LambdaRule rule) {
  const Index chosen = curve.choose(rule);
  Section section{"cross_validation", {}};
  for (Index k = 0; k < std::ssize(curve.lambdas); ++k) {
    section.rows.push_back({{"lambda", curve.lambdas[k]},
                            {"error", curve.errors[k]},
                            {"se", curve.standard_errors[k]},
                            {"chosen", k == chosen}});
  }
  run.result.sections.push_back(std::move(section));
  run.result.diagnostics.merge({{"cv_error", curve.errors[chosen]},
                                {"lambda_min", curve.lambdas[curve.choose(LambdaRule::cv)]},
                                {"lambda_1se", curve.lambdas[curve.choose(LambdaRule::cv_1se)]}});
  if (chosen > 0 && chosen + 1 == std::ssize(curve.lambdas))
    run.note("Cross-validation chose the smallest lambda that it tried, so the penalty does little here.");
  if (curve.unconverged > 0)
    run.warn(fmt::format("{} within the folds did not converge.", count_of(curve.unconverged, "fit")));
}

std::shared_ptr<DrawTable> report_failures(Run& run, const Replicates& replicates) {
  const Index failed = replicates.failed, count = replicates.table->count();
  run.result.diagnostics.set("failed_replicates", failed);
  if (failed > 0) {
    const std::string text =
        fmt::format("{} of {} replicates failed and were replaced: {}.", failed, failed + count, replicates.why_failed);
    20 * failed > count ? run.fail_diagnostic(text) : run.warn(text);
  }
  return replicates.table;
}

void report_weighted_bootstrap(Run& run, PriorWeight rule) {
  run.result.facts.merge({{"method", "wbb"}, {"prior_weight", name_of(rule)}, {"approximate", true}});
  run.note("The weighted bootstrap only approximates a posterior, and its intervals are not calibrated in general.");
}

}  // namespace lariat
