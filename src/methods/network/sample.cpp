// Gibbs sampling of a dynamic network, by Polya-Gamma variates and forward filtering with backward sampling.
#include "base/random.hpp"
#include "base/text.hpp"
#include "methods/network/fit.hpp"
#include "methods/network/scale_moves.hpp"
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
    const Vector sums = pairs_.sum(4 * parameters_ + likelihood_rows_, [&](Pairs::Block& block,
                                                                           Pairs::Scratch& scratch) {
      for (Index k = 0; k < parameters_; ++k)
        draw_path(block, scratch, k, age == 0 ? StepLaw::normal : law_of(settings_.prior));
      pairs_.apply(kernels::SumLikelihood{{pairs_.step(block, 0)}, panel_of(scratch.sums).from_row(4 * parameters_)});
    });
    std::optional<Stretch> stretch;
    const Numbers proposal = context_.team.decide([&] {
      if (!sums.allFinite()) throw RunError("the network's chain ran beyond double precision. Fix its `step-scale`.");
      fit_.scales = draw_scales(context_, pairs_, settings_, fit_.scales, sums, fit_.sweeps);
      return numbers_of(
          stretch.emplace(context_, settings_, fit_.scales, sums.tail(likelihood_rows_), fit_.sweeps).proposal());
    });
    if (!proposal.empty()) try_stretch(stretch, proposal, 2 * age < settings_.warmup);
    context_.team.share(fit_.scales);
    if (age >= settings_.warmup && (age - settings_.warmup + 1) % settings_.thin == 0)
      fit_.add_record(
          pairs_.tally(settings_.threshold, draw_steps(context_, settings_, fit_.scales.steps, fit_.sweeps, 1)));
  }

 private:
  void start_chain() {
    const Numbers noise =
        variates(context_.hardware.cpu(), Law::normal, context_.stream(Purpose::start), fit_.sweeps, 3 * parameters_);
    const auto normals = as_matrix(noise.data(), 3, parameters_);
    fit_.scales = {normals.row(0), 2 * (normals.row(1) / 2).array().exp(), 0.3 * (normals.row(2) / 2).array().exp()};
    if (settings_.step_scale) fit_.scales.steps.setConstant(*settings_.step_scale);
    pairs_.start_paths();
  }

  void draw_path(Pairs::Block& block, Pairs::Scratch& scratch, Index k, StepLaw law) const {
    const kernels::PairStep step = pairs_.step(block, fit_.sweeps);
    const Scales& scales = fit_.scales;
    const kernels::Panel variances = block.variances.size() > 0 ? panel_of(block.variances).from_row(k * pairs_.times())
                                                                : panel_of(scratch.variances);
    pairs_.apply(kernels::DrawStepVariances{step, k, law, scales.steps[k], settings_.degrees, variances});
    pairs_.apply(kernels::Linearise{step, k, true, panel_of(scratch.precision), panel_of(scratch.pull)});
    context_.hardware.cpu().run(
        kernels::FillRandom{
            {}, panel_of(scratch.noise), pairs_.times(), Law::normal, branch_of(step.stream, k), step.first_item},
        (pairs_.times() + 1) / 2, kTile);
    pairs_.apply(kernels::FilterPath{step, k, scales.first_means[k], square(scales.first_sds[k]), scales.steps[k],
                                     panel_of(scratch.precision), panel_of(scratch.pull), variances,
                                     panel_of(scratch.noise), panel_of(scratch.sums).from_row(4 * k)});
  }

  void try_stretch(const std::optional<Stretch>& stretch, const Numbers& proposal, bool greedy) {
    const auto map_of = [&](Pairs::Block& block) {
      kernels::MapPaths op{pairs_.step(block, 0)};
      for (Index k = 0; k < parameters_; ++k) op.maps[k] = {proposal[3 * k], proposal[3 * k + 1], proposal[3 * k + 2]};
      return op;
    };
    const Vector sums = pairs_.sum(likelihood_rows_, [&](Pairs::Block& block, Pairs::Scratch& scratch) {
      pairs_.apply(kernels::SumLikelihood{map_of(block), panel_of(scratch.sums)});
    });
    if (!context_.team.decide([&] { return stretch->accepts(sums, greedy); })) return;
    pairs_.for_each([&](Pairs::Block& block, Pairs::Scratch& /*scratch*/) { pairs_.apply(map_of(block)); });
    if (stretch) fit_.scales = stretch->scales_at(as_vector(proposal));
    ++fit_.accepted;
  }

  Context& context_;
  Pairs& pairs_;
  const NetworkSettings& settings_;
  NetworkFit& fit_;
  Index parameters_ = pairs_.parameters(),
        likelihood_rows_ = 1 + 3 * parameters_ + kernels::packed_size(3 * parameters_);
};

}  // namespace

void NetworkFit::add_record(const Vector& sums) {
  ++tallied;
  if (sums.size() == 0) return;
  for (const Vector* part :
       std::initializer_list<const Vector*>{&scales.steps, &scales.first_means, &scales.first_sds, &sums})
    records.insert(records.end(), part->begin(), part->end());
}

void describe(Fields& fields, NetworkFit& fit) {
  fields("scales", fit.scales);
  fields("sweeps", fit.sweeps);
  fields("tallied", fit.tallied);
  fields("records", fit.records);
  fields("objectives", fit.objectives);
  fields("converged", fit.converged);
  fields("accepted", fit.accepted);
}

NetworkFit sample_network(Context& context, Checkpoint& checkpoint, Pairs& pairs, const NetworkSettings& settings) {
  NetworkFit fit;
  const auto kept_fit = checkpoint.keep("network", fit), kept_pairs = checkpoint.keep_blocks("pairs", pairs.state());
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
