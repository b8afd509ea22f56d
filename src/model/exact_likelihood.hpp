// Any family's log likelihood and its gradient, for a tile of points at once.
//
// A point holds each output's coefficients, the free intercepts, and any shape. Where the shape is sigma, the others
// are divided by it and the last is 1 / sigma, so that the residuals are linear in the point.
#pragma once

#include "model/design.hpp"
#include "model/parameters.hpp"

namespace lariat {

/// Where a point keeps what.
struct PointLayout {
  PointLayout() = default;
  PointLayout(const Likelihood& likelihood, Index columns, Index outputs, bool intercept);

  Index coefficients = 0, intercepts = 0;
  Shape shape = Shape::none;

  Index dimension() const { return coefficients + intercepts + (shape == Shape::none ? 0 : 1); }
  ScaledDraw draw(const double* point, double rate = 0) const;
};

class ExactLikelihood {
 public:
  ExactLikelihood() = default;
  /// `columns` are scaled. With `flat_columns`, the count of those with a flat prior, it includes the shape's prior.
  ExactLikelihood(Family family, const Matrix& columns, const Response& response, bool intercept,
                  std::optional<Index> flat_columns);

  const PointLayout& layout() const { return layout_; }
  Index dimension() const { return layout_.dimension(); }
  Index rows() const { return rows_.rows(); }
  /// A point near the fit without predictors.
  Vector start() const;
  /// Of each coordinate: about the change that moves every eta by 1.
  Vector units() const;

  /// Points are columns, and a multiple of kTile in number. Returns their values, less constant(). Safe from any
  /// thread.
  Vector operator()(kernels::CpuDevice& cpu, const Matrix& points, Matrix* gradients = nullptr) const;
  double constant(kernels::CpuDevice& cpu) const;

  friend void describe(Fields& fields, ExactLikelihood& likelihood);

 private:
  void prepare();
  Index source_of(Index output, Index column) const;
  void score_tile(kernels::CpuDevice& cpu, const Matrix& slopes, Matrix& shapes, Matrix& sums, Matrix* pulls) const;
  void add_shape(const Matrix& tile, Matrix& sums) const;

  Family family_ = Family::gaussian;
  Matrix rows_;  // [X, 1], and then -y where there is a sigma
  Response response_;
  bool intercept_ = true;
  double shape_prior_ = 0;  // For sigma, the powers of it that the priors add. For a dispersion, its log's precision.

  PointLayout layout_;
  Index columns_ = 0;
  Terms logs_, offsets_;
};

}  // namespace lariat
