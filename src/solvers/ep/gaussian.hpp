// A Gaussian close to the posterior, seen from its sites. Each site s has a coordinate t_s that is standard normal.
#pragma once

#include "base/algebra/leverages.hpp"
#include "model/posterior.hpp"
#include "solvers/ep/tilted.hpp"

namespace lariat {

struct Gaussian {
  Index dimension = 0;
  std::vector<SiteRow> sites;
  /// Dense form: t = directions * noise, where the first `dimension` rows are lower triangular.
  /// Low-rank form: orthonormal columns Q, with a row for each site and then each row of the posterior's root.
  /// There t_s is entry s of (I - Q Q') * noise, divided by sqrt(sites[s].precision).
  Matrix directions;
  bool low_rank = false;
  /// The log marginal likelihood is this plus the log of a map's mean weight.
  double log_integral = 0;
};

void describe(Fields& fields, Gaussian& gaussian);

/// Site s is replaced by exp(-precisions[s] * x^2 / 2 + shifts[s] * x).
struct SiteSurrogates {
  Vector precisions, shifts;
};

/// Multiplies the posterior's Gaussian part by surrogates for its sites.
class GaussianProduct {
 public:
  GaussianProduct(const Posterior& posterior, bool low_rank);
  Gaussian operator()(const SiteSurrogates& surrogates, double rate) const;

  std::unique_ptr<kernels::Leverages> hold() const;
  /// The same without its directions, which is far quicker. Nothing where rounding would spoil it.
  std::optional<Gaussian> sites_alone(kernels::Leverages& held, const SiteSurrogates& surrogates, double rate) const;

 private:
  struct Marginals {
    Matrix directions;
    Vector means, sds;
    double log_determinant;  ///< Of the precision
  };
  Matrix covariance_root(const SiteSurrogates& surrogates) const;
  Marginals dense(const SiteSurrogates& surrogates) const;
  Marginals low_rank(const SiteSurrogates& surrogates) const;
  std::optional<Marginals> dense(kernels::Leverages& held, const SiteSurrogates& surrogates) const;
  std::optional<Marginals> low_rank(kernels::Leverages& held, const SiteSurrogates& surrogates) const;
  Vector gradient_at(const Vector& means, const SiteSurrogates& surrogates) const;
  Gaussian gaussian_of(Marginals marginals, const SiteSurrogates& surrogates, double rate) const;

  const Posterior& posterior_;
  bool low_rank_;
  Matrix gram_, columns_;  // The dense form needs the first, and the low-rank one the data, a column to a row.
};

}  // namespace lariat
