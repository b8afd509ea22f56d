// The coefficients' normal full conditional, given their prior precisions, for a block of chains.
#pragma once

#include <functional>

#include "base/streams.hpp"
#include "cpu/cpu_device.hpp"
#include "model/chain_model.hpp"
#include "model/shrinkage.hpp"

namespace lariat {

/// An item is the sweep's number shifted by this, plus the chain's.
inline constexpr int kSweepShift = 20;

/// Fills `out`, which has a column for each chain, from this part of the step's stream.
void fill_noise(kernels::CpuDevice& cpu, Matrix& out, const kernels::ChainStep& step, kernels::Law law, Part part);

struct GlobalMove : GlobalScale {
  bool integrates_sigma = false;  ///< Only if sigma is then drawn afresh
  bool scales_with_sigma = false;
};

class Conditional {
 public:
  virtual ~Conditional() = default;
  /// Sets the energy to its least value over the coefficients.
  virtual void factor(const kernels::ChainStep& step, Index chains) = 0;
  /// Draws the coefficients, with covariance sigma^2 * temperature * A^-1, and sets their energy.
  virtual void draw(const kernels::ChainStep& step, Index chains, double temperature) = 0;
  /// Something else has moved the coefficients.
  virtual void catch_up(const kernels::ChainStep& /*step*/) {}
};

// All are for states of `width` columns.

/// One chain in each lane, or in each thread of a GPU. It makes the conjugate draws, and no other moves.
std::unique_ptr<Conditional> conditional_in_lanes(kernels::Device& device, const ChainModel& model, Index width);
/// One chain after another, by the BLAS, with moves that help where conjugate draws crawl.
std::unique_ptr<Conditional> conditional_by_chain(kernels::CpuDevice& cpu, const ChainModel& model,
                                                  const GlobalMove& global, Index width);
/// One coefficient at a time. It moves towards the conditional without drawing from it, so sigma cannot be collapsed.
std::unique_ptr<Conditional> conditional_by_sweeps(kernels::CpuDevice& cpu, const ChainModel& model,
                                                   const GlobalMove& global, Index width);

}  // namespace lariat
