// What takes chains from one iteration to the next: a list of updates, or one Gibbs sampler in lanes.
#pragma once

#include "mcmc/scheme.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// Some iterations of some consecutive chains. A chain's random numbers depend on its own and the iteration's number.
struct Batch {
  Index first_chain = 0;
  Range iterations;
  Index warmup = 0;
  std::function<double(Index iteration)> temperature;
  std::function<bool(Index iteration)> is_kept;
  /// Called in order of time, while the chains hold the points of a kept iteration.
  std::function<void(Index iteration)> keep;
};

class Transition {
 public:
  virtual ~Transition() = default;

  /// Called before anything else, and again when the tuning changes.
  virtual void prepare(const Tuning& /*tuning*/) {}
  /// Moves towards the mode under a ridge of this variance.
  virtual void ascend(Chain& /*chain*/, double /*variance*/) const {}
  /// How many of so many chains should run together. That changes no chain's numbers.
  virtual Index together(Index chains) const = 0;
  /// Safe from several threads.
  virtual void run(ChainBatch chains, const Batch& batch) const = 0;
};

/// The context and the model must outlive it.
std::unique_ptr<Transition> make_transition(Context& context, const Model& model, const Scheme& scheme);

/// The same for a scheme that is in lanes.
std::unique_ptr<Transition> gibbs_in_lanes(Context& context, const Model& model, const Scheme& scheme);

/// How many step sizes a chain needs under any scheme.
Index count_step_sizes(const Model& model);

}  // namespace lariat
