// Fitting a transport map to a posterior, with the prior rate fixed, estimated or sampled.
#pragma once

#include "methods/transport/admm.hpp"
#include "methods/transport/pilot.hpp"
#include "solvers/ep/rate_em.hpp"

namespace lariat {

/// All that drawing needs, and what the fit has to say for itself.
struct Transport {
  Mixture mixture;
  Pilot pilot;
  bool approximation_converged = true;
  bool grid_complete = true;
  AdmmHistory admm;
  EmHistory em;
  std::optional<AdmmCosts> costs;  ///< Not stored

  const Map& map() const { return mixture.maps.front(); }
};

void describe(Fields& fields, Transport& transport);

/// Every call is collective, and gives every rank the same value. Each fit starts from the one before.
class TransportFitter {
 public:
  /// `posterior` matters only on rank 0, unless it has an exact likelihood. `method` is flow or admm.
  TransportFitter(Context& context, Checkpoint& checkpoint, const Posterior& posterior, Method method,
                  const AdmmSettings& settings);

  /// Where expectation propagation puts EM's fixed point. A fit by EM then starts from this.
  const EmState& first_em();
  /// EM from there, with each rate checked by the draws that `measure` makes about its approximation.
  EmHistory estimate_rate(const std::function<PenaltyMean(const Approximation&)>& measure);
  /// In sweeps of one coefficient at a time, at the prior's fixed rate or EM's first. A fit then starts from this.
  double autocorrelation_time(const PriorSettings& prior);
  Transport fit(const PriorSettings& prior);

 private:
  Transport fit_by_em();
  Transport fit_over_rates(const RatePrior& prior);
  Transport fit_to(const Approximation& approximation);
  Map fit_map(double rate, Gaussian gaussian);
  Transport finish(Transport transport);

  Context& context_;
  Checkpoint& checkpoint_;
  Method method_;
  AdmmSettings settings_;
  std::optional<Propagation> propagation_;  // Rank 0 only
  std::optional<EmState> first_em_;
  std::optional<Approximation> first_at_rate_;
  std::optional<AdmmFitter> admm_;
  Remainder remainder_;
};

}  // namespace lariat
