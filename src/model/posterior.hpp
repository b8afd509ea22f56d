// Every Bayesian lasso posterior here as exp(-|root x - target|^2 / 2) times one-dimensional sites.
// Gaussian response: x is beta / sigma, then 1 / sigma unless that is fixed. Binomial: beta, then the intercept.
#pragma once

#include "base/algebra/matrix.hpp"
#include "model/exact_likelihood.hpp"
#include "ops/sites.hpp"

namespace lariat {

using kernels::SiteKind;

/// A likelihood that has no sites, of which exp(-|root x - target|^2 / 2) is only a surrogate.
using Exact = std::shared_ptr<const ExactLikelihood>;

struct Posterior {
  Matrix root;
  Vector target;
  /// Site j acts on x_j. Site `dimension() + i` acts on row i of `rows` times x.
  Matrix rows;
  std::vector<SiteKind> kinds;
  Numbers strengths;        ///< A Laplace site's is per unit of the prior rate.
  double log_constant = 0;  ///< Of the likelihood and the flat priors

  double row_information = 0;  ///< The most curvature that a row's site has, per unit of its strength
  double weakest_rate = 0;     ///< Per unit of column length. EM goes no lower.

  Exact exact;
  double level = 0;  ///< About how far its log lies above the surrogate's. `log_constant` includes this.

  void add_site(SiteKind kind, double strength);
  Index dimension() const { return root.cols(); }
  Index sites() const { return std::ssize(kinds); }
  Index penalized() const { return std::ranges::count(kinds, SiteKind::laplace); }
  /// The typical length of a penalised column, which sets the scale of sensible rates.
  double column_length() const;
};

/// Throws InputError if the columns with a flat prior, whose Gram matrix this is, are collinear.
void require_independent(const Matrix& gram_of_flat);
/// The same if they fit the response, which is the last column, exactly.
void require_noise(const Matrix& gram_with_response);

/// Refuses a model whose flat priors leave the posterior improper, as far as ranks can tell.
Posterior make_posterior(const Design& design, std::optional<double> sigma);

/// Whether that can take this model.
bool has_sites(const Encoding& encoding);

/// For any family. Its root is still empty: solvers/surrogate fits one.
Posterior make_exact_posterior(const Design& design);

/// The same around a likelihood whose rows are held elsewhere.
Posterior posterior_around(const Design& design, Exact exact);

/// The rows less the coefficients with a flat prior. Throws InputError if sigma is free and that is too few.
double degrees_of_sigma(const Design& design, const Posterior& posterior, bool is_fixed);

void describe(Fields& fields, Posterior& posterior);

}  // namespace lariat
