// Monte Carlo EM for the prior rate, whether the draws come from a map or from chains.
#pragma once

#include "runtime/context.hpp"
#include "solvers/ep/rate_search.hpp"

namespace lariat {

struct EmHistory {
  Numbers rates, steps, errors;  ///< The log EM step at each rate, and its standard error
  double rate_error = 0;         ///< Relative
  RateBound bound = RateBound::none;
  bool converged = true;
};

void describe(Fields& fields, EmHistory& history);

struct EmState {
  Approximation approximation;
  double slope = 0;
  EmHistory history;
  bool done = false;
};

void describe(Fields& fields, EmState& state);

/// One that shows its progress, on rank 0 alone.
std::optional<Propagation> watched_propagation(Context& context, const Posterior& posterior, bool allow_low_rank);

/// At the fixed point of expectation propagation's own moments. Collective; only rank 0 needs `propagate`.
EmState start_em(Context& context, const std::optional<Propagation>& propagate);

/// The mean of sum |x_j| over some draws.
struct PenaltyMean {
  double mean = 0, relative_error = 0;
  bool is_trusted = true;  ///< Draws that are not end the search.
};

/// Checks the rate against the draws, and moves it by a Newton step when they disagree by more than their noise.
void take_em_step(EmState& state, PenaltyMean penalty, const Propagation& propagate);

}  // namespace lariat
