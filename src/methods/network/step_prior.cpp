#include "methods/network/step_prior.hpp"

#include <boost/math/special_functions/expint.hpp>
#include <numbers>

#include "base/random/random.hpp"

namespace lariat {
namespace {

using std::numbers::pi;

double polya_gamma_density(double x) {
  double sum = 0;
  for (int n = 0; n < 60; ++n) sum += (n % 2 == 0 ? 1 : -1) * (2 * n + 1) * std::exp(-square(2 * n + 1) / (8 * x));
  return std::max(sum, 0.0) / std::sqrt(2 * pi * x * x * x);
}

struct BrokenLine {
  Numbers sizes, values;
};

// The trapezoid rule in the log of the variate converges geometrically.
BrokenLine tabulate_horseshoe_pg() {
  constexpr Index kNodes = 64;
  constexpr double kLeast = 2e-3, kRatio = 3000;
  const Numbers nodes = geometric_grid(kLeast, kRatio, kNodes);
  Numbers weights;
  for (const double node : nodes)
    weights.push_back(polya_gamma_density(node) * node * std::sqrt(node) * std::log(kRatio) / (kNodes - 1));
  BrokenLine line{geometric_grid(1e-6, 1e12, 3000), {}};
  for (const double size : line.sizes) {
    double density = 0;
    for (Index k = 0; k < kNodes; ++k)
      density += weights[k] * std::exp(-horseshoe_penalty(size * std::sqrt(nodes[k])).value);
    line.values.push_back(-std::log(density));
  }
  return line;
}

Numbers polya_gammas(Context& context, Index index, Index count) {
  Numbers values(round_up(count, kTile));
  const kernels::Panel panel{values.data(), std::ssize(values)};
  const double one = 1;
  context.hardware.cpu().run(kernels::DrawVariates{{},
                                                   panel,
                                                   panel,
                                                   panel,
                                                   kernels::Variate::polya_gamma,
                                                   0,
                                                   &one,
                                                   part_of(context.stream(Purpose::proposal), Part::rate),
                                                   static_cast<std::uint64_t>(index) << 32},
                             1, panel.stride);
  return values;
}

}  // namespace

// The density is exp(z) E1(z) / sqrt(2 pi^3) at z = size^2 / 2.
PenaltyValue horseshoe_penalty(double size) {
  const double z = square(size) / 2;
  const double shortfall =
      z < 600 ? 1 - z * std::exp(z) * boost::math::expint(1, z) : (1 - (2 - (6 - (24 - 120 / z) / z) / z) / z) / z;
  const double scaled = z < 1 ? std::exp(z) * boost::math::expint(1, z) : (1 - shortfall) / z;
  return {std::log(2 * pi * pi * pi) / 2 - std::log(scaled), size * shortfall / (z * scaled)};
}

PenaltyValue horseshoe_pg_penalty(double size) {
  static const BrokenLine line = tabulate_horseshoe_pg();
  const Index k = std::upper_bound(line.sizes.begin() + 1, line.sizes.end() - 1, size) - line.sizes.begin();
  const double slope = (line.values[k] - line.values[k - 1]) / (line.sizes[k] - line.sizes[k - 1]);
  return {line.values[k - 1] + slope * (size - line.sizes[k - 1]), slope};
}

PenaltyValue step_penalty(StepPrior prior, double size, double scale) {
  if (prior == StepPrior::laplace) return {size / scale + std::log(2 * scale), 1 / scale};
  if (prior == StepPrior::horseshoe_like) {
    const double floored = square(size) + square(kStepFloor), log_term = std::log1p(square(scale) / floored);
    return {std::log(2 * pi * scale / log_term),
            2 * size * square(scale) / (floored * (floored + square(scale)) * log_term)};
  }
  const PenaltyValue standard =
      (prior == StepPrior::horseshoe ? horseshoe_penalty : horseshoe_pg_penalty)((size + kStepFloor) / scale);
  return {standard.value + std::log(scale), standard.slope / scale};
}

Matrix draw_steps(Context& context, const NetworkSettings& settings, const Vector& scales, Index index, Index count) {
  kernels::CpuDevice& cpu = context.hardware.cpu();
  const kernels::Stream stream = context.stream(Purpose::proposal);
  const Index size = count * scales.size();
  const Numbers normals = variates(cpu, Law::normal, stream, index, 2 * size),
                uniforms = variates(cpu, Law::uniform, part_of(stream, Part::choice), index, size);
  const Numbers mixing = settings.prior == StepPrior::t ? gamma_variates(cpu, part_of(stream, Part::rate), index,
                                                                         Numbers(size, settings.degrees / 2))
                         : settings.prior == StepPrior::horseshoe_pg ? polya_gammas(context, index, size)
                                                                     : Numbers(size, 1);
  const auto standard_sd = [&](Index i) {
    if (settings.prior == StepPrior::laplace) return std::sqrt(-2 * std::log(uniforms[i]));
    if (settings.prior == StepPrior::t) return std::sqrt(settings.degrees / 2 / mixing[i]);
    if (settings.prior == StepPrior::horseshoe_like) return uniforms[i] / std::abs(normals[size + i]);
    return std::tan(pi / 2 * uniforms[i]) / std::sqrt(mixing[i]);
  };
  Matrix steps(count, scales.size());
  for (Index i = 0; i < size; ++i)
    steps.data()[i] = normals[i] * std::min(standard_sd(i), 1e7) * scales[i % scales.size()];
  return steps;
}

}  // namespace lariat
