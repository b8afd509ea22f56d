// The coefficients' normal full conditional, given their prior precisions, for a block of chains.
#pragma once

#include <functional>

#include "base/streams.hpp"
#include "cpu/cpu_device.hpp"
#include "model/posterior.hpp"
#include "model/shrinkage.hpp"

namespace lariat {

/// Fills `out`, which has a column for each chain, from this part of the step's stream.
void fill_noise(kernels::CpuDevice& cpu, Matrix& out, const kernels::ChainStep& step, kernels::Law law, Part part);

/// The posterior as chains see it. Sigma is 1 in a logistic model, and when it is fixed the unit of the coefficients.
struct ChainModel {
  explicit ChainModel(const Posterior& posterior);

  Index size() const { return columns.rows() - 1; }
  Index length() const { return columns.cols(); }
  bool is_logistic() const { return augmentation == Augmentation::polya_gamma; }
  /// Whether a draw is cheaper through a matrix over the rows than through one over the coefficients.
  bool is_wide() const { return size() > 40 && 2 * size() > 3 * length(); }
  /// Small factorisations are fastest with a chain in each lane, and large ones in the BLAS.
  bool suits_lanes() const { return !is_logistic() && !is_wide() && size() <= 100; }
  /// Of a logistic model.
  double log_likelihood(const Vector& margins) const;

  Matrix columns;  ///< One row per coefficient, then the response. A logistic model's are signed by the response.
  Matrix gram;     ///< Of those, for a Gaussian model that is not wide
  Vector weights;  ///< Of a logistic model's rows
  Vector penalized;
  double freedom = 0;  ///< Rows less flat coefficients and the intercept. 0 when sigma is not drawn.
  double column_length;
  Augmentation augmentation;
};

struct GlobalMove : GlobalScale {
  bool integrates_sigma = false;  ///< Only if sigma is then drawn afresh
};

class Conditional {
 public:
  virtual ~Conditional() = default;
  /// Sets the energy to its least value over the coefficients.
  virtual void factor(const kernels::ChainStep& step, Index chains) = 0;
  /// Draws the coefficients, with covariance sigma^2 * temperature * A^-1, and sets their energy.
  virtual void draw(const kernels::ChainStep& step, Index chains, double temperature) = 0;
};

// Both are for states of `width` columns.

/// One chain in each lane, or in each thread of a GPU. It makes the conjugate draws, and no other moves.
std::unique_ptr<Conditional> conditional_in_lanes(kernels::Device& device, const ChainModel& model, Index width);
/// One chain after another, by the BLAS, with moves that help where conjugate draws crawl.
std::unique_ptr<Conditional> conditional_by_chain(kernels::CpuDevice& cpu, const ChainModel& model,
                                                  const GlobalMove& global, Index width);

}  // namespace lariat
