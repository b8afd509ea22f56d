// Gibbs sampling of a dynamic network, by Polya-Gamma variates and forward filtering with backward sampling.
#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "methods/network/fit.hpp"
#include "methods/network/step_prior.hpp"

namespace lariat {
namespace {

using kernels::StepLaw;

StepLaw law_of(StepPrior prior) {
  return prior == StepPrior::laplace     ? StepLaw::laplace
         : prior == StepPrior::horseshoe ? StepLaw::horseshoe
         : prior == StepPrior::t         ? StepLaw::t
                                         : StepLaw::horseshoe_like;
}

class NetworkSampler {
 public:
  NetworkSampler(Context& context, Pairs& pairs, const NetworkSettings& settings, NetworkFit& fit)
      : context_(context), pairs_(pairs), settings_(settings), fit_(fit) {}

  // Chains run one after another, so that a large network holds only one state. `age` counts this chain's sweeps.
  void sweep(Index age) {
    if (age == 0) start_chain();
    draw_spreads(age == 0 ? StepLaw::normal : law_of(settings_.prior));
    // The trajectory holds the spreads, which the draw of a Laplace scale then integrates out, so it must come first.
    if (age > 0) trajectory_if_due(context_, pairs_, settings_, fit_.scales, fit_.tuning, fit_.sweeps, tunes_at(age));
    const Vector sums = pairs_.sum(4 * parameters_, [&](Pairs::Block& block, Pairs::Scratch& scratch) {
      for (Index k = 0; k < parameters_; ++k) draw_path(block, scratch, k);
    });
    fit_.scales = context_.team.decide([&] {
      if (!sums.allFinite()) throw RunError("the network's chain ran beyond double precision. Fix its `step-scale`.");
      return draw_scales(context_, pairs_, settings_, fit_.scales, sums, fit_.sweeps);
    });
    if (age < settings_.warmup || (age - settings_.warmup + 1) % settings_.thin != 0) return;
    const Matrix steps = draw_steps(context_, settings_, fit_.scales.steps, fit_.sweeps, 1);
    fit_.add_record(pairs_.tally(settings_.threshold, steps, fit_.tallied % histogram_stride(settings_) == 0));
  }

 private:
  // Later chains inherit the tuning, and would spoil it while they are still far out.
  bool tunes_at(Index age) const { return age < settings_.warmup && (fit_.tallied == 0 || 2 * age > settings_.warmup); }

  void start_chain() {
    const Numbers noise =
        variates(context_.hardware.cpu(), Law::normal, context_.stream(Purpose::start), fit_.sweeps, 6);
    const Matrix normals = as_matrix(noise.data(), 3, 2)(Eigen::indexing::all, Indices{0, 0, 1}).leftCols(parameters_);
    fit_.scales = {normals.row(0), 2 * (normals.row(1) / 2).array().exp(), 0.3 * (normals.row(2) / 2).array().exp()};
    if (settings_.step_scale) fit_.scales.steps.setConstant(*settings_.step_scale);
    pairs_.start_paths();
  }

  kernels::Panel spreads_of(Pairs::Block& block, Index k) const {
    return panel_of(block.spreads).from_row(k * pairs_.times());
  }

  void draw_spreads(StepLaw law) {
    pairs_.for_each([&](Pairs::Block& block, Pairs::Scratch& /*scratch*/) {
      for (Index k = 0; k < parameters_; ++k) {
        pairs_.apply(kernels::DrawStepSpreads{pairs_.step(block, fit_.sweeps), k, law, fit_.scales.steps[k],
                                              settings_.degrees, spreads_of(block, k)});
      }
    });
  }

  void draw_path(Pairs::Block& block, Pairs::Scratch& scratch, Index k) const {
    const kernels::PairStep step = pairs_.step(block, fit_.sweeps);
    const Scales& scales = fit_.scales;
    pairs_.apply(kernels::Linearise{step, k, true, panel_of(scratch.precision), panel_of(scratch.score)});
    pairs_.fill_noise(step, k, scratch.noise);
    pairs_.apply(kernels::FilterPath{step, k, scales.first_means[k], square(scales.first_sds[k]), scales.steps[k],
                                     panel_of(scratch.precision), panel_of(scratch.score), spreads_of(block, k),
                                     panel_of(scratch.noise), panel_of(scratch.sums).from_row(4 * k)});
  }

  Context& context_;
  Pairs& pairs_;
  const NetworkSettings& settings_;
  NetworkFit& fit_;
  Index parameters_ = pairs_.parameters();
};

}  // namespace

NetworkFit sample_network(Context& context, Checkpoint& checkpoint, Pairs& pairs, const NetworkSettings& settings) {
  NetworkFit fit;
  const auto kept_fit = checkpoint.keep("network", fit), kept_pairs = checkpoint.keep_blocks("pairs", state_of(pairs));
  NetworkSampler sampler(context, pairs, settings, fit);
  const Index length = settings.warmup + blocks_of(settings.draws, settings.chains) * settings.thin;
  for (; fit.sweeps < length * settings.chains; ++fit.sweeps) {
    checkpoint.safe_point();
    sampler.sweep(fit.sweeps % length);
    context.progress("Sampling", static_cast<double>(fit.sweeps), static_cast<double>(length * settings.chains));
  }
  return fit;
}

}  // namespace lariat
