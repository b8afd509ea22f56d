#include "methods/network/scale_moves.hpp"

#include "base/random.hpp"

namespace lariat {
namespace {

// The priors: normal on a first state's mean, gamma with shape 1 on the Laplace rate, and half-Cauchy on other scales.
constexpr double kMeanVariance = 100, kRateRate = 0.1;

struct LogPrior {
  double value, slope;
};

LogPrior half_cauchy(double scale) { return {-std::log1p(square(scale)), -2 * scale / (1 + square(scale))}; }
LogPrior inverse_rate(double scale) {
  return {-2 * std::log(scale) - kRateRate / scale, (kRateRate / scale - 2) / scale};
}

// Makalic and Schmidt's step. `gamma` has shape (count + 1) / 2, for the count of terms in `squares`.
double next_half_cauchy(double old, double squares, double exponential, double gamma) {
  return std::clamp(std::sqrt((exponential / (1 + 1 / square(old)) + squares / 2) / gamma), 1e-6, 1e6);
}

kernels::Stream scale_stream(Context& context, Part part) {
  return part_of(context.stream(Purpose::network_scales), part);
}

}  // namespace

Scales draw_scales(Context& context, const Pairs& pairs, const NetworkSettings& settings, const Scales& old,
                   const Vector& sums, Index sweep) {
  const auto count = static_cast<double>(pairs.count()), steps = count * static_cast<double>(pairs.times() - 1);
  const bool laplace = settings.prior == StepPrior::laplace;
  const Numbers normals =
      variates(context.hardware.cpu(), Law::normal, scale_stream(context, Part::intercept), sweep, 3);
  Scales next = old;
  for (Index k = 0; k < pairs.parameters(); ++k) {
    const Numbers gammas = gamma_variates(context.hardware.cpu(), scale_stream(context, Part::rate), 3 * sweep + k,
                                          Numbers{1, (count + 1) / 2, 1, laplace ? 1 + steps : (steps + 1) / 2});
    const auto own = sums.segment(4 * k, 4);
    const double precision = count / square(old.first_sds[k]) + 1 / kMeanVariance;
    const double mean = next.first_means[k] =
        own[0] / square(old.first_sds[k]) / precision + normals[k] / std::sqrt(precision);
    next.first_sds[k] = next_half_cauchy(old.first_sds[k], std::max(own[1] - mean * (2 * own[0] - count * mean), 0.0),
                                         gammas[0], gammas[1]);
    if (!settings.step_scale)
      next.steps[k] =
          laplace ? (kRateRate + own[2]) / gammas[3] : next_half_cauchy(old.steps[k], own[3], gammas[2], gammas[3]);
  }
  return next;
}

Stretch::Stretch(Context& context, const NetworkSettings& settings, Scales scales, const Vector& sums, Index sweep)
    : settings_(settings),
      scales_(std::move(scales)),
      free_(where(3 * scales_.steps.size(), [&](Index i) { return i % 3 < 2 || !settings.step_scale; })),
      here_(expand(identity(scales_.steps.size()), sums)),
      log_uniform_(
          -variates(context.hardware.cpu(), Law::exponential, scale_stream(context, Part::choice), sweep, 1)[0]) {
  if (here_.mode.size() == 0) return;
  const Numbers normals =
      variates(context.hardware.cpu(), Law::normal, scale_stream(context, Part::main), sweep, std::ssize(free_));
  proposal_ = identity(scales_.steps.size());
  proposal_(free_) = here_.mode + solve_upper(here_.lower, as_vector(normals));
  const Scales proposed = scales_at(proposal_);
  if (!(proposed.first_sds.array() > 1e-6).all() || !(proposed.steps.array() > 0).all()) proposal_.resize(0);
}

Scales Stretch::scales_at(const Vector& maps) const {
  const auto parts = as_matrix(maps.data(), scales_.steps.size(), 3);
  return {parts.col(0) + parts.col(1).cwiseProduct(scales_.first_means), parts.col(1).cwiseProduct(scales_.first_sds),
          parts.col(2).cwiseProduct(scales_.steps)};
}

Stretch::Local Stretch::expand(const Vector& maps, const Vector& sums) const {
  constexpr double kCaution = 3;  // Keeps a proposal within about a factor of two where the data say little.
  const Index size = maps.size();
  const Scales at = scales_at(maps);
  double value = sums[0];
  Vector gradient = sums.segment(1, size);
  Matrix information(size, size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) information(i, j) = information(j, i) = sums[1 + size + kernels::packed(i, j)];
  }
  for (Index k = 0; k < size / 3; ++k) {
    const LogPrior sd = half_cauchy(at.first_sds[k]),
                   step = (settings_.prior == StepPrior::laplace ? inverse_rate : half_cauchy)(at.steps[k]);
    const Eigen::Vector3d mean_slopes(1, scales_.first_means[k], 0);
    value += sd.value + step.value - square(at.first_means[k]) / (2 * kMeanVariance);
    gradient.segment<3>(3 * k) += Eigen::Vector3d(0, sd.slope * scales_.first_sds[k], step.slope * scales_.steps[k]) -
                                  mean_slopes * (at.first_means[k] / kMeanVariance);
    information.block<3, 3>(3 * k, 3 * k) += mean_slopes * mean_slopes.transpose() / 10;
    for (const Index i : {3 * k + 1, 3 * k + 2}) information(i, i) += kCaution / square(maps[i]);
  }
  const std::optional<Matrix> lower = cholesky(information(free_, free_));
  if (!lower || !gradient.allFinite()) return {};
  return {value, maps(free_) + solve_cholesky(*lower, Vector(gradient(free_))), *lower};
}

bool Stretch::accepts(const Vector& sums, bool greedy) const {
  const Local there = expand(proposal_, sums);
  if (there.mode.size() == 0) return false;
  const double gain = there.log_density - here_.log_density;
  return (greedy && gain > 0) || log_uniform_ < gain + there.log_proposal(identity(scales_.steps.size())(free_)) -
                                                    here_.log_proposal(proposal_(free_));
}

}  // namespace lariat
