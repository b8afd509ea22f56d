// A likelihood and a list of terms: eta = offset + the sum of each term's columns times its coefficients.
#pragma once

#include "matrix/column_blocks.hpp"
#include "model/group_term.hpp"
#include "model/likelihood.hpp"
#include "model/shrinkage.hpp"

namespace lariat {

/// One value of all the unknowns.
struct Point {
  Vector coefficients;  ///< For each output: the flat ones, the predictors', and each group term's
  Terms eta;            ///< With the offset
  PriorState prior;
  std::vector<Vector> covariances;  ///< For each output, the parameters of each group term
  double shape = 1;                 ///< Sigma or a dispersion
  Terms cutpoints;
};

void describe(Fields& fields, Point& point);

/// In the scaled problem. Every rank holds it, though the predictors' rows may be sharded.
struct Model {
  const Likelihood* likelihood = nullptr;
  Response y;
  bool learns_shape = false;  ///< If not, it stays at the response's.
  /// The columns with a flat prior, one to a row. Any intercept is the first.
  Matrix flat;
  bool has_intercept = false;
  std::shared_ptr<const ColumnBlocks> predictors;
  std::shared_ptr<const Shrinkage> prior;
  std::vector<GroupTerm> groups = {};
  bool standardises_flat = false;  ///< As ResolvedModel has it
  /// Set where the rows here only carry the sums of rows that other ranks hold. It gives those rows' exact log
  /// likelihood, and its derivatives if `scores` is not null. The weights here approximate its curvatures.
  std::function<double(const Terms& eta, Terms* scores)> sharded_likelihood = {};

  Index rows() const { return y.size(); }
  Index outputs() const { return y.outputs; }
  Index penalized() const { return predictors->width(); }
  /// The rows, less the coefficients with a flat prior.
  double degrees_of_freedom() const { return y.weight.sum() - static_cast<double>(flat.rows()); }
  /// Of one output.
  Index width() const { return place_of_group(0, std::ssize(groups)); }
  Index place_of_flat(Index output) const { return output * width(); }
  Index place_of_predictors(Index output) const { return place_of_flat(output) + flat.rows(); }
  Index place_of_group(Index output, Index term) const;
  Index covariance_of(Index output, Index term) const { return output * std::ssize(groups) + term; }

  /// Only differences between outputs matter, as between classes.
  bool ignores_common_shift() const { return likelihood->coding() == Coding::many_classes; }
  /// Only differences between rows matter, as in a Cox model.
  bool ignores_intercept() const { return likelihood->coding() == Coding::events; }
  /// The first so many outputs have group effects.
  Index grouped_outputs() const { return ignores_common_shift() ? outputs() : 1; }
  bool is_augmented() const { return likelihood->has_liabilities() && (y.weight == 1).all(); }
  /// Whether the coefficients are exactly normal given everything else.
  bool is_conjugate() const { return likelihood->is_least_squares() || is_augmented(); }
  bool has_sigma() const { return likelihood->shape() == Shape::sigma; }

  /// 1 where the family has none.
  double sigma(const Point& at) const { return has_sigma() ? at.shape : 1; }
  /// What the predictors' prior measures their coefficients in.
  double prior_unit(const Point& at) const { return prior->scales_with_sigma() ? sigma(at) : 1; }
  /// The predictors' coefficients of all outputs.
  Terms penalized_part(const Point& at) const;
  void set_penalized_part(Point& at, const Terms& coefficients) const;
  /// Their prior variances, in units of sigma^2.
  Terms variances(const Point& at) const;
  /// The log prior of all coefficients given the rest, up to a constant.
  double log_coefficient_prior(const Point& at) const;

  /// The offset, and what all terms but the predictors add to it.
  Terms eta_without_predictors(const Point& at) const;
  /// What the predictors add, with these coefficients for each of some points.
  Matrix predictors_times(const Matrix& coefficients) const;
  /// The flat columns, the predictors and the response, one to a row, times the roots of the weights.
  Matrix weighted_table() const;
};

}  // namespace lariat
