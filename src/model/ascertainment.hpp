// From a sample for which cases were sought out, back to the population. Seeking them multiplies every odds by one
// factor.
#pragma once

#include "base/algebra/special.hpp"
#include "data/encoding/encoding.hpp"

namespace lariat {

/// The risk itself, unless the encoding has a prevalence.
inline double risk_in_population(const Encoding& encoding, double risk) {
  if (encoding.prevalence == 0) return risk;
  return logistic(logit(risk) + logit(encoding.prevalence) - logit(encoding.case_share));
}

/// How many of the population each row stands for, given 1 for a case and 0 for a control.
inline Terms population_weights(const Encoding& encoding, const Terms& is_case) {
  return is_case * (encoding.prevalence / encoding.case_share) +
         (1 - is_case) * ((1 - encoding.prevalence) / (1 - encoding.case_share));
}

/// The sd of the noise in the population's liability, in units of the sample's eta. A probit moves the log odds by
/// density / (risk (1 - risk)), and the log odds of the two move alike. The ratio is averaged over some of the rows, by
/// the information in each.
inline double liability_sd(const Encoding& encoding, const Terms& etas, const Terms& weights) {
  constexpr Index kMostRows = 500;
  const auto log_odds_per_probit = [](double risk) {
    return std::exp(-(square(normal_quantile(risk)) + kLogTwoPi) / 2) / (risk * (1 - risk));
  };
  const bool is_probit = encoding.link == Link::probit;
  double sum = 0, total = 0;
  for (const Index i : scattered(etas.size(), std::min(etas.size(), kMostRows))) {
    const double risk = std::clamp(is_probit ? normal_cdf(etas[i]) : logistic(etas[i]), 1e-6, 1 - 1e-6),
                 own = is_probit ? log_odds_per_probit(risk) : 1,
                 information = weights[i] * square(own) * risk * (1 - risk);
    sum += information * log_odds_per_probit(risk_in_population(encoding, risk)) / own;
    total += information;
  }
  return sum / total;
}

}  // namespace lariat
