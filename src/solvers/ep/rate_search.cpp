#include "solvers/ep/rate_search.hpp"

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
  Propagation::Held held = propagate.hold();
  Approximation latest = {};
  std::vector<std::pair<double, double>> seen = {};  // Log rates, and the function whose root is sought

  const Approximation& at(double log_rate) {
    if (std::exp(log_rate) == latest.rate) return latest;
    latest.gaussian.directions = {};
    return latest = propagate.explore(held, std::exp(log_rate), latest);
  }
  Approximation finish(Approximation found) {
    held.reset();
    return propagate.completed(std::move(found));
  }
  double step_at(double log_rate) {
    const double penalty = at(log_rate).mean_penalty;
    return log_em_step(latest.rate, propagate.posterior().penalized(), penalty);
  }

  // Of the secant from the last point to the nearest that is far enough off for its error not to matter.
  double slope() const {
    double nearest = kInfinity, found = kNaN;
    for (const auto& [place, value] : seen) {
      const double gap = place - seen.back().first;
      if (std::abs(gap) > 0.04 && std::abs(gap) < nearest)
        std::tie(nearest, found) = std::pair(std::abs(gap), (value - seen.back().second) / gap);
    }
    return found;
  }

  // For the slope of a log density. In a large model, a fifth of an sd from the peak counts as the peak.
  double settled(double log_rate, double score) {
    seen.emplace_back(log_rate, score);
    return propagate.is_large() && slope() < 0 && square(score) < -0.04 * slope() ? 0 : score;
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
  const double least_bend = propagate.is_large() ? 0.25 : 0.01, least_score = propagate.is_large() ? 0.05 : 1e-4;
  const auto score = [&](double log_rate) {
    const double value = explorer.settled(log_rate, p * explorer.step_at(log_rate));
    return std::abs(value) < least_score && (log_rate < start || propagate.is_large()) && log_rate != start ? 0 : value;
  };
  const double root = find_root(score, start, lowest, highest);

  constexpr double kNudge = 0.1;
  const double here = explorer.step_at(root);
  const bool has_slope = propagate.is_large() && !std::isnan(explorer.slope());
  Approximation at_root = has_slope ? std::move(explorer.latest) : explorer.latest;
  const double slope = has_slope ? explorer.slope() / p : (explorer.step_at(root + kNudge) - here) / kNudge;
  const bool flat = slope * p > -least_bend && (root < start || propagate.is_large());
  return {explorer.finish(std::move(at_root)), slope,
          root == highest || (flat && root > start) ? RateBound::upper
          : root == lowest || flat                  ? RateBound::lower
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
  const double typical = std::sqrt(prior.shape / prior.rate),
               start = std::log(propagate.is_large() ? typical : std::min(posterior.column_length() / 2, typical));
  const double mode = find_root([&](double log_rate) { return explorer.settled(log_rate, score(log_rate)); }, start,
                                start - 20, start + 20);
  if (propagate.is_large() && explorer.slope() < 0) {
    explorer.at(mode);
    return {explorer.finish(std::move(explorer.latest)), explorer.slope()};
  }
  const double above = score(mode + 0.05), slope = (above - score(mode)) / 0.05;
  return {explorer.finish(std::move(explorer.latest)), slope};
}

RateGrid cover_rate_posterior(const Propagation& propagate, const RatePrior& prior) {
  constexpr std::size_t kMostCells = 160;
  constexpr double kDrop = 11;  // The grid ends where the log density has fallen by this much.
  const Posterior& posterior = propagate.posterior();
  const auto p = static_cast<double>(posterior.penalized());
  RateRoot peak = find_rate_mode(propagate, prior);
  if (!std::isfinite(peak.slope))
    throw RunError(
        "the prior rate's posterior has no peak, as when the response is an exact fit. Fix `sigma`, or the "
        "rate with `prior-rate`.");
  const double mode = std::log(peak.approximation.rate), sd = 1 / std::sqrt(std::max(-peak.slope, 1.0));
  const auto log_density = [&](const Approximation& at) {
    return at.log_evidence + prior.log_density(std::log(at.rate));
  };
  const double least = log_density(peak.approximation) - kDrop;

  // Within a cell of width h the log weight varies with sd h * sqrt(p / 12).
  RateGrid grid{std::min(sd / 2, std::max(std::min(0.1, 0.7 / std::sqrt(p)), sd / 8)), {}};
  const auto cell_numbers = peak.approximation.gaussian.directions.size() + posterior.sites() * kernels::kSplineSize;
  require_memory(8.0 * 4 * 10 * sd / grid.width * static_cast<double>(cell_numbers), "a map for each prior rate",
                 "Use `method gibbs` or `prior-rate em`");
  grid.cells.push_back(std::move(peak.approximation));
  for (const double stride : {-grid.width, grid.width}) {
    std::ranges::reverse(grid.cells);
    for (std::size_t k = 1; log_density(grid.cells.back()) > least; ++k) {
      grid.cells.push_back(propagate(std::exp(mode + static_cast<double>(k) * stride), grid.cells.back()));
      if (k < kMostCells) continue;
      grid.complete = false;
      break;
    }
  }
  return grid;
}

}  // namespace lariat
