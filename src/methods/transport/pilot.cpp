#include "methods/transport/pilot.hpp"

#include "methods/transport/verdict.hpp"
#include "results/weights.hpp"

namespace lariat {
namespace {

// Rejection's draws are within about this of the posterior in total variation.
constexpr double kAllowedExcess = 1e-3;

Pilot summarise(const Numbers& log_weights, const Numbers& penalties) {
  Pilot pilot{.count = std::ssize(log_weights)};
  const double largest = std::ranges::max(log_weights);
  if (!std::isfinite(largest)) return pilot;
  Numbers values;
  for (const double log_weight : log_weights) values.push_back(std::exp(log_weight - largest));
  const double mean = as_vector(values).mean();
  for (double& weight : values) weight /= mean;

  const auto weights = as_vector(values).array();
  const Eigen::ArrayXd sizes = (weights > 0).select(as_vector(penalties).array(), 0);
  pilot.log_mean = largest + std::log(mean);
  pilot.bound = rejection_bound(values, kAllowedExcess);
  pilot.ess = 1 / weights.square().mean();
  pilot.pareto_k = pareto_k(log_weights);
  pilot.mean_penalty = (weights * sizes).mean();
  pilot.penalty_error = (weights * (sizes / pilot.mean_penalty - 1)).matrix().norm() / static_cast<double>(pilot.count);
  return pilot;
}

Pilot try_map(Context& context, const Mixture& mixture, Index count) {
  Proposer proposer(context, mixture, count, true);
  Numbers log_weights, penalties;
  const Index blocks = blocks_of(count, proposer.block_size());
  context.team.gather(
      blocks,
      [&](Index block, int thread) {
        if (thread == 0)
          context.progress("Trying the map", static_cast<double>(block),
                           static_cast<double>(context.team.shard(blocks).last));
        const Proposals proposals = proposer.propose(context.stream(Purpose::pilot), block, thread);
        Numbers pairs;
        for (Index i = 0; i < Range{0, count}.block(block, proposer.block_size()).size(); ++i) {
          pairs.insert(pairs.end(), {proposals.log_weights[i], proposals.penalties[i]});
        }
        return pairs;
      },
      [&](Index /*block*/, Numbers& pairs) {
        for (std::size_t i = 0; i < pairs.size(); ++i) (i % 2 == 0 ? log_weights : penalties).push_back(pairs[i]);
      });
  return context.team.decide([&] { return summarise(log_weights, penalties); });
}

}  // namespace

void describe(Fields& fields, Pilot& pilot) {
  fields("log_mean", pilot.log_mean);
  fields("bound", pilot.bound);
  fields("ess", pilot.ess);
  fields("pareto_k", pilot.pareto_k);
  fields("count", pilot.count);
  fields("mean_penalty", pilot.mean_penalty);
  fields("penalty_error", pilot.penalty_error);
}

// The draws are judged again by their own weights, so a costly pilot can be short. Its Pareto k is then noisy, and is
// not left to rule out a map that is otherwise good.
Pilot run_pilot(Context& context, const Mixture& mixture) {
  constexpr Index kLeast = 512, kMost = 8192, kAmpleOperations = 800'000'000;
  if (mixture.is_expensive() || context.is_part) return try_map(context, mixture, kLeast);
  const Index count = std::clamp(round_up(kAmpleOperations / (mixture.operations() + 1), kLeast), kMost / 4, kMost);
  const Pilot pilot = try_map(context, mixture, count);
  return count < kMost && pilot.ess > 0.5 && !objection_to(pilot).empty() ? try_map(context, mixture, kMost) : pilot;
}

}  // namespace lariat
