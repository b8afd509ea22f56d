// A set of Gibbs chains, spread over ranks, threads and SIMD lanes. Their states are small, so rank 0 holds them all
// between legs, and any layout can go on from them.
#pragma once

#include "methods/gibbs/hamiltonian.hpp"
#include "runtime/context.hpp"

namespace lariat {

struct ChainRules {
  PriorSettings prior;
  GibbsSampler sampler = GibbsSampler::two_block;
  double unit = 1;     ///< Of the coefficients: sigma when that is fixed
  bool joint = false;  ///< Annealing's target
  std::shared_ptr<const Shrinkage> shrinkage = make_shrinkage(prior);

  bool has_rule(RateRule rule) const { return shrinkage->has_rate() && prior.rule == rule; }
  /// Whether sigma is drawn with the coefficients integrated out.
  bool collapses() const { return sampler == GibbsSampler::two_block && shrinkage->scales_with_sigma(); }
};

struct ChainStates {
  Matrix values;  ///< One chain to a row, laid out as kernels::ChainRows says
  Index sweeps = 0;
};

void describe(Fields& fields, ChainStates& states);

/// A run of sweeps, with what to record after every `thin`th one. A leg that records nothing may tune the chains.
struct Leg {
  Index sweeps = 0, thin = 1, width = 0;
  /// Gets a chain's state, and a standard normal variate of its own.
  std::function<void(const double* state, double normal, double* out)> record = {};
  std::function<double(Index sweep)> temperature = {};
};

class Chains {
 public:
  /// Starts far apart. The model must outlive this.
  Chains(Context& context, const ChainModel& model, const ChainRules& rules, Index count);

  kernels::ChainRows rows() const { return {model_.size()}; }
  Index count() const { return states.values.rows(); }
  /// As many sweeps as take a moment and leave records of modest size.
  Index leg_length(Index record_width) const;
  void set_rate(double rate) { states.values.col(rows().global()).setConstant(rate); }

  /// Collective. Rank 0 gets the records: sweep by sweep, and within that chain by chain.
  Numbers advance(const Leg& leg);

  ChainStates states;
  Guide guide;  ///< The same on every rank

 private:
  struct Workspace {
    Matrix state, residual;
    std::unique_ptr<Conditional> conditional;
  };

  Numbers run_block(const Leg& leg, Range chains, Workspace& space) const;
  void sweep(const kernels::ChainStep& step, Index chains, double temperature, double adaptation,
             Workspace& space) const;

  Context& context_;
  kernels::CpuDevice& cpu_;
  const ChainModel& model_;
  ChainRules rules_;
  Index block_, width_;
  std::vector<Workspace> workspaces_;
};

}  // namespace lariat
