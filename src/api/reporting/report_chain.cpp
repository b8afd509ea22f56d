#include "api/reporting/report_chain.hpp"
#include "api/job.hpp"
#include "base/text/text.hpp"
#include "results/group_effects.hpp"

namespace lariat {
namespace {

std::string updates_in_words(const Model& model, const Scheme& scheme) {
  if (scheme.is_in_lanes()) return "in lanes";
  if (scheme.draw == Draw::search) return "model search";
  Names words{"joint"};
  if (has_sweeps(model, scheme)) words.emplace_back("sweep");
  if (scheme.searches_large) words.emplace_back("search among large effects");
  if (scheme.is_through_rows()) words.emplace_back("through the rows");
  if (!scheme.groupings_jointly) words.emplace_back("one grouping at a time");
  if (!curves_drawn_apart(model, 0).empty()) words.emplace_back("one curve at a time");
  if (model.stand_in) words.emplace_back("delayed acceptance");
  return joined(words, ", ");
}

GibbsSampler sampler_of(const Model& model, const Scheme& scheme) {
  if (scheme.draw == Draw::coordinates) return GibbsSampler::hans;
  const bool collapses = scheme.collapses_sigma && scheme.draw != Draw::sweeps && model.prior().scales_with_sigma();
  return collapses ? GibbsSampler::two_block : GibbsSampler::three_block;
}

void report_trouble(Run& run, const ChainOutcome& outcome, double iterations) {
  // A trajectory that runs into a wall is refused, so a few cost nothing. Many mean a region that the chain avoids.
  constexpr double kMostDivergent = 0.01;
  const std::string diverged =
      fmt::format("{:.0f} trajectories diverged in {:.0f} iterations", outcome.divergences, iterations);
  if (outcome.divergences > kMostDivergent * iterations) {
    run.fail_diagnostic(diverged + ", so the chains may have missed part of the posterior. Use a firmer prior.");
  } else if (outcome.divergences > 0) {
    run.note(diverged + ", which is too few to matter.");
  }
  if (outcome.singular > 0)
    run.fail_diagnostic(
        fmt::format("Rounding spoiled {:.0f} iterations: for this prior the predictors are too collinear, or the fit "
                    "too exact. Use a firmer prior, or `sigma`.",
                    outcome.singular));
}

}  // namespace

void report_chain(Run& run, const Model& model, const ChainRequest& request, const ChainOutcome& outcome) {
  const bool has_trajectories = !std::isnan(outcome.acceptance);
  run.result.facts.merge({{"method", request.wishes.method == Method::hmc && has_trajectories ? "hmc" : "gibbs"},
                          {"warmup", outcome.warmup},
                          {"thin", outcome.thin * request.recordings[0].step},
                          {"sampler", name_of(sampler_of(model, outcome.scheme))},
                          {"updates", updates_in_words(model, outcome.scheme)}});
  Values& diagnostics = run.result.diagnostics;
  diagnostics.merge({{"converged", diagnostics.number("converged") != 0}, {"iterations", outcome.iterations}});
  if (has_trajectories)
    diagnostics.merge({{"acceptance", outcome.acceptance},
                       {"step_size", outcome.step_size},
                       {"divergences", static_cast<Index>(outcome.divergences)}});
  report_trouble(run, outcome, static_cast<double>(request.chains * (outcome.iterations - outcome.warmup)));
}

void report_group_effects(Run& run, const Encoding& encoding, const DrawTable& table, const GroupDraws& groups,
                          double level) {
  put_section(run.result, summarize_levels(encoding, groups.values, level));
  if (std::ranges::any_of(encoding.groups, &GroupEncoding::is_curve))
    put_section(run.result, summarize_curves(encoding, some_draws(table, groups, kDefaultDraws), level));
}

double inclusion_error(const Matrix& inclusion) {
  const auto chains = static_cast<double>(inclusion.rows());
  if (inclusion.size() == 0 || chains == 1) return kNaN;
  return centred_columns(inclusion).colwise().norm().maxCoeff() / std::sqrt(chains * (chains - 1));
}

void report_inclusion(Run& run, const Matrix& inclusion, bool must_agree) {
  const double error = inclusion_error(inclusion);
  run.result.diagnostics.merge(
      {{"model_size", inclusion.sum() / static_cast<double>(inclusion.rows())}, {"inclusion_error", error}});
  if (run.is_part) return;
  if (must_agree && inclusion.rows() == 1)
    run.warn("One chain cannot show whether the inclusion probabilities have settled. Use `chains 4`.");
  if (!(error > kMostInclusionError)) return;
  if (must_agree) {
    run.result.diagnostics.set("converged", false);
    return run.fail_diagnostic(
        "The chains disagree about which predictors are in the model. Try more `draws`, or a larger `thin`.");
  }
  run.note(fmt::format(
      "The chains differ over which of some correlated predictors have the large effects, so inclusion probabilities "
      "may be off by {:.2f}. Predictions do not depend on that. A larger `thin` narrows it.",
      error));
}

}  // namespace lariat
