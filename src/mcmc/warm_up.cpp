#include "mcmc/warm_up.hpp"

#include "base/algebra/special.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

constexpr int kMostNewtonSteps = 12;
constexpr double kLeastNewtonGain = 0.5;
constexpr Index kFirstWindow = 4, kClimbingIterations = 16, kLeastForScales = 40;

// Eta, the scores and the curvatures, one to a row.
Matrix derivatives_at(const Model& model, const Response& y, const Terms& eta) {
  Matrix all(3, eta.size());
  all.row(0) = eta;
  if (model.sharded_likelihood) {
    Terms scores;
    model.sharded_likelihood(eta, &scores);
    all.row(1) = scores;
    all.row(2) = y.weight;
    return all;
  }
  const RowTerms rows = model.likelihood->terms(y, eta, Order::curvatures);
  const double noise = model.has_sigma() ? square(y.shape) : 1;
  all.row(1) = noise * rows.scores;
  all.row(2) = noise * rows.curvatures;
  return all;
}

void set_approximation(Tuning& tuning, const Matrix& derivatives) {
  tuning.eta = derivatives.row(0);
  tuning.scores = derivatives.row(1);
  tuning.curvatures = derivatives.row(2).cwiseMax(1e-12 * derivatives.row(2).mean());
}

Point null_point(const Model& model) {
  Point at{Vector::Zero(model.width()),
           {},
           {1, Terms::Ones(model.outputs() * model.penalized()), 0, 0, Terms::Ones(std::ssize(model.prior().parts()))},
           std::vector<Vector>(model.terms.size()),
           model.y.shape,
           model.y.cutpoints,
           Terms::Zero(std::ssize(model.spread_laws))};
  for (const Index t : model.groups) {
    const GroupPrior& prior = model.terms[t].group();
    if (!prior.is_fixed) at.covariances[t].setZero(prior.parameters()).head(prior.effects).setConstant(-0.5);
  }
  if (model.has_intercept && model.likelihood->coding() == Coding::as_given) {
    const double mean = (model.y.weight * model.y.value).sum() / model.y.weight.sum();
    at.coefficients[0] = model.likelihood->link(mean) - (model.y.offset.size() > 0 ? model.y.offset.mean() : 0);
  }
  at.eta = model.eta_without_predictors(at);
  return at;
}

template <class Visit>
void for_each_stated(const Model& model, Point& at, Visit visit) {
  for (const Index t : model.stated) {
    for (Index place = model.terms[t].places.first; const PriorLaw& law : model.terms[t].laws())
      visit(law, at.coefficients[place++]);
  }
}

// One of Newton's steps for each block in turn, shortened until the whole gains. Returns the gain.
double ascend(Chain& chain, const Transition& transition, double ridge) {
  const Model& model = chain.model;
  const auto objective = [&] {
    double sum = chain.log_likelihood(chain.point.eta) -
                 model.penalized_part(chain.point).square().sum() / (2 * ridge * square(model.sigma(chain.point)));
    for (const Index t : model.groups) sum -= std::numbers::e * model.scatter(chain.point, t).trace() / 2;
    for_each_stated(model, chain.point, [&](const PriorLaw& law, double value) {
      sum -= law.site().precision * square(value - law.site().mean) / 2;
    });
    return sum;
  };
  const Point from = chain.point;
  const double before = objective();
  transition.ascend(chain, ridge);
  for (int halving = 0; halving < 30 && !model.is_conjugate() && !(objective() >= before); ++halving) {
    chain.point.coefficients = (chain.point.coefficients + from.coefficients) / 2;
    chain.point.eta = (chain.point.eta + from.eta) / 2;
  }
  return objective() - before;
}

// A coefficient or an effect of exactly zero would give its scale nothing to start from.
void scatter_scales(Chain& chain, double ridge) {
  const Model& model = chain.model;
  Point& at = chain.point;
  const double spread = ridge * std::exp(chain.random.normal());
  Terms coefficients = model.penalized_part(at);
  coefficients += chain.random.normals(coefficients.size()) *
                  std::sqrt(ridge / (1 + ridge * chain.tuning.curvatures.sum())) / 10 * model.sigma(at);
  at.prior = model.prior().start(coefficients, spread);
  model.set_penalized_part(at, coefficients);
  for_each_stated(model, at, [&](const PriorLaw& law, double& value) {
    if (law.is_bounded() && !(value > law.location))
      value = law.location + std::min(law.site().mean - law.location, 0.01);
  });
  for (const Index t : model.groups) {
    const Range own = model.terms[t].places;
    const double sd = 0.1 * std::exp(chain.random.normal() / 2) * model.sigma(at);
    at.coefficients.segment(own.first, own.size()) += sd * chain.random.normals(own.size()).matrix();
  }
}

// The variance of the log ratio grows with the width, and acceptance is 2 Phi(-sd / 2). An sd near 1 wastes least.
Index next_sweep_width(Index width, Acceptance sweeps) {
  if (sweeps.tries == 0) return width;
  const double sd = -2 * normal_quantile(std::clamp(sweeps.accepted / sweeps.tries, 0.05, 0.98) / 2);
  const double doublings = std::round(std::log2(static_cast<double>(width) * std::clamp(0.8 / square(sd), 0.25, 4.0)));
  return Index{1} << static_cast<Index>(std::clamp(doublings, 0.0, 9.0));
}

}  // namespace

Tuning tuning_at(const Model& model, const Point& point) {
  Tuning tuning{{}, {}, model.y.weight};
  Response y = model.y;
  y.shape = point.shape;
  y.cutpoints = point.cutpoints;
  y.set_spread(point.spread);
  if (!model.is_conjugate()) set_approximation(tuning, derivatives_at(model, y, point.eta));
  return tuning;
}

std::vector<ChainState> start_chains(Context& context, const Model& model, Transition& transition, Index count,
                                     Tuning& tuning) {
  const auto generator = [&](Index chain) {
    return Generator(context.hardware.cpu(), context.stream(Purpose::start), chain);
  };
  ChainState mode;
  mode.point = null_point(model);
  mode.step_sizes.assign(count_step_sizes(model), kFirstStepSize);
  Chain climber(model, tuning, mode, generator(0));
  const double ridge = ridge_variance(model);
  const auto approximate = [&] {
    tuning = tuning_at(model, mode.point);
    transition.prepare(tuning);
  };
  approximate();
  for (int step = 0; step < kMostNewtonSteps; ++step) {
    context.progress("Starting", step, kMostNewtonSteps);
    const double gain = ascend(climber, transition, ridge);
    if (model.is_conjugate()) break;
    approximate();
    if (gain < kLeastNewtonGain) break;
  }
  std::vector<ChainState> states(count, mode);
  std::vector<Chain> chains;
  for (Index c = 0; c < count; ++c) scatter_scales(chains.emplace_back(model, tuning, states[c], generator(c)), ridge);
  refresh_etas(chains);
  return states;
}

Indices window_ends(Index warmup) {
  Indices ends;
  for (Index end = warmup * 4 / 5; end >= kFirstWindow; end /= 2) ends.insert(ends.begin(), end);
  return ends;
}

Phase phase_at(Index iteration, Index warmup) {
  return iteration > warmup                                      ? Phase::sampling
         : iteration > std::min(kClimbingIterations, warmup / 4) ? Phase::adapting
                                                                 : Phase::climbing;
}

void add_to_sums(Chain& chain) {
  ChainState& state = chain.state;
  const auto add = [](auto& sums, const auto& more) {
    if (sums.size() == 0) sums.setZero(more.rows(), more.cols());
    sums += more;
  };
  state.iterations += 1;
  if (chain.phase == Phase::sampling) {
    if (chain.model.prior().has_inclusion())
      add(state.inclusion_sums, chain.inclusion.size() > 0 ? chain.inclusion : chain.point.prior.locals);
    return;
  }
  const Terms scales = chain.scales();
  Matrix moments(2, scales.size());
  moments.row(0) = scales;
  moments.row(1) = scales.square();
  add(state.scale_sums, moments);
  if (!chain.model.is_conjugate()) add(state.row_sums, derivatives_at(chain.model, chain.y, chain.point.eta));
}

void clear_sums(ChainState& state) { state = {std::move(state.point), std::move(state.step_sizes)}; }

void retune(const Model& model, std::vector<ChainState>& chains, Tuning& tuning) {
  ChainState total = chains[0];
  for (std::size_t c = 1; c < chains.size(); ++c) {
    total.iterations += chains[c].iterations;
    total.row_sums += chains[c].row_sums;
    total.scale_sums += chains[c].scale_sums;
    total.growth_sums += chains[c].growth_sums;
    total.sweeps.tries += chains[c].sweeps.tries;
    total.sweeps.accepted += chains[c].sweeps.accepted;
  }
  if (!model.is_conjugate() && total.row_sums.allFinite()) set_approximation(tuning, total.row_sums / total.iterations);
  tuning.sweep_width = std::min(next_sweep_width(tuning.sweep_width, total.sweeps), model.predictors().block_width());
  if (const std::optional<Matrix> lower = cholesky(total.growth_sums.leftCols(2)))
    tuning.growth = (tuning.growth - solve_cholesky(*lower, Vector(total.growth_sums.col(2))).array()).max(0).min(0.5);
  if (total.iterations >= kLeastForScales) {
    tuning.scale_means = total.scale_sums.row(0) / total.iterations;
    tuning.scale_sds =
        (total.scale_sums.row(1).transpose().array() / total.iterations - tuning.scale_means.square()).max(1e-8).sqrt();
  }
  for (ChainState& chain : chains) clear_sums(chain);
}

}  // namespace lariat
