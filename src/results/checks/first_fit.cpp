#include "results/checks/check.hpp"

namespace lariat {
namespace {

constexpr Index kMostFirstRows = 30'000, kMostFirstCells = 20'000'000, kLeastFirstRows = 1000;
constexpr int kMostFirstSteps = 30;
// The ridge is that of a prior under which the predictors explain this many times the noise's variance.
constexpr double kSignalToNoise = 2;

// Conjugate gradients, by Polak and Ribiere's rule. The coefficients are output after output, over [X, y, 1].
class RidgeFit {
 public:
  RidgeFit(const Design& design, const Columns& columns, const Response& y)
      : likelihood_(design.likelihood()),
        columns_(columns),
        y_(y),
        eta_(y.with_offset(Terms::Zero(y.size() * y.outputs))) {
    const Encoding& encoding = design.encoding();
    const Indices active = encoding.active();
    Terms units = Terms::Zero(columns.width());
    units.head(design.size()) =
        (as_vector(encoding.scales)(active).array() / as_vector(encoding.sds)(active).array()).square();
    Terms ridge = (units > 0).select(static_cast<double>(design.size()) / kSignalToNoise / units, 0);
    ridge.head(design.size()) *= design.penalized().array();
    units.tail(1).setConstant(encoding.measures_from_centres() ? 0 : 1);
    units_ = units.replicate(y.outputs, 1);
    ridge_ =
        ridge.replicate(y.outputs, 1) * (likelihood_.shape() == Shape::sigma ? 1 : 1 / likelihood_.latent_variance(y));
    coefficients_.setZero(units_.size());
  }

  Terms eta() && {
    Terms direction = 0 * coefficients_, before = direction;
    for (int step = 0; step < kMostFirstSteps; ++step) {
      const Slopes at = likelihood_.slopes(y_, eta_);
      const Terms gradient = by_output(at.scores, &Columns::transposed_times) - ridge_ * coefficients_;
      const double kept =
          step == 0 ? 0 : (units_ * gradient * (gradient - before)).sum() / (units_ * before.square()).sum();
      direction = units_ * gradient + std::max(kept, 0.0) * direction;
      before = gradient;
      if (!(move_along(direction, (gradient * direction).sum(), at) > 0.01)) break;
    }
    return std::move(eta_);
  }

 private:
  Terms by_output(const Terms& values, Vector (Columns::*product)(const Vector&) const) const {
    Numbers all;
    const Index each = values.size() / y_.outputs;
    for (Index k = 0; k < y_.outputs; ++k)
      std::ranges::copy((columns_.*product)(values.segment(k * each, each)), std::back_inserter(all));
    return as_vector(all);
  }

  // By Newton's step, halved until it gains. Returns the gain.
  double move_along(const Terms& direction, double slope, const Slopes& at) {
    const Terms move = by_output(direction, &Columns::times);
    const auto penalty = [&](double length) {
      return (ridge_ * (coefficients_ + length * direction).square()).sum() / 2;
    };
    double length = slope / ((at.curvatures * move.square()).sum() + (ridge_ * direction.square()).sum());
    for (int halving = 0; halving < 40; ++halving, length /= 2) {
      const double gain = at.loss + penalty(0) - likelihood_.slopes(y_, eta_ + length * move).loss - penalty(length);
      if (!(gain > 0)) continue;
      eta_ += length * move;
      coefficients_ += length * direction;
      return gain;
    }
    return 0;
  }

  const Likelihood& likelihood_;
  const Columns& columns_;
  const Response& y_;
  Terms eta_, units_, ridge_, coefficients_;
};

}  // namespace

FittedRows first_fit(const Design& design) {
  const Index most = design.is_sparse()
                         ? kMostFirstRows
                         : std::clamp(kMostFirstCells / (design.size() + 1), kLeastFirstRows, kMostFirstRows);
  const Indices rows = up_to(std::min(design.rows(), most));
  const std::unique_ptr<Columns> all = design.columns();
  FittedRows fit{design, design.scaled_response().rows(rows), {}, 0};
  if (design.likelihood().coding() == Coding::ordered)
    fit.y.cutpoints = marginal_cutpoints(design.scaled_response(), std::ssize(design.encoding().classes));
  fit.eta = RidgeFit(design, *all->subset(rows, all->width()), fit.y).eta();
  return fit;
}

}  // namespace lariat
