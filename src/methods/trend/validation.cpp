#include "methods/trend/validation.hpp"

#include "base/text/text.hpp"
#include "methods/trend/filter.hpp"
#include "runtime/in_order.hpp"

namespace lariat {
namespace {

// Down to where the fit follows the noise.
Numbers lambda_grid(const Series& series, const Differences& d) {
  const auto [y, weights] = series.pool(series.weights);
  const double top = std::max(polynomial_lambda(d, y, weights), 1e-290),
               spacing = d.order() == 0 ? 1 : d.gaps().col(0).head(d.rows()).mean();
  const double noise = (y.tail(y.size() - 1) - y.head(y.size() - 1)).cwiseAbs().mean();
  return geometric_grid(
      top, std::clamp(0.02 * noise * weights.mean() * std::pow(spacing, d.order()) / top, 1e-30, 1e-2), 40);
}

// The positions between `left` and `right` get the line between those two. If `bends`, they get the cubic that also has
// the slopes just beyond them.
void bridge(const Vector& x, Index left, Index right, bool bends, Vector& fitted) {
  const auto slope = [&](Index a, Index b) { return (fitted[b] - fitted[a]) / (x[b] - x[a]); };
  const double chord = slope(left, right), entering = bends && left > 0 ? slope(left - 1, left) - chord : 0,
               leaving = bends && right + 1 < x.size() ? slope(right, right + 1) - chord : 0;
  for (Index i = left + 1; i < right; ++i) {
    const double t = (x[i] - x[left]) / (x[right] - x[left]);
    fitted[i] =
        std::lerp(fitted[left], fitted[right], t) + (x[i] - x[left]) * (1 - t) * ((1 - t) * entering - t * leaving);
  }
}

// A fold is every `folds`th run of the positions but the two ends. Returns the mean squared errors, and then its
// weight.
Numbers validate_fold(const Series& series, int order, Index fold, Index folds, Index block, const Numbers& grid) {
  const auto [y, weights] = series.pool(series.weights);
  const Vector& x = series.positions;
  const auto is_held = [&](Index i) { return i > 0 && i + 1 < x.size() && (i - 1) / block % folds == fold; };
  const Indices kept = where(x.size(), std::not_fn(is_held)), held = where(x.size(), is_held);
  const Differences d(x(kept), order);
  Numbers errors;
  for (const double lambda : grid) {
    Vector fitted(x.size());
    fitted(kept) = filter_trend(d, y(kept), weights(kept), Vector::Constant(d.rows(), lambda), 1e-6).values;
    for (std::size_t k = 1; k < kept.size(); ++k) bridge(x, kept[k - 1], kept[k], order > 1 && block > 1, fitted);
    errors.push_back((y - fitted)(held).cwiseAbs2().dot(weights(held)) / weights(held).sum());
  }
  errors.push_back(weights(held).sum());
  return errors;
}

}  // namespace

Curve validate_trend(Context& context, Checkpoint& checkpoint, const Series& series, const Differences& d, Index folds,
                     Index block) {
  const Index runs = blocks_of(d.points() - 2, block);
  folds = std::min(folds, runs);
  require(folds >= 2 && d.rows() > block * blocks_of(runs, folds),
          "the series is too short to cross-validate at order {}{}. Give `lambda` a number.", d.order(),
          block > 1 ? fmt::format(" in runs of {}", block) : "");
  const auto validate = [&](const Numbers& grid, int round) {
    const std::string stage = round == 0 ? "Cross-validating" : fmt::format("Extending the grid ({})", round);
    const Numbers all = collect(context, checkpoint, stage, folds, [&](Index fold, int /*thread*/) {
      return validate_fold(series, d.order(), fold, folds, block, grid);
    });
    return context.team.decide([&] {
      const auto table = as_matrix(all.data(), folds, std::ssize(grid) + 1);
      return pool_folds(grid, table.leftCols(std::ssize(grid)), table.rightCols(1));
    });
  };
  return extend_curve(validate(lambda_grid(series, d), 0), 1e-13, validate);
}

}  // namespace lariat
