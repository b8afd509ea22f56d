#include "methods/select/spike_slab.hpp"

#include "base/memory.hpp"
#include "base/random.hpp"

namespace lariat {
namespace {

// Where a chain stands, which every rank needs.
struct SlabPosition {
  Numbers state;
  double size = 10;  // Of its recent models in warm-up

  // A member steps out in about every other sweep.
  Index steps() const { return 10 + static_cast<Index>(size); }
};

void describe(Fields& fields, SlabPosition& position) {
  fields("state", position.state);
  fields("size", position.size);
}

struct SlabPositions {
  std::vector<SlabPosition> chains;
  Index sweeps = 0;
};

void describe(Fields& fields, SlabPositions& positions) {
  fields("chains", positions.chains);
  fields("sweeps", positions.sweeps);
}

struct SlabHistory {
  std::vector<Numbers> draws;
  Matrix inclusion;
};

void describe(Fields& fields, SlabHistory& history) {
  fields("draws", history.draws);
  fields("inclusion", history.inclusion);
}

// The data cannot tell columns apart that differ at most in sign, so they share their probability evenly.
void share_among_twins(kernels::CpuDevice& cpu, const ChainModel& model, Matrix& inclusion) {
  const auto x = model.columns.topRows(model.size());
  const Vector keys = (x * as_vector(variates(cpu, Law::normal, {}, 0, model.length()))).cwiseAbs();
  Indices order = where(model.size(), [&](Index j) { return model.penalized[j] > 0; });
  std::ranges::stable_sort(order, {}, [&](Index j) { return keys[j]; });
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    const auto own = x.row(*first);
    last = std::find_if(first + 1, order.end(),
                        [&](Index j) { return !x.row(j).isApprox(own, 1e-7) && !x.row(j).isApprox(-own, 1e-7); });
    const Indices twins(first, last);
    const Vector mean = inclusion(Eigen::indexing::all, twins).rowwise().mean();
    for (const Index j : twins) inclusion.col(j) = mean;
  }
}

class SlabLegs {
 public:
  SlabLegs(Context& context, const ChainModel& model, const SlabSettings& prior, const SlabRun& run)
      : positions{std::vector<SlabPosition>(run.chains)},
        history{std::vector<Numbers>(run.chains), Matrix::Zero(run.chains, model.size())},
        context_(context),
        data_(model),
        prior_(prior),
        run_(run) {}

  // Its length depends on the problem alone, since sums are rounded leg by leg.
  void advance(Index last) {
    const Index size = data_.model.size(), work = size * (data_.gram.size() > 0 ? 30 : data_.model.length());
    const Index until = positions.sweeps < run_.warmup ? run_.warmup : last;
    const Range sweeps{positions.sweeps + 1,
                       1 + std::min(until, positions.sweeps + std::clamp<Index>(20'000'000 / work, 1, 250))};
    context_.team.gather(
        run_.chains, [&](Index chain, int /*thread*/) { return run_leg(chain, sweeps); },
        [&](Index chain, Numbers& values) { take_leg(chain, sweeps, values); });
    positions.sweeps = sweeps.last - 1;
    context_.team.share(positions);
  }

  SlabPositions positions;
  SlabHistory history;

 private:
  // The mean inclusion of each sweep, summed, and then each sweep's draw.
  Numbers run_leg(Index number, Range sweeps) const {
    const SlabPosition& position = positions.chains[number];
    std::span<const double> packed = position.state;
    SlabChain chain(context_.hardware.cpu(), data_, prior_, for_chain(context_.stream(Purpose::models), number),
                    packed.empty() ? std::nullopt : std::optional(ModelDraw::take(packed)));
    Numbers out(data_.model.size());
    for (const Index sweep : indices_of(sweeps)) chain.sweep(sweep, position.steps()).append_to(out);
    std::ranges::copy(Vector(chain.inclusion_sums() / position.steps()), out.begin());
    return out;
  }

  void take_leg(Index chain, Range sweeps, std::span<const double> packed) {
    const Index size = data_.model.size(), flat = std::ssize(data_.model.flat());
    const bool warms = sweeps.first <= run_.warmup;
    if (!warms) history.inclusion.row(chain) += as_vector(packed.first(size));
    packed = packed.subspan(size);
    SlabPosition& position = positions.chains[chain];
    for (const Index sweep : indices_of(sweeps)) {
      const ModelDraw draw = ModelDraw::take(packed);
      if (warms) position.size += (static_cast<double>(std::ssize(draw.members) - flat) - position.size) / 40;
      if (!warms && (sweep - run_.warmup) % run_.thin == 0) draw.append_to(history.draws[chain]);
      draw.append_to(position.state = {});
    }
  }

  Context& context_;
  SlabData data_;
  const SlabSettings& prior_;
  SlabRun run_;
};

void unpack_draws(std::span<const double> packed, std::vector<ModelDraw>& draws) {
  while (!packed.empty()) draws.push_back(ModelDraw::take(packed));
}

}  // namespace

void describe(Fields& fields, SlabPosterior& posterior) {
  Numbers packed;
  for (const ModelDraw& draw : posterior.draws) draw.append_to(packed);
  fields("draws", packed);
  if (fields.loading()) unpack_draws(packed, posterior.draws = {});
  fields("inclusion", posterior.inclusion);
  fields("sweeps", posterior.sweeps);
}

SlabPosterior draw_spike_slab(Context& context, Checkpoint& checkpoint, const ChainModel& model,
                              const SlabSettings& prior, const SlabRun& run) {
  require_memory(8.0 * static_cast<double>(3 * model.columns.size() + run.chains * model.size() + 30 * run.draws),
                 "the spike-and-slab sampler", "Use fewer `draws` or predictors", context.team.placement().node_ranks);
  SlabLegs legs(context, model, prior, run);
  const auto kept_positions = checkpoint.keep("slab chains", legs.positions),
             kept_history = checkpoint.keep("slab draws", legs.history);
  const Index counted = blocks_of(run.draws, run.chains) * run.thin, last = run.warmup + counted;
  while (legs.positions.sweeps < last) {
    checkpoint.safe_point();
    legs.advance(last);
    context.progress("Drawing models", static_cast<double>(legs.positions.sweeps), static_cast<double>(last));
  }
  SlabPosterior posterior{{}, (legs.history.inclusion / counted).cwiseMin(1), last};
  for (const Numbers& packed : legs.history.draws) unpack_draws(packed, posterior.draws);
  share_among_twins(context.hardware.cpu(), model, posterior.inclusion);
  return posterior;
}

}  // namespace lariat
