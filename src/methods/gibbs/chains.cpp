#include "methods/gibbs/chains.hpp"

#include "base/memory.hpp"
#include "base/special.hpp"
#include "base/text.hpp"

namespace lariat {
namespace {

using kernels::ChainStep;

constexpr Index kHistoryNumbers = Index{1} << 24;

double sweep_operations(const ChainModel& model, GibbsSampler sampler) {
  const auto d = static_cast<double>(model.size()), n = static_cast<double>(model.length());
  const double products = model.sparse            ? 10.0 * static_cast<double>(model.sparse->raw.nonZeros())
                          : model.draws_jointly() ? n * n * d / static_cast<double>(model.joint_period)
                          : model.by_sweeps       ? 4 * n * d
                          : model.is_wide()       ? n * n * d
                                                  : d * d * (d / 3 + (model.is_logistic() ? n : 0));
  return (sampler == GibbsSampler::hans ? 20 * n * d : products) +
         1000 * (d + (model.is_logistic() ? model.weights.sum() : 0));
}

// A GPU gives a chain one slow thread, so `auto` takes it only for many chains, and where no move of the CPU's is lost.
kernels::Device& bind_device(Hardware& hardware, const ChainModel& model, GibbsSampler sampler, Index count,
                             Index sweeps) {
  if (sampler == GibbsSampler::hans) {
    hardware.require_cpu("`sampler hans`");
  } else if (hardware.insists_on_gpus() || (model.suits_lanes() && count >= 1024)) {
    hardware.bind_gpus(sweep_operations(model, sampler) * static_cast<double>(count) * static_cast<double>(sweeps));
  }
  return hardware.device();
}

// Chains that share a block share a vector. Those that factor by the BLAS gain little from that, so they spread first.
Index choose_block(Context& context, const ChainModel& model, const ChainRules& rules, Index count) {
  if (context.hardware.workers_use_gpus())
    return context.hardware.gpu_batch(count, 8 * (kernels::packed_size(model.size() + 8) + model.weights.size()));
  const Index lanes = context.hardware.cpu().lanes();
  if (model.suits_lanes() || !model.factors() || rules.sampler == GibbsSampler::hans) return lanes;
  return std::clamp<Index>(count / (Index{context.team.workers()} * context.team.threads()), 1, lanes);
}

// Coefficients start some standard errors from zero, on a scale that differs widely between chains.
Matrix dispersed_starts(Context& context, const ChainModel& model, const ChainRules& rules, Index count) {
  const kernels::ChainRows rows = model.state_rows();
  Matrix noise(model.size() + 3, round_up(count, kTile)), values = Matrix::Zero(count, rows.count());
  context.hardware.cpu().run(
      kernels::FillRandom{{}, panel_of(noise), noise.rows(), kernels::Law::normal, context.stream(Purpose::start), 0},
      (noise.rows() + 1) / 2, noise.cols());
  const PriorSettings& prior = rules.prior;
  const bool fixed_rate = rules.has_rule(RateRule::fixed);
  // Many coefficients move the rate so slowly that they must start near its prior.
  const double rate = fixed_rate ? prior.rate
                      : rules.has_rule(RateRule::sample) && model.size() > 150
                          ? 3 * std::sqrt(prior.gamma_shape / prior.gamma_rate)
                          : 0;
  for (Index c = 0; c < count; ++c) {
    const double spread =
        (model.by_sweeps ? std::exp(noise(0, c) / 2) : 3 * std::exp(noise(0, c))) / std::max(model.column_length, rate);
    values.row(c).head(model.size()) = spread * noise.col(c).tail(model.size());
    values.row(c).segment(rows.local(0), model.size()).setOnes();
    values(c, rows.sigma()) = model.freedom > 0 ? std::exp(noise(1, c) / 2) : 1;
    values(c, rows.stride()) = 0.3;
    values(c, rows.global()) = fixed_rate ? prior.rate : square(spread) * std::exp(noise(2, c));
  }
  return values;
}

}  // namespace

void describe(Fields& fields, ChainStates& states) {
  fields("values", states.values);
  fields("sweeps", states.sweeps);
}

Chains::Chains(Context& context, const ChainModel& model, const ChainRules& rules, Index count, Index sweeps)
    : context_(context),
      cpu_(context.hardware.cpu()),
      model_(model),
      rules_(rules),
      device_(bind_device(context.hardware, model, rules.sampler, count, sweeps)),
      block_(context.team.decide([&] { return choose_block(context, model, rules, count); })),
      width_(round_up(block_, cpu_.lanes())),
      history_length_(device_.is_cpu() ? 1
                                       : std::clamp<Index>(kHistoryNumbers / (width_ * (rows().count() + 1)), 1, 1024)),
      workspaces_(context.hardware.concurrency()) {
  const Index side = !model.factors()  ? 0
                     : model.is_wide() ? model.length()
                                       : model.size(),
              factored = context.hardware.workers_use_gpus() ? 1 : block_ * context.team.threads();
  require_memory(8.0 * static_cast<double>(4 * count * rows().count() +
                                           3 * factored * (side * side + (model.by_sweeps ? 0 : model.columns.size()))),
                 "Gibbs sampling", "Use fewer `chains` or `threads`", context.team.placement().node_ranks);
  states.values = dispersed_starts(context, model, rules, count);
}

Index Chains::leg_length(Index record_width) const {
  const double chains_each = std::ceil(static_cast<double>(count()) / context_.team.workers()),
               pace = context_.hardware.workers_use_gpus() ? 50 : 1;
  return static_cast<Index>(
      std::max(1.0, pace * std::min(1e9 / (sweep_operations(model_, rules_.sampler) * chains_each),
                                    2e5 / static_cast<double>(count() * (record_width + 1)))));
}

void Chains::sweep(const ChainStep& step, Index chains, double temperature, double adaptation, Workspace& space) const {
  const double freedom = model_.freedom,
               with_coefficients = freedom > 0 ? freedom + static_cast<double>(model_.size()) : 0;
  rules_.shrinkage->draw_scales(device_, step,
                                {temperature, rules_.joint, rules_.sampler != GibbsSampler::hans, rules_.unit}, width_);
  if (rules_.sampler == GibbsSampler::hans) {
    return cpu_.run(kernels::SweepCoordinates{step, panel_of(space.residual), shared_of(model_.columns),
                                              with_coefficients, log_mills_ratio},
                    1, width_);
  }
  if (device_.is_cpu() && guide.shifts.size() > 0) move_hamiltonian(cpu_, model_, guide, step, chains, adaptation);
  const bool draws_jointly =
      model_.draws_jointly() && static_cast<Index>(step.first_item >> kSweepShift) % model_.joint_period == 0;
  const bool collapsed = draws_jointly || rules_.collapses();
  Conditional& conditional = draws_jointly ? *space.joint : *space.conditional;
  conditional.factor(step, chains);
  if (freedom > 0 && collapsed) device_.run(kernels::DrawSigma{step, freedom / 2, 1}, 1, width_);
  conditional.draw(step, chains, temperature);
  if (draws_jointly) space.conditional->catch_up(step);
  if (freedom == 0 || collapsed) return;
  if (rules_.shrinkage->scales_with_sigma())
    return device_.run(kernels::DrawSigma{step, (with_coefficients / 2 + 1) / temperature - 1, temperature}, 1, width_);
  // Under a prior that does not scale with it, sigma sees only the residuals.
  device_.run(kernels::RemovePriorEnergy{step}, 1, width_);
  device_.run(kernels::DrawSigma{step, (with_coefficients - model_.penalized.sum()) / 2, 1}, 1, width_);
}

Chains::Workspace Chains::make_workspace() const {
  const Index history_rows = history_length_ * (rows().count() + 1);
  const GlobalMove global{rules_.shrinkage->global_scale(),
                          model_.freedom > 0 && (rules_.collapses() || model_.draws_jointly()),
                          rules_.shrinkage->scales_with_sigma()};
  return {{device_, rows().count(), width_},
          {device_, history_rows, width_},
          {device_, span_of(model_.penalized)},
          Matrix(rules_.sampler == GibbsSampler::hans ? model_.length() : 0, width_),
          Matrix(history_rows, width_),
          model_.by_sweeps                            ? conditional_by_sweeps(cpu_, model_, global, width_)
          : device_.is_cpu() && !model_.suits_lanes() ? conditional_by_chain(cpu_, model_, global, width_)
                                                      : conditional_in_lanes(device_, model_, width_),
          model_.draws_jointly() ? conditional_by_chain(cpu_, model_, global, width_) : nullptr};
}

void Chains::keep(const ChainStep& step, Index place, Workspace& space) const {
  const kernels::Panel kept = space.history.from_row(place * (rows().count() + 1));
  device_.run(kernels::Copy{{}, kept, step.state}, rows().count(), width_);
  device_.run(kernels::FillRandom{{},
                                  kept.from_row(rows().count()),
                                  1,
                                  kernels::Law::normal,
                                  part_of(step.stream, Part::intercept),
                                  step.first_item},
              1, width_);
}

double* Chains::record_history(const Leg& leg, Index kept, Index chains, Workspace& space, double* out) const {
  Vector one(rows().count() + 1);
  space.history.download({space.on_host.data(), static_cast<std::size_t>(kept * one.size() * width_)});
  for (Index place = 0; place < kept; ++place) {
    for (Index c = 0; c < chains; ++c, out += leg.width) {
      one = space.on_host.col(c).segment(place * one.size(), one.size());
      leg.record(one.data(), one[rows().count()], out);
    }
  }
  return out;
}

// Returns the block's new states, and then its records.
Numbers Chains::run_block(const Leg& leg, Range chains, Workspace& space) const {
  const auto turn = context_.hardware.take_turn();
  if (!space.conditional) space = make_workspace();
  Matrix state(rows().count(), width_);
  for (Index c = 0; c < width_; ++c) state.col(c) = states.values.row(std::min(chains.first + c, chains.last - 1));
  space.state.upload(span_of(state));
  Numbers out(chains.size() * (rows().count() + leg.sweeps / leg.thin * leg.width));
  double* record = out.data() + chains.size() * rows().count();
  for (Index done = 1, kept = 0; done <= leg.sweeps; ++done) {
    const auto item = static_cast<std::uint64_t>((states.sweeps + done) << kSweepShift | chains.first);
    const ChainStep step{{}, space.state, rows(), space.penalized.data(), context_.stream(Purpose::chain), item};
    const double adaptation = leg.width == 0 ? 2 / std::sqrt(static_cast<double>(states.sweeps + done + 10)) : 0;
    sweep(step, chains.size(), leg.temperature ? leg.temperature(states.sweeps + done) : 1, adaptation, space);
    if (leg.width == 0 || done % leg.thin != 0) continue;
    keep(step, kept++, space);
    if (kept == history_length_ || done + leg.thin > leg.sweeps)
      record = record_history(leg, std::exchange(kept, 0), chains.size(), space, record);
  }
  space.state.download({state.data(), static_cast<std::size_t>(state.size())});
  Eigen::Map<Matrix>(out.data(), chains.size(), rows().count()) = state.leftCols(chains.size()).transpose();
  return out;
}

Numbers Chains::advance(const Leg& leg) {
  context_.team.share(states);
  const Range all{0, count()};
  Numbers records(context_.team.coordinates() ? leg.sweeps / leg.thin * count() * leg.width : 0);
  context_.team.gather(
      blocks_of(count(), block_),
      [&](Index block, int thread) {
        return run_block(leg, all.block(block, block_), workspaces_[context_.hardware.workspace_of(thread)]);
      },
      [&](Index block, Numbers& values) {
        const Range chains = all.block(block, block_);
        const Index run_size = chains.size() * leg.width;
        states.values.middleRows(chains.first, chains.size()) = as_matrix(values.data(), chains.size(), rows().count());
        for (Index kept = 0; run_size > 0 && kept < leg.sweeps / leg.thin; ++kept) {
          std::copy_n(&values[chains.size() * rows().count() + kept * run_size], run_size,
                      &records[(kept * count() + chains.first) * leg.width]);
        }
      });
  states.sweeps += leg.sweeps;
  if (context_.team.coordinates() && !states.values.leftCols(model_.size()).allFinite()) {
    throw RunError(
        "a chain ran beyond double precision, as it does when the posterior is improper. Use a firmer prior, or "
        "`sigma`.");
  }
  return records;
}

}  // namespace lariat
