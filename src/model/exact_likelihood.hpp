// Any family's log likelihood and its gradient, for a tile of points at once.
//
// A point holds each output's coefficients, the free intercepts, and any shape. Where the shape is sigma, the others
// are divided by it and the last is 1 / sigma, so that the residuals are linear in the point.
#pragma once

#include "model/design.hpp"
#include "model/parameters.hpp"
#include "model/row_scorer.hpp"

namespace lariat {

/// Where a point keeps what.
struct PointLayout {
  PointLayout() = default;
  PointLayout(const Likelihood& likelihood, Index columns, Index outputs, bool intercept);

  Index coefficients = 0, intercepts = 0;
  Shape shape = Shape::none;

  Index dimension() const { return coefficients + intercepts + (shape == Shape::none ? 0 : 1); }
  ScaledDraw draw(const double* point, double rate = 0, Index stride = 1) const;
};

/// Half the weighted deviance, minus its gradient, and its Hessian if that was wanted: in the coefficients and then the
/// intercept.
struct LossSums {
  double loss = 0;
  Vector score;
  Matrix information;

  void add(const LossSums& more);
};

class ExactLikelihood {
 public:
  ExactLikelihood() = default;
  ExactLikelihood(const ExactLikelihood&) = delete;
  virtual ~ExactLikelihood() = default;
  /// `columns` are scaled. With `flat_columns`, the count of those with a flat prior, it includes the shape's prior.
  ExactLikelihood(Family family, const Matrix& columns, const Response& response, bool intercept,
                  std::optional<Index> flat_columns);

  /// It then includes the factor exp(-|root point|^2 / 2).
  void set_normal_prior(Matrix root) { prior_root_ = std::move(root); }

  const PointLayout& layout() const { return layout_; }
  Index dimension() const { return layout_.dimension(); }
  virtual bool holds_rows() const { return true; }
  virtual Index rows() const { return rows_.rows(); }
  /// A point near the fit without predictors.
  virtual Vector start() const;
  /// Of each coordinate: about the change that moves every eta by 1.
  virtual Vector units() const;

  /// Points are columns, and a multiple of kTile in number. Returns their values, less constant(). Safe from any
  /// thread.
  Vector operator()(kernels::CpuDevice& cpu, const Matrix& points, Matrix* gradients = nullptr) const {
    return values_at(cpu, points, gradients);
  }
  /// The same on any device, with a scorer that this likelihood or one like it made.
  Vector operator()(RowScorer& scorer, const Matrix& points, Matrix* gradients = nullptr) const;
  /// For up to `most` points at a time, and by default all its rows.
  RowScorer scorer_on(kernels::Device& device, Index most, Index most_rows = 0) const;
  /// Cox's likelihood goes through the rows in order, which would leave a GPU idle.
  bool suits_gpus() const { return holds_rows() && family_ != Family::cox; }
  virtual double constant(kernels::CpuDevice& cpu) const;
  /// Whether the family has one output, no shape and a diagonal Hessian, as the next needs.
  virtual bool has_sums() const { return layout_.shape == Shape::none && !likelihood_of(family_).is_coupled(); }
  virtual LossSums sums_at(const Vector& point, bool with_information) const;
  /// The loss alone, for a few such points.
  Vector losses_at(const Matrix& points) const;
  /// The weighted sums of products of the columns and the ones.
  Matrix moments() const { return scaled_gram(response_.weight.sqrt(), rows_); }

  friend void describe(Fields& fields, ExactLikelihood& likelihood);

 protected:
  virtual Vector values_at(kernels::CpuDevice& cpu, const Matrix& points, Matrix* gradients) const;

  PointLayout layout_;

 private:
  void prepare();
  ScoredRows scored_rows() const { return {likelihood_of(family_), rows_, response_, values_, logs_, offsets_}; }
  Index source_of(Index output, Index column) const;
  void add_shape(const Matrix& tile, Matrix& sums) const;

  Family family_ = Family::gaussian;
  Matrix rows_;  // [X, 1], and then -y where there is a sigma
  Response response_;
  bool intercept_ = true;
  Matrix prior_root_;
  double shape_prior_ = 0;  // For sigma, the powers of it that the priors add. For a dispersion, its log's precision.

  Index columns_ = 0;
  Terms values_, logs_, offsets_;  // Where there is a sigma, eta is a residual, and so the values are 0.
};

/// So many rows stay in the cache between the products that one pass makes of them.
inline constexpr Index kCachedRows = 768;
using RowBlocks = std::vector<std::shared_ptr<const ExactLikelihood>>;
RowBlocks cut_into_blocks(Family family, const std::function<Matrix(Range rows)>& columns, const Response& response,
                          bool intercept, Index length = kCachedRows);

}  // namespace lariat
