#include "methods/chains/sums.hpp"
#include "base/random/random.hpp"
#include "model/posterior.hpp"
#include "model/resolve.hpp"
#include "solvers/ep/exact_mode.hpp"

namespace lariat {
namespace {

// Columns of m entries, one more than `root` has rows, that each sum to zero. With a weight of total / m for every
// entry, their Gram matrix is root' root. They are (0, root) under the reflection that takes the first axis to the
// direction of the ones.
Matrix centred_columns(const Matrix& root, double total) {
  const double length = std::sqrt(static_cast<double>(root.rows() + 1));
  const Vector first = root.colwise().sum() / length;
  Matrix columns(root.cols(), root.rows() + 1);
  columns << first, root.transpose().colwise() - first / (length - 1);
  return columns * (length / std::sqrt(total));
}

Terms equal_weights(Index rows, double total) { return Terms::Constant(rows, total / static_cast<double>(rows)); }

SummedRows gaussian_sums(const Design& design) {
  const double total = design.encoding().total_weight;
  const Matrix columns = centred_columns(design.root(), total);
  return {columns.topRows(design.size()), {columns.row(design.size()), equal_weights(columns.cols(), total)}};
}

// The likelihood about its mode under a mild ridge.
struct Expanded {
  Exact exact;
  Vector precisions;
  ExactMode mode;

  Expanded(kernels::CpuDevice& cpu, const Design& design, const SharedRows& rows, double tolerance)
      : exact(rows.likelihood(design)) {
    constexpr double kMildPrecision = 2;
    precisions = kMildPrecision * exact->units().cwiseAbs2().cwiseInverse();
    precisions.tail(exact->dimension() - design.size()).setZero();
    mode = find_exact_mode(cpu, *exact, precisions, tolerance);
  }
  Matrix with_ridge() const { return mode.information + Matrix(precisions.asDiagonal()); }
};

// Equally weighted rows that carry some information. Their etas determine the coefficients.
struct InformedRows {
  Matrix columns, to_point;  // The columns are followed by any intercept's.
  Terms weights;

  InformedRows(const Design& design, const Matrix& information)
      : columns(Matrix::Ones(information.rows(), design.size() + 1)) {
    const Index p = design.size(), d = information.rows();
    const double total = d > p ? information(p, p) : design.encoding().total_weight;
    const Vector means = d > p ? Vector(information.col(p).head(p) / total) : Vector::Zero(p);
    const Matrix lower =
        cholesky_or_fail(information.topLeftCorner(p, p) - total * means * means.transpose(), "the information");
    columns.topRows(p) = centred_columns(lower.transpose(), total).colwise() + means;
    to_point = Matrix::Zero(p + 1, p + 1);
    to_point.topRows(d) = solve_cholesky(cholesky_or_fail(gram_of_rows(columns), "the information"), columns);
    weights = equal_weights(p + 1, total);
  }

  Matrix eta_moments(const Design& design, const SharedRows& rows) const {
    return to_point.transpose() * rows.moments(design) * to_point / design.encoding().total_weight;
  }
};

Response typical_response(const Design& design, const ExactMode& mode, const Terms& weights) {
  const double intercept = mode.point.size() > design.size() ? mode.point[design.size()] : 0;
  return {Terms::Constant(weights.size(), design.likelihood().mean(intercept)), weights};
}

// The sums are the information at the mode. The ranks work out the exact likelihood wherever the chain asks for it.
SummedRows sharded_sums(kernels::CpuDevice& cpu, const Design& design, const SharedRows& rows) {
  const Expanded near(cpu, design, rows, 1e-2);
  const InformedRows sums(design, near.with_ridge());
  return {sums.columns.topRows(design.size()), typical_response(design, near.mode, sums.weights),
          [exact = near.exact, to_point = sums.to_point](const Terms& eta, Terms* scores) {
            const LossSums found = exact->sums_at(to_point * eta.matrix(), false);
            if (scores != nullptr) *scores = to_point.transpose() * found.score;
            return -found.loss;
          },
          sums.eta_moments(design, rows)};
}

// A likelihood bends within one unit of eta. Where a coefficient's own sd moves some row that far, as a rare level's
// does, its tail is heavier than any Gaussian's, and a trial would seldom go there.
bool has_loose_coefficient(const Encoding& encoding, const Matrix& information) {
  constexpr double kMostReach = 0.4;
  const Indices active = encoding.active();
  const Index p = std::ssize(active);
  return !where(p, [&](Index k) {
            const Index j = active[k];
            const double own =
                information(k, k) - (encoding.intercept ? square(information(k, p)) / information(p, p) : 0);
            return !(square((encoding.highs[j] - encoding.lows[j]) / encoding.scales[j]) < square(kMostReach) * own);
          }).empty();
}

// With an sd of 1 among the remainders, about half of the proposals would be accepted.
bool passes_trial(Context& context, const Expanded& near, const StandIn& stand_in) {
  const Index d = near.mode.point.size();
  const Numbers noise = variates(context.hardware.cpu(), Law::normal, context.stream(Purpose::surrogate), 1, d * kTile);
  const Matrix steps = invert_lower(cholesky_or_fail(near.with_ridge(), "the information")).transpose() *
                       as_matrix(noise.data(), d, kTile);
  const Terms remainders = stand_in.remainders(steps.colwise() + near.mode.point);
  return (remainders - remainders.mean()).square().mean() < 1;
}

bool outnumbers_its_sums(const Design& design) {
  const Encoding& encoding = design.encoding();
  if (!design.likelihood().is_least_squares() || !encoding.groups.empty() || encoding.variants.size() > 0) return false;
  // A stored entry of a sparse matrix costs as much as several of a dense one.
  constexpr Index kSparseCost = 8;
  Index entries = design.rows() * design.size();
  if (design.is_sparse()) entries = std::min(entries, kSparseCost * design.columns()->sparse()->raw.nonZeros());
  return entries >= 2 * design.size() * (design.size() + 2);
}

}  // namespace

std::optional<SummedRows> summed_rows(kernels::CpuDevice& cpu, const Regression& regression) {
  const Design& design = *regression.design;
  if (regression.shared_rows) return sharded_sums(cpu, design, *regression.shared_rows);
  if (regression.is_sharded || outnumbers_its_sums(design)) return gaussian_sums(design);
  return std::nullopt;
}

bool may_have_stand_in(const Encoding& encoding) {
  const bool has_sums = encoding.family == Family::poisson || encoding.family == Family::binomial;
  return has_sums && special_of(encoding).empty() && encoding.named.empty() && is_very_tall(encoding);
}

// The least of ridges keeps collinear columns from making the information singular.
std::optional<SummedRows> stand_in_rows(Context& context, const Regression& regression) {
  constexpr double kModeTolerance = 0.3, kLeastRidge = 1e-7;
  const Design& design = *regression.design;
  const Expanded near(context.hardware.cpu(), design, *regression.shared_rows, kModeTolerance);
  ExactMode mode = near.mode;
  if (!mode.converged || has_loose_coefficient(design.encoding(), mode.information)) return std::nullopt;
  mode.information.diagonal() *= 1 + kLeastRidge;
  const InformedRows sums(design, mode.information);
  const StandIn stand_in{[&cpu = context.hardware.cpu(), exact = near.exact, mode](const Matrix& points) -> Vector {
                           const Matrix steps = points.colwise() - mode.point,
                                        slopes = (-0.5 * mode.information * steps).colwise() + mode.gradient;
                           return (*exact)(cpu, points) - steps.cwiseProduct(slopes).colwise().sum().transpose();
                         },
                         2.0 * static_cast<double>(design.rows() * design.size()),
                         design.likelihood().latent_variance(
                             design.holds_rows() ? design.observed() : typical_response(design, mode, sums.weights))};
  if (!passes_trial(context, near, stand_in)) return std::nullopt;
  const Terms response = (sums.columns.transpose() * mode.point).array() +
                         (sums.to_point.topRows(mode.point.size()).transpose() * mode.gradient).array() / sums.weights;
  return SummedRows{sums.columns.topRows(design.size()),
                    {response, sums.weights},
                    {},
                    sums.eta_moments(design, *regression.shared_rows),
                    stand_in};
}

}  // namespace lariat
