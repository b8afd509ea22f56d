// Every Bayesian lasso posterior here as exp(-|root x - target|^2 / 2) times one-dimensional sites.
// Gaussian response: x is beta / sigma, then 1 / sigma unless that is fixed. Binomial: beta, then the intercept.
#pragma once

#include "base/matrix.hpp"
#include "model/exact_likelihood.hpp"
#include "ops/sites.hpp"

namespace lariat {

using kernels::SiteKind;

/// How a Gibbs sweep makes the rows' sites Gaussian.
enum class Augmentation { none, polya_gamma };

/// A likelihood that has no sites, of which exp(-|root x - target|^2 / 2) is only a surrogate.
using Exact = std::shared_ptr<const ExactLikelihood>;

/// Guarded, as it is most often absent.
void describe_exact(Fields& fields, Exact& exact);

struct Posterior {
  Matrix root;
  Vector target;
  /// Site j acts on x_j. Site `dimension() + i` acts on row i of `rows` times x.
  Matrix rows;
  std::vector<SiteKind> kinds;
  Numbers strengths;        ///< A Laplace site's is per unit of the prior rate.
  double log_constant = 0;  ///< Of the likelihood and the flat priors

  Augmentation augmentation = Augmentation::none;
  double row_information = 0;  ///< The most curvature that a row's site has, per unit of its strength
  double weakest_rate = 0;     ///< Per unit of column length. EM goes no lower.

  Exact exact;
  double level = 0;  ///< About how far its log lies above the surrogate's. `log_constant` includes this.

  bool by_sweeps = false;  ///< Whether chains are to draw one coefficient at a time
  Index joint_period = 0;  ///< If not 0, one sweep in so many is instead a joint draw of them all and the rate
  /// For such chains alone. The root then has no rows, the rows have no sites, and `target` is the response.
  SparseHandle sparse;
  Vector row_weights;

  void add_site(SiteKind kind, double strength);
  Index dimension() const { return root.cols(); }
  Index sites() const { return std::ssize(kinds); }
  Index penalized() const { return std::ranges::count(kinds, SiteKind::laplace); }
  /// The typical length of a penalised column, which sets the scale of sensible rates.
  double column_length() const;
};

/// Only the coefficients' sites.
Posterior with_prior_sites(const Design& design, std::optional<double> sigma);
/// Throws InputError if the columns with a flat prior, whose Gram matrix this is, are collinear.
void require_independent(const Matrix& gram_of_flat);

/// Refuses a model whose flat priors leave the posterior improper, as far as ranks can tell.
Posterior make_posterior(const Design& design, std::optional<double> sigma);

/// Whether that can take this model.
bool has_sites(const Encoding& encoding);

/// For any family. Its root is still empty: solvers/surrogate fits one.
Posterior make_exact_posterior(const Design& design);

/// The same around a likelihood whose rows are held elsewhere.
Posterior posterior_around(const Design& design, Exact exact);

/// The rows less the coefficients with a flat prior. Throws InputError if sigma is free and that is too few.
double freedom_of_sigma(const Design& design, const Posterior& posterior, bool is_fixed);

void describe(Fields& fields, Posterior& posterior);

}  // namespace lariat
