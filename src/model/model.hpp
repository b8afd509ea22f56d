// A likelihood and a list of terms: eta = offset + the sum of each term's columns times its coefficients.
#pragma once

#include "model/likelihood.hpp"
#include "model/term.hpp"

namespace lariat {

/// Of the normal prior on a dispersion's logarithm.
inline constexpr double kLogDispersionSd = 3;

/// One value of all the unknowns.
struct Point {
  Vector coefficients;  ///< Term after term
  Terms eta;            ///< With the offset
  PriorState prior;
  std::vector<Vector> covariances;  ///< For each term: the parameters of its group prior, if it has one
  double shape = 1;                 ///< Sigma or a dispersion
  Terms cutpoints;
  Terms spread;          ///< The coefficients of the response's spread
  double eta_error = 1;  ///< How many times moves have magnified the rounding errors in eta
};

void describe(Fields& fields, Point& point);

/// Coefficients whose prior scales with sigma: how many they are, and the sum of their squares over their variances.
struct ScaledSquares {
  double count = 0, squares = 0;
};

/// What a Gaussian model needs in order to stand in for a tall table of another family.
struct StandIn {
  /// Of the updates, between two visits to the rows.
  static constexpr Index kRounds = 3;

  /// The exact log likelihood less the model's, up to a constant, for each column of coefficients.
  std::function<Vector(const Matrix& coefficients)> remainders;
  double operations;       ///< Of one remainder
  double latent_variance;  ///< The family's
};

/// In the scaled problem. Every rank holds it, though the predictors' rows may be sharded.
struct Model {
  const Likelihood* likelihood = nullptr;
  Response y;
  bool learns_shape = false;  ///< If not, it stays at the response's.
  bool has_intercept = false;
  /// Output after output. Each begins with a flat term and then a shrunk one, either of which may have no columns.
  std::vector<Term> terms = {};
  Indices groups = {};             ///< Where those with a group prior are in that list
  bool standardises_flat = false;  ///< As ResolvedModel has it
  /// Set where the rows here only carry the sums of rows that other ranks hold. It gives those rows' exact log
  /// likelihood, and its derivatives if `scores` is not null. The weights here approximate its curvatures.
  std::function<double(const Terms& eta, Terms* scores)> sharded_likelihood = {};
  std::optional<StandIn> stand_in = {};
  Matrix eta_moments = {};  ///< With either: eta' times this times eta is the mean square of the real rows' etas.

  Indices stated = {};                     ///< Where the terms with stated priors are
  bool has_bounds = false;                 ///< Some of their laws are bounded.
  std::optional<PriorLaw> shape_law = {};  ///< In place of the default prior of sigma or the dispersion
  std::vector<PriorLaw> spread_laws = {};
  bool prior_only = false;  ///< The rows then play no part.

  /// Gives every output these terms. Only the first gets groupings and curves, unless the outputs are classes.
  void set_terms(const std::vector<Term>& of_each);
  std::vector<Term> terms_of(Index output) const;
  /// The shrunk terms share one prior, and so its scale.
  void set_prior(const std::shared_ptr<const Shrinkage>& shrinkage);

  /// The flat term's columns, one to a row. Any intercept is the first.
  const Matrix& flat() const { return terms[0].held().values; }
  const ColumnBlocks& predictors() const { return *std::get<1>(terms[1].columns); }
  const Shrinkage& prior() const { return *std::get<1>(terms[1].prior); }

  Index rows() const { return y.size(); }
  Index outputs() const { return y.outputs; }
  Index penalized() const { return terms[1].places.size(); }
  /// Of the coefficients of all terms.
  Index width() const { return terms.back().places.last; }
  /// The rows, less the coefficients with a flat prior.
  double degrees_of_freedom() const { return y.weight.sum() - static_cast<double>(flat().rows()); }
  Index first_term(Index output) const { return std::ranges::find(terms, output, &Term::output) - terms.begin(); }
  Index place_of_flat(Index output) const { return terms[first_term(output)].places.first; }
  Index place_of_predictors(Index output) const { return place_of_flat(output) + flat().rows(); }

  /// Only differences between outputs matter, as between classes.
  bool ignores_common_shift() const { return likelihood->coding() == Coding::many_classes; }
  /// Only differences between rows matter, as in a Cox model.
  bool ignores_intercept() const { return likelihood->coding() == Coding::events; }
  bool is_augmented() const { return likelihood->has_liabilities() && (y.weight == 1).all() && !has_bounds; }
  /// Whether the coefficients are exactly normal given everything else.
  bool is_conjugate() const { return (likelihood->is_least_squares() && !has_bounds) || is_augmented(); }
  bool has_sigma() const { return likelihood->shape() == Shape::sigma; }
  /// Whether some prior keeps its size as sigma changes. Sigma then cannot be integrated out or drawn in closed form.
  bool has_stated_priors() const;

  /// 1 where the family has none.
  double sigma(const Point& at) const { return has_sigma() ? at.shape : 1; }
  /// What the predictors' prior measures their coefficients in.
  double prior_unit(const Point& at) const { return prior().scales_with_sigma() ? sigma(at) : 1; }
  /// The predictors' coefficients of all outputs.
  Terms penalized_part(const Point& at) const;
  void set_penalized_part(Point& at, const Terms& coefficients) const;
  /// Their prior variances, in units of sigma^2.
  Terms variances(const Point& at) const;
  /// Of a group term: the sum over its levels of their effects' outer products.
  SmallMatrix scatter(const Point& at, Index term) const {
    return terms[term].group().scatter(&at.coefficients[terms[term].places.first]);
  }
  ScaledSquares group_squares(const Point& at) const;
  /// The log prior of the shrunk coefficients and the group effects given the rest, up to a constant.
  double log_coefficient_prior(const Point& at) const;

  /// That of the shape and of every group term's parameters, per unit of their logarithms.
  double log_scales_prior(const Point& at) const;

  /// The offset, and what all terms but the predictors add to it.
  Terms eta_without_predictors(const Point& at) const;
  /// What the predictors add, with these coefficients for each of some points.
  Matrix predictors_times(const Matrix& coefficients) const;
  /// The flat columns, the predictors and the response, one to a row, times the roots of the weights.
  Matrix weighted_table() const;
};

}  // namespace lariat
