// A posterior as a linear model, for Markov chains.
#pragma once

#include "model/posterior.hpp"
#include "ops/gibbs.hpp"

namespace lariat {

/// The posterior as chains see it. Sigma is 1 in a logistic model, and when it is fixed the unit of the coefficients.
struct ChainModel {
  explicit ChainModel(const Posterior& posterior);

  Index size() const { return columns.rows() - 1; }
  Index length() const { return sparse ? response.size() : columns.cols(); }
  bool is_logistic() const { return augmentation == Augmentation::polya_gamma; }
  /// Whether a draw is cheaper through a matrix over the rows than through one over the coefficients.
  bool is_wide() const { return size() > 40 && 2 * size() > 3 * length(); }
  bool draws_jointly() const { return joint_period > 0; }
  bool factors() const { return !by_sweeps || draws_jointly(); }
  /// Small factorisations are fastest with a chain in each lane, and large ones in the BLAS.
  bool suits_lanes() const { return !by_sweeps && !is_logistic() && !is_wide() && size() <= 100; }
  kernels::ChainRows state_rows() const { return {size(), by_sweeps ? length() : 0}; }
  /// The coefficients with a flat prior.
  Indices flat() const {
    return where(size(), [&](Index j) { return penalized[j] == 0; });
  }
  /// Of a logistic model.
  double log_likelihood(const Vector& margins) const;

  Matrix columns;       ///< One row per coefficient, then the response. A logistic model's are signed by the response.
  Matrix gram;          ///< Of those, for a Gaussian model that is not wide
  Vector weights;       ///< Of the rows, in a logistic model or one that goes by sweeps
  SparseHandle sparse;  ///< Not signed. `columns` then has a length of 0.
  Vector response;      ///< For sweeps. It is 1 for a signed row.
  bool by_sweeps;
  Index joint_period;  ///< As the posterior's
  Vector penalized;
  double freedom = 0;  ///< Rows less flat coefficients and the intercept. 0 when sigma is not drawn.
  double column_length;
  Augmentation augmentation;
};

}  // namespace lariat
