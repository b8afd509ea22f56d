#include "methods/gibbs/anneal.hpp"

#include "base/text.hpp"
#include "solvers/losses/loss.hpp"

namespace lariat {
namespace {

struct State {
  Vector beta;
  double sigma;
};

// Minus the log density, up to a constant. The joint target's local precisions are at their best values.
class Objective {
 public:
  Objective(const ChainModel& model, Target target, double rate)
      : model_(model), joint_(target == Target::joint), rate_(rate) {}

  double operator()(const State& state) const {
    const Eigen::ArrayXd w = precisions(state), z = state.beta.array() / state.sigma;
    const Eigen::ArrayXd prior =
        joint_ ? Eigen::ArrayXd(w * z.square() / 2 + 1.5 * w.log() + square(rate_) / (2 * w)) : rate_ * z.abs();
    return count() * std::log(state.sigma) + squares(state.beta) / (2 * square(state.sigma)) +
           prior.matrix().dot(model_.penalized);
  }

  // Each step minimises over one block of variables. False if the steps did not settle.
  bool polish(State& state) const {
    const auto loss = row_loss(dense_columns(model_.columns.topRows(model_.size())), model_.columns.row(model_.size()),
                               Vector::Ones(model_.length()), false);
    for (int iteration = 0; iteration < 20000; ++iteration) {
      const Vector curvatures = precisions(state).matrix().cwiseProduct(model_.penalized);
      if (!(joint_ ? loss->solve_ridge(curvatures, 0 * curvatures)
                   : loss->solve_lasso(rate_ * state.sigma * model_.penalized)))
        return false;
      const State before = std::exchange(state, {loss->coefficients, best_sigma(loss->coefficients, curvatures)});
      if (std::abs(state.sigma / before.sigma - 1) < 1e-11 &&
          (state.beta - before.beta).norm() <= 1e-10 * state.beta.norm())
        return true;
    }
    return false;
  }

 private:
  double count() const { return model_.freedom > 0 ? model_.freedom + static_cast<double>(model_.size()) + 2 : 0; }
  double squares(const Vector& beta) const {
    return (model_.columns.row(model_.size()) - beta.transpose() * model_.columns.topRows(model_.size())).squaredNorm();
  }
  Eigen::ArrayXd precisions(const State& state) const {
    return square(rate_) / (1.5 + (2.25 + (state.beta.array() * (rate_ / state.sigma)).square()).sqrt());
  }
  double best_sigma(const Vector& beta, const Vector& curvatures) const {
    if (model_.freedom == 0) return 1;
    if (joint_) return std::sqrt((squares(beta) + beta.cwiseAbs2().dot(curvatures)) / count());
    const double half = rate_ * beta.cwiseAbs().dot(model_.penalized) / 2;
    return (half + std::sqrt(square(half) + count() * squares(beta))) / count();
  }

  const ChainModel& model_;
  bool joint_;
  double rate_;
};

State state_of(const double* values, kernels::ChainRows rows) {
  return {as_vector({values, static_cast<std::size_t>(rows.size)}), values[rows.sigma()]};
}

double temperature_at(const AnnealSettings& settings, Index sweep) {
  return settings.start_temperature * std::pow(settings.end_temperature / settings.start_temperature,
                                               static_cast<double>(sweep) / static_cast<double>(settings.sweeps));
}

// Returns each restart's objective at about 200 even steps.
std::vector<CoolingStep> cool(Context& context, Checkpoint& checkpoint, Chains& chains, const Objective& objective,
                              const AnnealSettings& settings) {
  const Index thin = std::max<Index>(1, settings.sweeps / 200);
  const auto record = [&](const double* state, double /*normal*/, double* out) {
    *out = objective(state_of(state, chains.rows()));
  };
  Numbers trace;
  const auto kept_states = checkpoint.keep("chains", chains.states), kept_trace = checkpoint.keep("trace", trace);
  while (chains.states.sweeps < settings.sweeps) {
    checkpoint.safe_point();
    const Numbers more =
        chains.advance({std::min(round_up(chains.leg_length(1), thin), settings.sweeps - chains.states.sweeps), thin, 1,
                        record, [&](Index sweep) { return temperature_at(settings, sweep); }});
    trace.insert(trace.end(), more.begin(), more.end());
    context.progress("Cooling", static_cast<double>(chains.states.sweeps), static_cast<double>(settings.sweeps));
  }
  std::vector<CoolingStep> found;
  const auto steps = as_matrix(trace.data(), std::ssize(trace) / chains.count(), chains.count());
  for (Index k = 0; k < steps.rows(); ++k) {
    const Index sweep = (k + 1) * thin;
    found.push_back({sweep, temperature_at(settings, sweep), steps.row(k).minCoeff(), steps.row(k).maxCoeff()});
  }
  return found;
}

}  // namespace

Mode find_mode(Context& context, Checkpoint& checkpoint, const Posterior& posterior, const Encoding& encoding,
               const AnnealSettings& settings, double rate) {
  const ChainModel model(posterior);
  ChainRules rules =
      chain_rules(model, encoding, {.rule = RateRule::fixed, .rate = rate, .sigma = settings.prior.sigma},
                  GibbsSampler::three_block);
  rules.joint = settings.target == Target::joint;
  const Objective objective(model, settings.target, rate);
  Chains chains(context, model, rules, settings.restarts, settings.sweeps);
  Mode found{cool(context, checkpoint, chains, objective, settings)};
  if (!context.team.coordinates()) return found;

  const auto end_of = [&](Index chain) { return state_of(chains.states.values.row(chain).data(), chains.rows()); };
  const State annealed =
      end_of(std::ranges::min(up_to(chains.count()), {}, [&](Index chain) { return objective(end_of(chain)); }));
  State mode = annealed;
  found.converged = objective.polish(mode);
  const Unscaler unscaler(encoding, model.freedom > 0, false);
  found.layout = unscaler.layout();
  found.annealed = unscaler({annealed.beta.data(), rules.unit, 0, annealed.sigma});
  found.polished = unscaler({mode.beta.data(), rules.unit, 0, mode.sigma});
  found.annealed_objective = objective(annealed);
  found.objective = objective(mode);
  found.sigma = mode.sigma * rules.unit * encoding.response_scale;
  found.lambda = rules.joint ? kNaN : rate * found.sigma / encoding.total_weight;
  found.sweeps = settings.sweeps;
  return found;
}

}  // namespace lariat
