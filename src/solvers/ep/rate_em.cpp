#include "solvers/ep/rate_em.hpp"

#include "base/text/text.hpp"

namespace lariat {

void describe(Fields& fields, EmHistory& history) {
  fields("rates", history.rates);
  fields("steps", history.steps);
  fields("errors", history.errors);
  fields("rate_error", history.rate_error);
  fields("bound", history.bound);
  fields("converged", history.converged);
  require(history.steps.size() == history.rates.size() && history.errors.size() == history.rates.size(),
          "the stored EM history has the wrong shape");
}

void describe(Fields& fields, EmState& state) {
  fields("approximation", state.approximation);
  fields("slope", state.slope);
  fields("history", state.history);
  fields("done", state.done);
}

// A search takes some twenty steps.
std::optional<Propagation> watched_propagation(Context& context, const Posterior& posterior, bool allow_low_rank) {
  if (!context.team.coordinates()) return std::nullopt;
  std::optional<Propagation> propagate(std::in_place, posterior, allow_low_rank);
  propagate->after_step = [&context, steps = 0.0]() mutable {
    ++steps;
    context.progress("Approximating", steps, std::max(20.0, steps + 5));
  };
  return propagate;
}

EmState start_em(Context& context, const std::optional<Propagation>& propagate) {
  return context.team.decide([&] {
    RateRoot root = find_em_rate(*propagate);
    return EmState{std::move(root.approximation), root.slope, {.bound = root.bound}};
  });
}

void take_em_step(EmState& state, PenaltyMean penalty, const Propagation& propagate) {
  const auto [mean_penalty, relative_error, trusted] = penalty;
  constexpr std::size_t kMostSteps = 8;
  const double rate = state.approximation.rate;
  const double step = log_em_step(rate, propagate.posterior().penalized(), mean_penalty), move = -step / state.slope;
  EmHistory& history = state.history;
  history.rates.push_back(rate);
  history.steps.push_back(step);
  history.errors.push_back(relative_error);
  history.rate_error = relative_error / std::abs(state.slope);
  history.converged = history.bound != RateBound::none || std::abs(step) < 3 * relative_error || std::abs(move) < 1e-3;
  state.done = history.converged || history.rates.size() == kMostSteps || !(state.slope < 0 && trusted);
  if (!state.done) state.approximation = propagate(rate * std::exp(std::clamp(move, -0.5, 0.5)), state.approximation);
}

}  // namespace lariat
