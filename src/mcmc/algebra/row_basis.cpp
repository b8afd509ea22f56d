#include "mcmc/algebra/row_basis.hpp"

#include "base/algebra/float_products.hpp"

namespace lariat {
namespace {

constexpr Index kGramStripColumns = 512;
// A direction with less than this share of the largest information is one that duplicate rows or centring removed.
constexpr double kLeastInformation = 1e-9;

void append(Terms& all, const Terms& more) {
  all.conservativeResize(all.size() + more.size());
  all.tail(more.size()) = more;
}

}  // namespace

Matrix row_kernel(const ColumnBlocks& predictors) {
  Matrix kernel = Matrix::Zero(predictors.rows(), predictors.rows());
  for (const Range strip : in_blocks({0, predictors.width()}, kGramStripColumns))
    kernel += gram(predictors.dense(strip));
  return kernel;
}

RowBasis::RowBasis(const Model& model, const Matrix& kernel, const Terms& weights)
    : rows_(model.rows()),
      width_(model.penalized()),
      weights_(weights),
      roots_(weights.sqrt()),
      inverse_roots_(roots_.inverse()) {
  for (Index k = 0; k < model.outputs(); ++k) add_output(model, kernel, weights.segment(k * rows_, rows_));
  singular_values_ = information_.sqrt();
}

void RowBasis::add_output(const Model& model, Matrix kernel, const Terms& weights) {
  const Vector shares = (model.has_intercept ? 1 / weights.sum() : 0) * weights, roots = weights.sqrt();
  kernel.colwise() -= Vector(kernel * shares);
  kernel.rowwise() -= Eigen::RowVectorXd(shares.transpose() * kernel);
  const Spectrum spectrum = spectrum_of(roots.asDiagonal() * kernel * roots.asDiagonal());
  const Index rank = (spectrum.values.array() > kLeastInformation * spectrum.values.maxCoeff()).count();
  const Vector values = spectrum.values.tail(rank);
  const FloatMatrix to_columns =
      (values.cwiseSqrt().cwiseInverse().asDiagonal() * spectrum.vectors.bottomRows(rank) * roots.asDiagonal())
          .cast<float>();
  Part part{{information_.size(), information_.size() + rank},
            spectrum.vectors.bottomRows(rank).cast<float>(),
            FloatMatrix(width_, rank)};
  Terms means(width_), lengths(width_);
  for (const Range strip : in_blocks({0, width_}, kGramStripColumns)) {
    Matrix own = model.predictors().dense(strip);
    own.colwise() -= means.matrix().segment(strip.first, strip.size()) = own * shares;
    lengths.segment(strip.first, strip.size()) = own.cwiseAbs2() * weights.matrix();
    part.columns.middleRows(strip.first, strip.size()).noalias() =
        FloatMatrix(own.cast<float>()) * to_columns.transpose();
  }
  parts_.push_back(std::move(part));
  append(information_, values);
  append(column_information_, lengths);
  append(means_, means);
}

Terms RowBasis::to_eta(const Terms& coordinates) const {
  const Terms scaled = singular_values_ * coordinates;
  Terms eta(roots_.size());
  for (Index k = 0; const Part& part : parts_)
    eta.segment(rows_ * k++, rows_) =
        combine_rows(span_of(scaled.segment(part.places.first, part.places.size())), part.vectors);
  return eta * inverse_roots_;
}

Terms RowBasis::rotated(const Terms& values) const {
  Terms out(information_.size());
  for (Index k = 0; const Part& part : parts_)
    out.segment(part.places.first, part.places.size()) =
        dot_rows(span_of(values.segment(rows_ * k++, rows_)), part.vectors);
  return out;
}

Terms RowBasis::from_eta(const Terms& eta) const { return rotated(roots_ * eta) / singular_values_; }
Terms RowBasis::from_scores(const Terms& scores) const { return rotated(scores * inverse_roots_) * singular_values_; }

// Sums in single precision are kept short.
Matrix RowBasis::from_coefficients(const Matrix& coefficients) const {
  const FloatMatrix own = coefficients.cast<float>();
  Matrix out = Matrix::Zero(own.rows(), information_.size());
  for (Index first = 0; const Part& part : parts_) {
    for (const Range strip : in_blocks({0, width_}, kStripColumns)) {
      out.middleCols(part.places.first, part.places.size()) +=
          combine_rows(own.middleCols(first + strip.first, strip.size()),
                       part.columns.middleRows(strip.first, strip.size()))
              .cast<double>();
    }
    first += width_;
  }
  return out;
}

Matrix RowBasis::to_coefficients(const Matrix& coordinates) const {
  const FloatMatrix own = coordinates.cast<float>();
  Matrix out(own.rows(), means_.size());
  for (Index k = 0; const Part& part : parts_)
    out.middleCols(width_ * k++, width_) =
        dot_rows(own.middleCols(part.places.first, part.places.size()), part.columns).cast<double>();
  return out;
}

void RowBasis::set_coefficients(const Model& model, Point& at, const Terms& coefficients) const {
  const Terms shifts = means_ * (coefficients - model.penalized_part(at));
  for (Index k = 0; k < model.outputs() && model.has_intercept; ++k)
    at.coefficients[model.place_of_flat(k)] -= shifts.segment(k * width_, width_).sum();
  model.set_penalized_part(at, coefficients);
}

FloatMatrix RowBasis::precision(Index output, const Terms& variances) const {
  const FloatMatrix& all = columns(output);
  FloatMatrix covariance = FloatMatrix::Zero(all.cols(), all.cols());
  add_scaled_gram(variances.sqrt(), all, covariance);
  return rough_inverse(std::move(covariance));
}

}  // namespace lariat
