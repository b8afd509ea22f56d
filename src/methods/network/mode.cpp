// A dynamic network's posterior mode. Each step minimises a bound that touches the objective, which so never rises.
#include "methods/network/fit.hpp"
#include "methods/network/step_prior.hpp"
#include "solvers/lasso/fused_lasso.hpp"

namespace lariat {
namespace {

// Both horseshoes keep a zero step at zero, so they start from this much of a mild Laplace fit.
constexpr Index kStartIterations = 40;
constexpr double kStartScale = 1;

class ModeFinder {
 public:
  ModeFinder(Pairs& pairs, const NetworkSettings& settings, Scales& scales)
      : pairs_(pairs), settings_(settings), scales_(scales) {}

  // Returns, for each parameter, the sums of theta_1 and of its square.
  Vector improve_paths(bool starting) {
    return pairs_.sum(2 * parameters_, [&](Pairs::Block& block, Pairs::Scratch& scratch) {
      for (Index k = 0; k < parameters_; ++k) {
        pairs_.apply(
            kernels::Linearise{pairs_.step(block, 0), k, false, panel_of(scratch.precision), panel_of(scratch.score)});
        is_em() && !starting ? smooth(block, scratch, k) : fuse(block, scratch, k, starting);
        scratch.sums.row(2 * k) = block.paths.row(k * times_);
        scratch.sums.row(2 * k + 1) = block.paths.row(k * times_).cwiseAbs2();
      }
    });
  }

  // The step scale stays as it is: a joint mode would send it to zero.
  Scales improved_scales(const Vector& sums) const {
    Scales next = scales_;
    for (const auto [k, last] : groups_of(parameters_)) {
      const Vector means =
          as_matrix(sums.data() + 2 * k, last - k, 2).colwise().mean() / static_cast<double>(pairs_.count());
      const double sd = std::sqrt(std::max(means[1] - square(means[0]), square(kLeastModeSd)));
      next.first_means.segment(k, last - k).setConstant(means[0]);
      next.first_sds.segment(k, last - k).setConstant(sd);
    }
    return next;
  }

  // Minus the log posterior, for rank 0.
  double objective() {
    const Vector total = pairs_.sum(1, [&](Pairs::Block& block, Pairs::Scratch& scratch) {
      pairs_.apply(kernels::SumLikelihood{pairs_.step(block, 0), panel_of(scratch.sums)});
      scratch.sums.row(0) *= -1;
      for (Index k = 0; k < parameters_; ++k) {
        const double flat = step_penalty(settings_.prior, 0, scales_.steps[k]).value;
        for (Index i = 0; i < block.lanes.size(); ++i) {
          const auto path = block.paths.col(i).segment(k * times_, times_);
          double& sum = scratch.sums(0, i) +=
              square((path[0] - scales_.first_means[k]) / scales_.first_sds[k]) / 2 + std::log(scales_.first_sds[k]);
          for (Index t = 1; t < times_; ++t)
            sum += path[t] == path[t - 1]
                       ? flat
                       : step_penalty(settings_.prior, std::abs(path[t] - path[t - 1]), scales_.steps[k]).value;
        }
      }
    });
    return total.sum();
  }

 private:
  bool is_em() const { return settings_.method == NetworkMethod::em; }

  // EM's step: the tridiagonal solve is the sampler's filter without its noise.
  void smooth(Pairs::Block& block, Pairs::Scratch& scratch, Index k) const {
    const kernels::PairStep step = pairs_.step(block, 0);
    pairs_.apply(kernels::DrawStepSpreads{step, k, kernels::StepLaw::horseshoe_like_mode, scales_.steps[k], kStepFloor,
                                          panel_of(scratch.spreads)});
    pairs_.apply(kernels::FilterPath{step, k, scales_.first_means[k], square(scales_.first_sds[k]), scales_.steps[k],
                                     panel_of(scratch.precision), panel_of(scratch.score), panel_of(scratch.spreads),
                                     panel_of(scratch.noise), panel_of(scratch.sums).from_row(2 * k)});
  }

  // LLA's step: a fused lasso whose weights are the penalty's slopes.
  void fuse(Pairs::Block& block, Pairs::Scratch& scratch, Index k, bool starting) const {
    const StepPrior prior = starting ? StepPrior::laplace : settings_.prior;
    const double scale = starting ? kStartScale : scales_.steps[k], steepest = step_penalty(prior, 0, scale).slope;
    scratch.precision.row(0).array() += 1 / square(scales_.first_sds[k]);
    scratch.score.row(0).array() += scales_.first_means[k] / square(scales_.first_sds[k]);
    Vector slopes(times_ - 1);
    for (Index i = 0; i < block.lanes.size(); ++i) {
      auto path = block.paths.col(i).segment(k * times_, times_);
      for (Index t = 1; t < times_; ++t)
        slopes[t - 1] =
            path[t] == path[t - 1] ? steepest : step_penalty(prior, std::abs(path[t] - path[t - 1]), scale).slope;
      path = fused_lasso(scratch.precision.col(i), scratch.score.col(i), slopes);
    }
  }

  Pairs& pairs_;
  const NetworkSettings& settings_;
  Scales& scales_;
  Index parameters_ = pairs_.parameters(), times_ = pairs_.times();
};

}  // namespace

NetworkFit find_network_mode(Context& context, Checkpoint& checkpoint, Pairs& pairs, const NetworkSettings& settings) {
  const Vector ones = Vector::Ones(pairs.parameters());
  const bool is_horseshoe = settings.prior == StepPrior::horseshoe || settings.prior == StepPrior::horseshoe_pg;
  NetworkFit fit{{0 * ones, kLeastModeSd * ones, settings.step_scale.value_or(is_horseshoe ? 1 : 0.5) * ones}};
  pairs.start_paths();
  const auto kept_fit = checkpoint.keep("network", fit), kept_pairs = checkpoint.keep_blocks("pairs", state_of(pairs));
  ModeFinder finder(pairs, settings, fit.scales);
  const Index start = settings.prior == StepPrior::laplace ? 0 : kStartIterations;
  for (; !fit.converged && fit.sweeps < start + settings.max_iterations; ++fit.sweeps) {
    checkpoint.safe_point();
    context.progress("Climbing", static_cast<double>(fit.sweeps), static_cast<double>(start + settings.max_iterations));
    const Vector sums = finder.improve_paths(fit.sweeps < start);
    fit.scales = context.team.decide([&] { return finder.improved_scales(sums); });
    if (fit.sweeps < start) continue;
    const double objective = finder.objective(),
                 gain = fit.objectives.empty() ? kInfinity : fit.objectives.back() - objective;
    fit.objectives.push_back(objective);
    fit.converged =
        context.team.decide([&] { return std::abs(gain) < 1e-7 * static_cast<double>(pairs.count() * pairs.times()); });
  }
  fit.add_record(pairs.tally(settings.threshold, draw_steps(context, settings, fit.scales.steps, 0, 1000), false));
  return fit;
}

}  // namespace lariat
