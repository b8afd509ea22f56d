#include "methods/hmc/hmc.hpp"

#include "base/memory.hpp"
#include "methods/hmc/lane_chains.hpp"

namespace lariat {
namespace {

// A stored chain is so many short chains, one after another, so that four chains fill a tile.
constexpr Index kLanesInChain = 8, kHmcWarmup = 50;
constexpr Index kLongWalk = 250;  // Shorter ones are thinned, or chance differences between them would fail R-hat.

struct HmcPosition {
  std::vector<LaneChainState> tiles;
  std::vector<Numbers> draws;  // On rank 0, for each tile: move by move and lane by lane, the point and its rate
  Index moves = 0;
};

void describe(Fields& fields, HmcPosition& position) {
  fields("tiles", position.tiles);
  fields("draws", position.draws);
  fields("moves", position.moves);
}

class HmcRun {
 public:
  HmcRun(Context& context, Checkpoint& checkpoint, const Posterior& posterior, const Approximation& near,
         const SampleSettings& settings)
      : context_(context),
        checkpoint_(checkpoint),
        posterior_(posterior),
        whitening_(near.gaussian),
        width_(posterior.dimension() + 1) {
    if (settings.prior.rule == RateRule::sample) rate_prior_ = {settings.prior.gamma_shape, settings.prior.gamma_rate};
    position.tiles.assign(blocks_of(settings.draws.chains * kLanesInChain, kTile),
                          {{}, Vector::Constant(kTile, near.rate)});
    position.draws.resize(position.tiles.size());
  }

  // Until `last` moves are made. With `thin` 0 they tune and keep nothing.
  void advance(Index last, Index thin) {
    const Index work = 20 * posterior_.dimension() * (posterior_.dimension() + posterior_.exact->rows());
    while (position.moves < last) {
      checkpoint_.safe_point();
      const Range moves{position.moves + 1, 1 + std::min(last, position.moves + 1 + 20'000'000 / work)};
      context_.team.gather(
          std::ssize(position.tiles), [&](Index tile, int /*thread*/) { return run_tile(tile, moves, last, thin); },
          [&](Index tile, Numbers& values) { take_tile(tile, values); });
      position.moves = moves.last - 1;
      position.tiles = context_.team.decide([&] { return HmcPosition{position.tiles, {}}; }).tiles;
      context_.progress(thin == 0 ? "Warming up" : "Drawing", static_cast<double>(position.moves),
                        static_cast<double>(last));
    }
  }

  const double* draw(Index lane, Index move) const {
    return &position.draws[lane / kTile][(move * kTile + lane % kTile) * width_];
  }

  // Of sum |x_j|, with its relative error from the chains' own means.
  std::pair<double, double> mean_penalty(Index moves) const {
    Terms means = Terms::Zero(std::ssize(position.tiles) * kTile);
    for (Index k = 0; k < means.size() * moves; ++k)
      means[k / moves] +=
          as_matrix(draw(k / moves, k % moves), 1, width_ - 1).row(0).cwiseAbs().dot(as_vector(posterior_.strengths));
    return {means.mean() / static_cast<double>(moves),
            (means / means.mean() - 1).matrix().norm() / static_cast<double>(means.size() - 1)};
  }

  HmcPosition position;

 private:
  // The kept draws, and then the state.
  Numbers run_tile(Index tile, Range moves, Index last, Index thin) const {
    LaneChainState state = position.tiles[tile];
    LaneChains lane_chains(context_.hardware.cpu(), posterior_, whitening_, rate_prior_,
                           for_chain(context_.stream(Purpose::hamiltonian), tile), state);
    Numbers out;
    const auto append = [&](const Matrix& points) {
      const Matrix rows = (Matrix(kTile, width_) << points.transpose(), state.rates).finished();
      out.insert(out.end(), rows.data(), rows.data() + rows.size());
    };
    for (const Index number : indices_of(moves)) {
      lane_chains.move(number, thin == 0);
      if (thin > 0 && (last - number) % thin == 0) append(lane_chains.points());
    }
    append(state.places);
    out.insert(out.end(), {state.stride, state.reach, state.accepted});
    return out;
  }

  void take_tile(Index tile, const Numbers& values) {
    const auto end = values.end() - 3 - kTile * width_;
    const auto state = as_matrix(&*end, kTile, width_);
    position.draws[tile].insert(position.draws[tile].end(), values.begin(), end);
    position.tiles[tile] = {state.leftCols(width_ - 1).transpose(), state.rightCols(1), values.end()[-3],
                            values.end()[-2], values.back()};
  }

  Context& context_;
  Checkpoint& checkpoint_;
  const Posterior& posterior_;
  Whitening whitening_;
  Index width_;
  std::optional<RatePrior> rate_prior_;
};

std::shared_ptr<DrawTable> table_of(const HmcRun& run, const PointLayout& layout, const Encoding& encoding,
                                    const SampleSettings& settings, Index each) {
  const DrawSettings& draws = settings.draws;
  const Unscaler unscaler(encoding, layout.shape != Shape::none, settings.prior.rule == RateRule::sample);
  auto table = std::make_shared<DrawTable>(unscaler.layout(), draws.count, draws.chains, settings.output.path);
  for (Index k = 0; k < draws.count; ++k) {
    const Index chain = k / (draws.count / draws.chains), place = k % (draws.count / draws.chains);
    const double* point = run.draw(chain * kLanesInChain + place / each, place % each);
    table->append_rows(unscaler(layout.draw(point, point[layout.dimension()])));
  }
  return table;
}

}  // namespace

// EM checks its rate on the draws themselves, and draws again only if they disagree.
HmcOutcome draw_by_hmc(Context& context, Checkpoint& checkpoint, const Posterior& posterior, const Encoding& encoding,
                       const SampleSettings& settings) {
  const bool estimates = settings.prior.rule == RateRule::em;
  const Index each = blocks_of(settings.draws.count / settings.draws.chains, kLanesInChain),
              thin = settings.draws.thin > 0 ? settings.draws.thin
                     : each < kLongWalk      ? 2
                                             : 1;
  const Index warmup = settings.gibbs.warmup.value_or(kHmcWarmup);
  require_memory(24.0 * static_cast<double>(settings.draws.count * posterior.dimension()), "Hamiltonian Monte Carlo",
                 "Ask for fewer `draws`");
  const std::optional<Propagation> propagate(std::in_place, posterior, false);
  EmState em;
  const auto kept_em = checkpoint.stage("hmc_rate", em, [&] {
    return estimates ? start_em(context, propagate)
                     : context.team.decide([&] { return EmState{approximate(*propagate, settings.prior)}; });
  });
  for (;;) {
    HmcRun run(context, checkpoint, posterior, em.approximation, settings);
    const auto kept = checkpoint.keep("walkers", run.position);
    run.advance(warmup, 0);
    context.lap("fit");
    run.advance(warmup + each * thin, thin);
    const double rate = em.approximation.rate;
    context.team.coordinate([&] {
      const auto [penalty, error] = run.mean_penalty(each);
      estimates ? take_em_step(em, penalty, error, true, *propagate) : void(em.done = true);
    });
    context.team.share(em);
    if (!em.done) continue;
    const LaneChainState& first = run.position.tiles[0];
    HmcOutcome outcome{nullptr,
                       settings.prior.rule == RateRule::sample ? kNaN : rate,
                       warmup,
                       thin,
                       run.position.moves,
                       first.accepted / static_cast<double>(each * thin),
                       first.stride,
                       em.history};
    if (context.team.coordinates()) outcome.table = table_of(run, posterior.exact->layout(), encoding, settings, each);
    context.lap("draw");
    return outcome;
  }
}

}  // namespace lariat
