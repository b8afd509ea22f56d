// Averaging a prediction over a row's gaps. They add a normal value to its etas, for which a few quantiles stand.
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "results/predictor.hpp"

namespace lariat {
namespace {

constexpr Index kShifts = 16, kMostShiftDraws = 50;

// Equally likely values of three standard normal variables, one to a column. They are in orders that hardly correlate.
const Matrix& standard_shifts() {
  static const Matrix shifts = [] {
    constexpr std::array<std::array<int, kShifts>, 3> kOrders{{{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
                                                               {8, 3, 13, 5, 11, 0, 14, 6, 9, 1, 15, 4, 10, 2, 12, 7},
                                                               {5, 12, 9, 1, 14, 8, 3, 15, 0, 11, 7, 2, 13, 6, 4, 10}}};
    Matrix values(kShifts, kOrders.size());
    for (Index k = 0; k < values.size(); ++k)
      values(k % kShifts, k / kShifts) = normal_quantile((kOrders[k / kShifts][k % kShifts] + 0.5) / kShifts);
    return Matrix(values / std::sqrt(values.cwiseAbs2().mean()));
  }();
  return shifts;
}

// The places of those rows among `count` runs of all the rows.
Indices places_in_runs(const GapShifts& shifts, Index length, Index count) {
  Indices places;
  for (Index k = 0; k < count; ++k) {
    for (const Index i : shifts.rows) places.push_back(k * length + i);
  }
  return places;
}

}  // namespace

// A column for each output. The covariance is averaged over some of the draws. An estimate's own square and those of
// its covariance's root add up to the same.
Matrix Predictor::shifts_of(const Guess& guess, double of_variants) const {
  const Index outputs = encoding_.outputs(), count = encoding_.predictors(),
              step = draws() > 0 ? blocks_of(draws(), kMostShiftDraws) : 1;
  Matrix covariance = Matrix::Zero(outputs, outputs);
  std::vector<Vector> slopes(outputs);
  for (Index d = 0; d < coefficients_.rows() && !guess.is_empty(); d += step) {
    for (Index a = 0; a < outputs; ++a) {
      slopes[a] = coefficients_.row(d).segment(encoding_.intercepts() + a * count, count);
      for (Index b = 0; b <= a; ++b)
        covariance(b, a) = covariance(a, b) += guess.between(encoding_, slopes[a], slopes[b]);
    }
  }
  if (!covariance.allFinite()) return Matrix::Zero(kShifts, outputs);
  covariance /= draws() > 0 ? static_cast<double>(blocks_of(draws(), step)) : 1;
  covariance(0, 0) += of_variants;
  const Spectrum spectrum = spectrum_of(covariance);
  const Index kept = std::min(outputs, standard_shifts().cols());
  return standard_shifts().leftCols(kept).rowwise().reverse() *
         spectrum.values.tail(kept).cwiseMax(0).cwiseSqrt().asDiagonal() * spectrum.vectors.bottomRows(kept);
}

// Survival at the mean log hazard is nearer to the mean survival than that at the mean hazard, so Cox's gets no shifts.
GapShifts Predictor::fill_gaps(Matrix& predictors, std::span<const RowFacts> facts) const {
  GapShifts shifts;
  std::vector<Matrix> each;
  for (Index i = 0; i < predictors.rows(); ++i) {
    const Guess guess = filler_.fill(encoding_, facts[i].guessed, &predictors(i, 0));
    const double of_variants = variant_variances_.unknown(facts[i]);
    if ((guess.is_empty() && of_variants == 0) || encoding_.family == Family::cox) continue;
    shifts.rows.push_back(i);
    each.push_back(shifts_of(guess, of_variants));
  }
  const Index count = std::ssize(each);
  shifts.values.resize(kShifts, encoding_.outputs() * count);
  for (Index k = 0; k < shifts.values.cols(); ++k) shifts.values.col(k) = each[k % count].col(k / count);
  return shifts;
}

Matrix Predictor::expectations(const Matrix& etas, const GapShifts& shifts) const {
  if (likelihood_->shape() == Shape::sigma) return etas;
  const Index n = etas.cols() / encoding_.outputs();
  Matrix all(etas.rows(), n * encoding_.predictions());
  Response y = kind_;
  // With one eta and one mean to a row, no draw's shape matters.
  const bool is_plain = encoding_.outputs() == 1 && encoding_.predictions() == 1;
  if (is_plain) Eigen::Map<Terms>(all.data(), all.size()) = likelihood_->means(as_vector(span_of(etas)), 1);
  for (Index d = 0; d < etas.rows() && !is_plain; ++d) {
    set_shape(y, d);
    all.row(d) = likelihood_->expectations(y, etas.row(d));
  }
  if (shifts.rows.empty()) return all;
  const Matrix own = etas(Eigen::indexing::all, places_in_runs(shifts, n, encoding_.outputs()));
  Matrix sums = expectations(own.rowwise() + shifts.values.row(0));
  for (Index k = 1; k < kShifts; ++k) sums += expectations(own.rowwise() + shifts.values.row(k));
  all(Eigen::indexing::all, places_in_runs(shifts, n, encoding_.predictions())) = sums / kShifts;
  return all;
}

// A normal response stays normal, however narrow its own noise is beside the shifts.
Matrix Predictor::log_densities(Response y, const Matrix& etas, const GapShifts& shifts) const {
  Matrix all(etas.rows(), y.size());
  for (Index d = 0; d < etas.rows(); ++d) {
    set_shape(y, d);
    all.row(d) = likelihood_->log_densities(y, etas.row(d));
  }
  if (shifts.rows.empty()) return all;
  const Matrix own = etas(Eigen::indexing::all, places_in_runs(shifts, y.size(), encoding_.outputs()));
  const Index count = std::ssize(shifts.rows), copies = likelihood_->is_least_squares() ? 1 : kShifts;
  Indices repeated;
  for (Index k = 0; k < copies; ++k) repeated.insert(repeated.end(), shifts.rows.begin(), shifts.rows.end());
  Response of_gaps = y.rows(repeated);
  const Terms unknown = shifts.values.cwiseAbs2().colwise().mean();
  Terms moved(copies * own.cols());
  for (Index d = 0; d < etas.rows(); ++d) {
    set_shape(of_gaps, d);
    if (copies == 1) {
      const Terms variances = square(of_gaps.shape) + unknown;
      all(d, shifts.rows) =
          -((of_gaps.value - own.row(d).transpose().array()).square() / variances + log_of(variances) + kLogTwoPi)
               .transpose() /
          2;
      continue;
    }
    for (Index k = 0; k < encoding_.outputs(); ++k)
      Eigen::Map<Matrix>(&moved[k * copies * count], copies, count) =
          shifts.values.middleCols(k * count, count).rowwise() + own.row(d).segment(k * count, count);
    Terms logs = likelihood_->log_densities(of_gaps, moved);
    Eigen::Map<Matrix> by_shift(logs.data(), copies, count);
    const Eigen::RowVectorXd tops = by_shift.colwise().maxCoeff();
    by_shift.rowwise() -= tops;
    const Terms ratios = exp_of(logs);
    all(d, shifts.rows) =
        tops.array() + log_of(as_matrix(ratios.data(), copies, count).colwise().mean().transpose()).transpose();
  }
  return all;
}

Matrix Predictor::shifted(Matrix etas, const GapShifts& shifts) const {
  const Indices places = places_in_runs(shifts, etas.cols() / encoding_.outputs(), encoding_.outputs());
  kernels::CpuDevice cpu;
  Generator random(cpu, stream(0, Purpose::imputation), 0);
  for (Index d = 0; d < etas.rows() && !places.empty(); ++d) {
    for (Index i = 0, count = std::ssize(shifts.rows); i < count; ++i) {
      const Index pick = random.below(kShifts);
      for (Index k = i; k < std::ssize(places); k += count) etas(d, places[k]) += shifts.values(pick, k);
    }
  }
  return etas;
}

}  // namespace lariat
