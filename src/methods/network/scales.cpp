#include "methods/network/scales.hpp"

#include "base/algebra/special.hpp"
#include "base/random/random.hpp"

namespace lariat {
namespace {

// The priors: normal on a first state's mean, gamma with shape 1 on the Laplace rate, and half-Cauchy on other scales.
constexpr double kMeanVariance = 100, kRateRate = 0.1;

// Makalic and Schmidt's step. `gamma` has shape (count + 1) / 2, for the count of terms in `squares`.
double next_half_cauchy(double old, double squares, double exponential, double gamma) {
  return std::clamp(std::sqrt((exponential / (1 + 1 / square(old)) + squares / 2) / gamma), 1 / kMostScale, kMostScale);
}

}  // namespace

void describe(Fields& fields, Scales& scales) {
  fields("first_means", scales.first_means);
  fields("first_sds", scales.first_sds);
  fields("steps", scales.steps);
}

std::vector<Range> groups_of(Index parameters) {
  return parameters == 1 ? std::vector<Range>{{0, 1}} : std::vector<Range>{{0, 2}, {2, 3}};
}

LogPrior prior_of_first_mean(double mean) { return {-square(mean) / (2 * kMeanVariance), -mean / kMeanVariance}; }
LogPrior prior_of_log_sd(double log_sd) { return {log_sd - softplus(2 * log_sd), -std::tanh(log_sd)}; }

LogPrior prior_of_log_step_scale(StepPrior prior, double log_scale) {
  if (prior != StepPrior::laplace) return prior_of_log_sd(log_scale);
  const double score = kRateRate * std::exp(-log_scale);
  return {-log_scale - score, score - 1};
}

Scales draw_scales(Context& context, const Pairs& pairs, const NetworkSettings& settings, const Scales& old,
                   const Vector& sums, Index sweep) {
  const bool laplace = settings.prior == StepPrior::laplace;
  const kernels::Stream stream = context.stream(Purpose::network_scales);
  const Numbers normals = variates(context.hardware.cpu(), Law::normal, part_of(stream, Part::intercept), sweep, 3);
  Scales next = old;
  for (const auto [k, last] : groups_of(pairs.parameters())) {
    const Index size = last - k;
    const auto count = static_cast<double>(size * pairs.count()),
               steps = count * static_cast<double>(pairs.times() - 1);
    const Numbers gammas = gamma_variates(context.hardware.cpu(), part_of(stream, Part::rate), 3 * sweep + k,
                                          Numbers{1, (count + 1) / 2, 1, laplace ? 1 + steps : (steps + 1) / 2});
    const Vector own = as_matrix(sums.data() + 4 * k, size, 4).colwise().sum();
    const double precision = count / square(old.first_sds[k]) + 1 / kMeanVariance;
    const double mean = own[0] / square(old.first_sds[k]) / precision + normals[k] / std::sqrt(precision);
    const double squares = std::max(own[1] - mean * (2 * own[0] - count * mean), 0.0);
    next.first_means.segment(k, size).setConstant(mean);
    next.first_sds.segment(k, size).setConstant(next_half_cauchy(old.first_sds[k], squares, gammas[0], gammas[1]));
    if (settings.step_scale) continue;
    next.steps.segment(k, size).setConstant(laplace ? (kRateRate + own[2]) / gammas[3]
                                                    : next_half_cauchy(old.steps[k], own[3], gammas[2], gammas[3]));
  }
  return next;
}

}  // namespace lariat
