// A set of Gibbs chains, spread over ranks, and over their GPUs or threads and lanes. Their states are small, so rank 0
// holds them all between legs, and any layout can go on from them.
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
  /// Collective. They start far apart, and take GPUs if about `sweeps` pay for that. The model must outlive this.
  Chains(Context& context, const ChainModel& model, const ChainRules& rules, Index count, Index sweeps);

  kernels::ChainRows rows() const { return model_.state_rows(); }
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
    kernels::PanelBuffer state;
    kernels::PanelBuffer history;  ///< The states that wait to be recorded, each followed by its normal variate
    kernels::Buffer<double> penalized;
    Matrix residual, on_host;
    std::unique_ptr<Conditional> conditional, joint;
  };

  Workspace make_workspace() const;
  Numbers run_block(const Leg& leg, Range chains, Workspace& space) const;
  void keep(const kernels::ChainStep& step, Index place, Workspace& space) const;
  /// Records the first `kept` states of the history, and returns the end of the records.
  double* record_history(const Leg& leg, Index kept, Index chains, Workspace& space, double* out) const;
  void sweep(const kernels::ChainStep& step, Index chains, double temperature, double adaptation,
             Workspace& space) const;

  Context& context_;
  kernels::CpuDevice& cpu_;
  const ChainModel& model_;
  ChainRules rules_;
  kernels::Device& device_;
  Index block_, width_, history_length_;
  std::vector<Workspace> workspaces_;
};

}  // namespace lariat
