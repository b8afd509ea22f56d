#include "results/pareto.hpp"

namespace lariat {
namespace {

// Weights within this factor of their mean have no tail to speak of, and smoothing would change nothing.
constexpr double kHarmlessWeight = 3;

struct ParetoFit {
  double shape, scale;
};

// Zhang and Stephens's (2009) estimate from rising excesses, with a weak prior that draws the shape towards a half.
ParetoFit fit_pareto(const Terms& excesses) {
  const auto n = static_cast<double>(excesses.size());
  const auto points = static_cast<Index>(30 + std::sqrt(n));
  const double quartile = excesses[std::lround(n / 4) - 1];
  const Terms places = Terms::LinSpaced(points, 0.5, static_cast<double>(points) - 0.5),
              thetas = 1 / excesses[excesses.size() - 1] +
                       (1 - (static_cast<double>(points) / places).sqrt()) / (3 * quartile);
  const auto shape_at = [&](double theta) { return (1 - theta * excesses).log().mean(); };
  const Terms shapes = thetas.unaryExpr(shape_at), logs = n * ((-thetas / shapes).log() - shapes - 1),
              weights = (logs - logs.maxCoeff()).exp();
  const double theta = (weights * thetas).sum() / weights.sum(), shape = shape_at(theta);
  return {(n * shape + 5) / (n + 10), -shape / theta};
}

}  // namespace

SmoothedWeights smooth_weights(const Terms& log_ratios) {
  const auto count = static_cast<double>(log_ratios.size());
  const auto tail = static_cast<Index>(std::ceil(std::min(0.2 * count, 3 * std::sqrt(count))));
  SmoothedWeights out{(log_ratios - log_ratios.maxCoeff()).max(-700).exp(), tail < 5 ? kInfinity : 0};
  if (tail >= 5 && kHarmlessWeight * out.weights.mean() < 1) {
    Indices order = up_to(log_ratios.size());
    std::ranges::partial_sort(order, order.begin() + tail + 1, std::greater(), [&](Index d) { return out.weights[d]; });
    const double cutoff = out.weights[order[tail]];
    const Indices rising(order.rend() - tail, order.rend());
    const auto [shape, scale] = fit_pareto(out.weights(rising) - cutoff);
    const Terms chances = Terms::LinSpaced(tail, 0.5, static_cast<double>(tail) - 0.5) / static_cast<double>(tail);
    if (std::isfinite(shape))
      out.weights(rising) = (cutoff + scale * (-shape * (1 - chances).log()).expm1() / shape).min(1);
    out.shape = std::isfinite(shape) ? shape : kInfinity;
  }
  out.weights /= out.weights.sum();
  return out;
}

}  // namespace lariat
