// Expectation propagation: choose the surrogates so that each site's tilted distribution has mean 0 and variance 1.
#pragma once

#include "solvers/ep/gaussian.hpp"

namespace lariat {

struct Approximation {
  Gaussian gaussian;
  SiteSurrogates surrogates;
  double rate = 0;
  bool converged = false;
  Index iterations = 0;
  double log_evidence = 0;
  double mean_penalty = 0;  ///< E sum |x_j| over the Laplace sites
};

void describe(Fields& fields, Approximation& approximation);

class Propagation {
 public:
  /// The low-rank form is taken when it is allowed and cheaper.
  Propagation(const Posterior& posterior, bool allow_low_rank);

  const Posterior& posterior() const { return posterior_; }
  /// Whether its steps cost so much that searches over the rate should settle for what the draws can tell apart.
  bool is_large() const;
  /// Starts from `nearby`, an approximation at another rate, unless that is empty.
  Approximation operator()(double rate, const Approximation& nearby = {}) const;

  /// What the steps of a large model keep for one search. It may hold memory on a GPU.
  using Held = std::unique_ptr<kernels::Leverages>;
  Held hold() const { return is_large() ? product_.hold() : nullptr; }
  /// The same, but the Gaussian may lack its directions, and be rough, until it is completed.
  Approximation explore(Held& held, double rate, const Approximation& nearby) const;
  Approximation completed(Approximation explored) const;

  std::function<void()> after_step;  ///< For progress, and for stopping

 private:
  SiteSurrogates first_guess(double rate) const;
  Approximation iterate(Held& held, double rate, SiteSurrogates surrogates) const;
  double match_moments(Approximation& current, SiteSurrogates& matched) const;

  const Posterior& posterior_;
  bool low_rank_;
  GaussianProduct product_;
};

}  // namespace lariat
