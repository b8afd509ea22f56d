#include "methods/transport/verdict.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

// Pareto k ignores the weights' scale, so it finds heavy tails in weights that are all within a few percent of 1.
// Those can do no harm.
bool has_heavy_tail(double k, double count, double ess) { return k > pareto_k_limit(count) && ess < 0.95; }

std::string weight_trouble(double ess, double k, double count, double least_ess) {
  if (!(ess >= least_ess)) return fmt::format("the weight ESS is only {:.1f}%", 100 * ess);
  if (!has_heavy_tail(k, count, ess)) return "";
  return fmt::format("the weights have a heavy tail (Pareto k is {:.2f}, above {:.2f})", k, pareto_k_limit(count));
}

}  // namespace

// A short run says less about the weights than the pilot did.
WeightFacts weight_facts(const Pilot& pilot, const WeightTally& weights) {
  const auto piloted = static_cast<double>(pilot.count);
  if (weights.count < piloted / 4) return {true, pilot.ess, pilot.pareto_k, piloted};
  return {false, weights.ess(), pareto_k(weights.first_logs), weights.count};
}

// Stricter than the warnings, so that a map that passes here seldom fails there.
std::string objection_to(const Pilot& pilot) {
  return weight_trouble(pilot.ess, pilot.pareto_k + 0.1, static_cast<double>(pilot.count), 0.15);
}

std::string objection_to(const Transport& transport) {
  if (!transport.approximation_converged) return "expectation propagation did not converge";
  if (!transport.grid_complete) return "the prior rate's posterior reaches beyond the grid of maps";
  return objection_to(transport.pilot);
}

std::string objection_to(const Transport& transport, const CorrectionReport& correction) {
  const WeightFacts facts = weight_facts(transport.pilot, correction.weights);
  return weight_trouble(facts.ess, facts.k, facts.count, 0.1);
}

}  // namespace lariat
