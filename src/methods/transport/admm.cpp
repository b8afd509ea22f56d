#include "methods/transport/admm.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

// What the coordinator sends after each iteration.
struct Verdict {
  Expansion expansion;
  bool converged = false;
};

void describe(Fields& fields, Verdict& verdict) {
  fields("expansion", verdict.expansion);
  fields("converged", verdict.converged);
}

AdmmCosts costs_between(const TeamCosts& before, const TeamCosts& after, double seconds, Index iterations) {
  const auto count = static_cast<double>(std::max<Index>(iterations, 1));
  const auto each = [&](double TeamCosts::*part) { return (after.*part - before.*part) / count; };
  return {seconds / count,
          {each(&TeamCosts::communication), each(&TeamCosts::coordinator), each(&TeamCosts::broadcast_bytes),
           each(&TeamCosts::summed_bytes), each(&TeamCosts::gathered_bytes), each(&TeamCosts::collectives)}};
}

}  // namespace

void describe(Fields& fields, AdmmHistory& history) {
  fields("rates", history.rates);
  fields("primal", history.primal);
  fields("dual", history.dual);
  fields("converged", history.converged);
  fields("iterations", history.iterations);
  fields("unsolved", history.unsolved);
  fields("training", history.training);
  require(history.primal.size() == history.rates.size() && history.dual.size() == history.rates.size(),
          "the stored ADMM history has the wrong shape");
}

void describe(Fields& fields, AdmmFitter::State& state) {
  fields("expansion", state.step.expansion);
  fields("solution", state.step.solution);
  fields("right_side", state.step.right_side);
  fields("asymmetry", state.step.asymmetry);
  fields("drift", state.drift);
  fields("history", state.history);
  fields("iteration", state.iteration);
}

Index plan_training(Context& context, const AdmmSettings& settings, Index dimension) {
  const auto d = static_cast<double>(dimension);
  const bool ridge = settings.basis == Basis::ridge;
  const double terms = ridge ? 6 * d + 1 : polynomial_count(dimension, settings.order);
  const double table = d * d * (ridge ? d / 2 : 3 * polynomial_count(dimension, settings.order - 1));
  const double shared = 8 * (terms * terms * (6 + 2 * context.team.threads()) + 2 * table);
  const int sharers = context.team.placement().node_ranks;
  require_memory(shared, fmt::format("the {} basis, with {:.4g} terms,", name_of(settings.basis), terms),
                 ridge ? "Use `method flow`" : "Use `basis ridge`, or a lower `order`", sharers);

  // Each output has 6d coefficients under the ridge basis, but they share their ridge functions.
  const auto wanted = static_cast<Index>(std::max(4096.0, ridge ? 96 * d : 8 * terms));
  const Index count = settings.training > 0 ? round_up(settings.training, 2) : round_up(wanted, kTile);
  require(count > 2 * dimension, "`training` must be more than {}, which is twice the map's dimension.", 2 * dimension);
  const auto mine = static_cast<double>(context.team.shard(blocks_of(count, kTile)).size() * kTile);
  const double state =
      context.hardware.workers_use_gpus() ? 0 : 8 * mine * static_cast<double>(AdmmShard::state_rows(dimension));
  require_memory(shared + state + 8 * 64 * d * d * context.team.threads(),
                 fmt::format("ADMM with {} training points", count),
                 "Use `method flow`, less `training`, or more nodes", sharers);
  return count;
}

AdmmFitter::AdmmFitter(Context& context, Checkpoint& checkpoint, const AdmmSettings& settings, const Gaussian& gaussian)
    : context_(context),
      checkpoint_(checkpoint),
      settings_(settings),
      identity_(identity_expansion(settings.basis, settings.order, gaussian.dimension)),
      training_(context, law_of(settings.basis), gaussian.dimension,
                plan_training(context, settings, gaussian.dimension)),
      shard_(context, training_, gaussian, identity_, settings.solver) {
  state_.drift = Matrix::Zero(identity_.coefficients.rows(), identity_.coefficients.cols());
  state_.history.training = training_.count();
  kept_state_ = checkpoint.keep("admm", state_);
  kept_shard_ = checkpoint.keep_blocks("admm_shard", shard_.blocks());
}

// Returns whether both residuals are within the tolerance. They are root mean squares per point and coordinate.
bool AdmmFitter::take_consensus_step(const Consensus& consensus, const ShardSums& sums, double rate) {
  // The projection keeps only a Jacobian's symmetric part. The rest of each state is linear in the past maps.
  state_.drift -= kRelaxation * state_.step.expansion.coefficients;
  const Consensus::Step last = std::exchange(state_.step, consensus.solve(sums.moments, state_.drift));
  const auto d = static_cast<double>(training_.dimension());
  const double moved = (state_.step.solution - last.solution).dot(state_.step.right_side - last.right_side);
  const double primal = std::sqrt((sums.squared_gap + last.asymmetry) / d), dual = std::sqrt(std::abs(moved) / d);
  if (!std::isfinite(primal + dual)) throw RunError("ADMM diverged. Use `method flow`, or more `training` points.");

  AdmmHistory& history = state_.history;
  history.rates.push_back(rate);
  history.primal.push_back(primal);
  history.dual.push_back(dual);
  history.iterations = state_.iteration;
  history.unsolved = static_cast<Index>(sums.unsolved);
  history.converged = std::max(primal, dual) < settings_.tolerance;
  const double start = std::log(history.primal.end()[-state_.iteration]);
  context_.progress("ADMM", start - std::log(std::max(primal, dual)), start - std::log(settings_.tolerance));
  return history.converged;
}

Expansion AdmmFitter::fit(const Gaussian& gaussian, double rate) {
  Team& team = context_.team;
  shard_.retarget(gaussian);
  const Numbers gram =
      training_.mean_gram(*make_basis(context_.hardware.cpu(), gaussian, identity_, BasisUse::drawing));
  std::unique_ptr<Consensus> consensus;
  team.coordinate([&] { consensus = make_consensus(gaussian, identity_, gram); });
  if (state_.iteration == 0) {
    const ShardSums sums = shard_.moments();
    team.coordinate([&] { state_.step = consensus->solve(sums.moments, state_.drift); });
  }

  Verdict verdict = team.decide([&] { return Verdict{state_.step.expansion}; });
  const TeamCosts before = team.costs();
  const Stopwatch watch;
  const Index first = state_.iteration;
  while (!verdict.converged && state_.iteration < settings_.max_iterations) {
    checkpoint_.safe_point();
    ++state_.iteration;
    const ShardSums sums = shard_.iterate(verdict.expansion);
    verdict = team.decide([&] {
      const bool converged = take_consensus_step(*consensus, sums, rate);
      return Verdict{state_.step.expansion, converged};
    });
  }
  if (!costs_) costs_ = costs_between(before, team.costs(), watch.seconds(), state_.iteration - first);
  state_.iteration = 0;
  return std::move(verdict.expansion);
}

}  // namespace lariat
