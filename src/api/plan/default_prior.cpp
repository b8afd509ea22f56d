#include "api/plan/default_prior.hpp"

#include "api/capabilities.hpp"
#include "base/text.hpp"

namespace lariat {

PriorSettings usable_prior(Run& run, const Encoding& encoding, PriorSettings prior) {
  const std::vector<Index> active = encoding.active();
  if (prior.rule == RateRule::fixed || std::ranges::any_of(active, [&](Index j) { return encoding.penalized[j] > 0; }))
    return prior;
  run.note("No predictor is penalised, so the prior rate plays no part.");
  prior.rule = RateRule::fixed;
  return prior;
}

// Without noise the marginal likelihood has no peak: sigma and the rate would sink to zero together.
void hold_sigma_of_exact_fit(Run& run, const Encoding& encoding, const std::string& terms, PriorSettings& prior) {
  if (terms.empty()) return;
  prior.sigma = 1e-3 * encoding.response_scale;
  run.warn(
      fmt::format("The response {} is an exact fit: a linear function of {}. With no noise to estimate, sigma is held "
                  "at {:.3g}, a thousandth of the response's sd, and the error bars scale with that choice. If the "
                  "response was computed from those columns, `exclude` them.",
                  in_quotes(encoding.response), terms, *prior.sigma));
}

bool may_sample_rate(const PriorSettings& prior) {
  return has_rate(prior) && prior.rule == RateRule::em && !prior.insists_on_em;
}

// At the prior's mean the predictors together explain as much as the noise does. With up to 50 standardised ones the
// firm prior is the default of `rate-prior`, which on more would all but insist on an exact fit.
void sample_rate_instead(Run& run, const Encoding& encoding, std::string_view why, PriorSettings& prior, bool is_firm) {
  double variance = 0, count = 0;
  for (const Index j : encoding.active()) {
    variance += encoding.penalized[j] * square(encoding.sds[j] / encoding.scales[j]);
    count += encoding.penalized[j];
  }
  const std::string rate = fmt::format("{:.2g}", 1 / (variance * (is_firm ? std::max(2.0, 100 / count) : 2)));
  prior.rule = RateRule::sample;
  prior.gamma_shape = 1;
  prior.gamma_rate = parse_real("rate-prior", rate);
  run.result.facts.set("prior_rate_rule", name_of(prior.rule));
  run.note(fmt::format(
      "Sampled the prior rate, because {}. Its prior is that of `prior-rate sample` with `rate-prior 1,{}`.", why,
      rate));
}

}  // namespace lariat
