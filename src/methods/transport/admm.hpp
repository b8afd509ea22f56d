// Fits the transport map by consensus ADMM. Rank 0 takes the consensus step, and workers keep the training points.
#pragma once

#include "methods/transport/admm_shard.hpp"

namespace lariat {

/// One entry per iteration, over all the rates that were fitted.
struct AdmmHistory {
  Numbers rates, primal, dual;
  bool converged = true;  ///< The last fit
  Index iterations = 0;   ///< Of the last fit
  Index unsolved = 0;     ///< Lassos on which the solver gave up, in the last iteration
  Index training = 0;
};

void describe(Fields& fields, AdmmHistory& history);

/// Where an iteration's time and traffic went, for the benchmarks and the scaling study.
struct AdmmCosts {
  double seconds;
  TeamCosts team;
};

/// The number of training points. Throws InputError unless the fit is possible and fits in memory.
Index plan_training(Context& context, const AdmmSettings& settings, Index dimension);

/// Every call is collective. Each fit starts from the state that the last one left.
class AdmmFitter {
 public:
  AdmmFitter(Context& context, Checkpoint& checkpoint, const AdmmSettings& settings, const Gaussian& gaussian);

  Expansion fit(const Gaussian& gaussian, double rate);
  const AdmmHistory& history() const { return state_.history; }
  /// Of the first fit.
  const std::optional<AdmmCosts>& costs() const { return costs_; }

  struct State {
    Consensus::Step step;
    Matrix drift;
    AdmmHistory history;
    Index iteration = 0;  ///< 0 between fits
  };

 private:
  bool take_consensus_step(const Consensus& consensus, const ShardSums& sums, double rate);

  Context& context_;
  Checkpoint& checkpoint_;
  AdmmSettings settings_;
  Expansion identity_;
  TrainingSet training_;
  AdmmShard shard_;
  State state_;
  std::optional<AdmmCosts> costs_;
  Checkpoint::Kept kept_state_, kept_shard_;
};

void describe(Fields& fields, AdmmFitter::State& state);

}  // namespace lariat
