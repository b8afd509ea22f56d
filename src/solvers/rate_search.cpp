#include "solvers/rate_search.hpp"

#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <numbers>

#include "base/memory.hpp"

namespace lariat {
namespace {

// Walks from `start` in the direction of the falling function's sign until the sign changes, then closes in.
// Returns the bound, if it gets there first.
template <class Falling>
double find_root(Falling value, double start, double lowest, double highest) {
  double here = start, height = value(start), stride = std::copysign(0.7, height);
  while (height != 0 && here != (stride > 0 ? highest : lowest)) {
    const double there = std::clamp(here + stride, lowest, highest), next = value(there);
    if ((next > 0) != (height > 0)) {
      std::uintmax_t steps = 30;
      const auto close = [](double a, double b) { return std::abs(a - b) < 1e-3; };
      const auto [low, high] = stride > 0
                                   ? boost::math::tools::toms748_solve(value, here, there, height, next, close, steps)
                                   : boost::math::tools::toms748_solve(value, there, here, next, height, close, steps);
      return (low + high) / 2;
    }
    here = there;
    height = next;
    stride = std::clamp(1.5 * stride, -1.5, 1.5);
  }
  return here;
}

// Keeps the latest approximation, to start the next one from.
struct Explorer {
  const Propagation& propagate;
  Approximation latest = {};

  const Approximation& at(double log_rate) { return latest = propagate(std::exp(log_rate), latest); }
  double step_at(double log_rate) {
    const double penalty = at(log_rate).mean_penalty;
    return log_em_step(latest.rate, propagate.posterior().penalized(), penalty);
  }
};

}  // namespace

double log_em_step(double rate, Index penalized, double mean_penalty) {
  return std::log(static_cast<double>(penalized) / (rate * mean_penalty));
}

RateRoot find_em_rate(const Propagation& propagate) {
  const Posterior& posterior = propagate.posterior();
  const double length = posterior.column_length(), p = static_cast<double>(posterior.penalized());
  const double rows = static_cast<double>(posterior.root.rows() + posterior.rows.rows());
  // Above the upper bound the prior expects all predictors together to move the fit by under a tenth of the noise.
  const double highest = std::log(length * 15 * std::sqrt(p));
  const double lowest = std::log(length * posterior.weakest_rate);
  Explorer explorer{propagate};
  const double start = std::log(length * std::sqrt(std::max(0.25, p / rows / 4)));
  // Where the likelihood is flat to within EP's tolerance, the sign of the step means nothing: stop there.
  const auto step = [&](double log_rate) {
    const double value = explorer.step_at(log_rate);
    return std::abs(value) * p < 1e-4 && log_rate < start ? 0 : value;
  };
  const double root = find_root(step, start, lowest, highest);

  constexpr double kNudge = 0.1;
  const double here = explorer.step_at(root);
  Approximation at_root = explorer.latest;
  const double slope = (explorer.step_at(root + kNudge) - here) / kNudge;
  const bool flat = slope * p > -0.01 && root < start;
  return {std::move(at_root), slope,
          root == highest          ? RateBound::upper
          : root == lowest || flat ? RateBound::lower
                                   : RateBound::none};
}

double RatePrior::log_density(double log_rate) const {
  return std::numbers::ln2 + shape * std::log(rate) - boost::math::lgamma(shape) + 2 * shape * log_rate -
         rate * std::exp(2 * log_rate);
}

RateRoot find_rate_mode(const Propagation& propagate, const RatePrior& prior) {
  const Posterior& posterior = propagate.posterior();
  const auto p = static_cast<double>(posterior.penalized());
  Explorer explorer{propagate};
  const auto score = [&](double log_rate) {
    return p * (1 - std::exp(-explorer.step_at(log_rate))) + 2 * (prior.shape - prior.rate * std::exp(2 * log_rate));
  };
  const double start = std::log(std::min(posterior.column_length() / 2, std::sqrt(prior.shape / prior.rate)));
  const double mode = find_root(score, start, start - 20, start + 20);
  const double above = score(mode + 0.05), slope = (above - score(mode)) / 0.05;
  return {std::move(explorer.latest), slope};
}

RateGrid cover_rate_posterior(const Propagation& propagate, const RatePrior& prior) {
  constexpr double kDrop = 11;  // The grid ends where the log density has fallen by this much.
  constexpr std::size_t kMostCells = 160;
  const Posterior& posterior = propagate.posterior();
  const auto p = static_cast<double>(posterior.penalized());
  const RateRoot peak = find_rate_mode(propagate, prior);
  const Approximation& centre = peak.approximation;
  const double mode = std::log(centre.rate), sd = 1 / std::sqrt(std::max(-peak.slope, 1.0));
  Explorer explorer{propagate};
  const auto log_density = [&](const Approximation& at) {
    return at.log_evidence + prior.log_density(std::log(at.rate));
  };

  // Within a cell of width h the log weight varies with sd h * sqrt(p / 12).
  RateGrid grid{std::min(sd / 2, std::max(std::min(0.1, 0.7 / std::sqrt(p)), sd / 8)), {centre}};
  const auto cell_numbers = centre.gaussian.directions.size() + posterior.sites() * kernels::kSplineSize;
  require_memory(8.0 * 4 * 10 * sd / grid.width * static_cast<double>(cell_numbers), "a map for each prior rate",
                 "Use `method gibbs` or `prior-rate em`");
  for (const double stride : {-grid.width, grid.width}) {
    std::ranges::reverse(grid.cells);
    explorer.latest = centre;
    for (std::size_t k = 1; log_density(explorer.latest) > log_density(centre) - kDrop; ++k) {
      grid.cells.push_back(explorer.at(mode + static_cast<double>(k) * stride));
      if (k < kMostCells) continue;
      grid.complete = false;
      break;
    }
  }
  return grid;
}

}  // namespace lariat
