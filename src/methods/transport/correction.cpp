#include "methods/transport/correction.hpp"

#include "base/text/text.hpp"
#include "methods/transport/device_unscaler.hpp"
#include "results/draw_shares.hpp"
#include "results/kept_draws.hpp"

namespace lariat {
namespace {

// A worker's message is one weight and one mark for each proposal of a block, then the candidates' parameters.
// A mark is the proposal's uniform variate, or one of these.
constexpr double kRejected = -1, kNotMonotone = -2;

// Thinning leaves an independence sampler's draws nearly independent, or where they are expensive, a fifth as good as
// that.
CorrectionReport plan_correction(const Transport& transport, const DrawSettings& settings) {
  const Pilot& pilot = transport.pilot;
  const bool is_expensive = transport.mixture.is_expensive();
  const double affordable = is_expensive ? 1.3 : 2.5;  // Proposals per draw
  CorrectionReport plan{.correction = settings.correction, .thin = std::max(settings.thin, 1)};
  if (plan.correction != Correction::automatic) return plan;
  plan.correction = pilot.bound <= affordable ? Correction::reject : Correction::metropolis;
  if (plan.correction == Correction::metropolis && settings.thin == 0)
    plan.thin =
        static_cast<int>(std::min(is_expensive ? std::ceil(0.65 / pilot.ess) : std::round(1.6 / pilot.ess), 16.0));
  return plan;
}

// The workers' side.
class Candidates {
 public:
  Candidates(Context& context, const Sampler& sampler, Correction correction, Index most)
      : sampler_(sampler),
        correction_(correction),
        is_least_squares_(likelihood_of(sampler.encoding).is_least_squares()),
        has_sigma_(likelihood_of(sampler.encoding).shape() == Shape::sigma && !sampler.sigma),
        proposer_(context, sampler.transport.mixture, most, false),
        unscaler_(sampler.encoding, likelihood_of(sampler.encoding).shape() != Shape::none && !sampler.sigma,
                  sampler.transport.mixture.samples_rate()),
        on_device_(context, unscaler_, proposer_.block_size()),
        stream_(stream(sampler.seed, Purpose::proposal)) {}

  Index block_size() const { return proposer_.block_size(); }
  const Layout& layout() const { return unscaler_.layout(); }

  Numbers operator()(Index block, int thread) {
    const Numbers uniforms = proposer_.noise(stream_, Part::choice, kernels::Law::uniform, block);
    const Numbers normals = proposer_.noise(stream_, Part::intercept, kernels::Law::normal, block);
    const Proposals proposals = proposer_.propose(stream_, block, thread);
    const Pilot& pilot = sampler_.transport.pilot;
    Numbers message(2 * block_size());
    std::vector<ScaledDraw> chosen;
    chosen.reserve(block_size());
    double least_weight = 0;
    for (Index i = 0; i < block_size(); ++i) {
      const double weight = message[2 * i] = std::exp(std::min(proposals.log_weights[i] - pilot.log_mean, 300.0));
      const bool inside = !has_sigma_ || proposals.last_coordinate(i) > 0;
      const bool folded = inside && proposals.log_weights[i] == -kInfinity;
      const bool candidate =
          correction_ == Correction::none ? inside : may_be_accepted(weight, uniforms[i], least_weight);
      // Raw draws need no variate, so there a mark of 0 can stand for a draw that is kept but not monotone.
      message[2 * i + 1] = candidate ? (folded ? 0 : uniforms[i]) : folded ? kNotMonotone : kRejected;
      if (candidate) chosen.push_back(scaled_draw(proposals, i, normals[i]));
    }
    on_device_.append(chosen, thread, message);
    return message;
  }

 private:
  // A worker does not know the Metropolis state. But a chain that enters the block with no weight stays at or below any
  // other's, so what that one refuses they all do. A chain's first state is drawn against the bound.
  bool may_be_accepted(double weight, double uniform, double& least_weight) const {
    const double bound = sampler_.transport.pilot.bound;
    if (!(uniform * (correction_ == Correction::reject ? bound : least_weight) < weight)) return false;
    least_weight = std::min(weight, bound);
    return true;
  }

  ScaledDraw scaled_draw(const Proposals& proposals, Index i, double normal) const {
    const Index column = proposals.columns[i], stride = proposals.points.stride;
    const double *x = proposals.points.at(0, column), rate = proposals.rates[i], last = proposals.last_coordinate(i);
    if (const Exact& exact = sampler_.transport.mixture.remainder.exact) {
      ScaledDraw draw = exact->layout().draw(proposals.copied.data() + column, rate, stride);
      draw.intercepts = x + (draw.intercepts - draw.coefficients);
      draw.coefficients = x;
      return draw;
    }
    if (!is_least_squares_) return {x, 1, last, 1, rate, nullptr, stride};
    const double sigma = has_sigma_ ? 1 / last : *sampler_.sigma / sampler_.encoding.response_scale;
    return {x, sigma, sigma * normal * intercept_sd_, sigma, rate, nullptr, stride};
  }

  const Sampler& sampler_;
  Correction correction_;
  bool is_least_squares_, has_sigma_;
  double intercept_sd_ = 1 / std::sqrt(sampler_.encoding.total_weight);
  Proposer proposer_;
  Unscaler unscaler_;
  DeviceUnscaler on_device_;
  kernels::Stream stream_;
};

// The side of a rank that keeps draws.
struct Chain {
  CorrectionReport report;
  Index next_proposal = 0, steps = 0;
  Numbers current;  // The Metropolis state, with its weight
  double weight = 0;

  // Returns the draw that this proposal yields, if any.
  const double* advance(double proposed, double mark, std::span<const double> candidate, double bound) {
    report.weights.add(proposed, bound);
    report.not_monotone += mark == kNotMonotone || mark == 0 ? 1 : 0;
    ++next_proposal;
    if (report.correction != Correction::metropolis) {
      report.accepted += mark >= 0 ? 1 : 0;
      return mark >= 0 ? candidate.data() : nullptr;
    }
    // The first state is drawn by rejection, so the chain needs no warm-up.
    if (mark >= 0 && mark * (current.empty() ? bound : weight) < proposed) {
      current.assign(candidate.begin(), candidate.end());
      weight = proposed;
      report.accepted += 1;
    }
    return current.empty() ? nullptr : current.data();
  }

  // Returns the end of the message.
  const double* take(Index first, Index size, const double* message, double bound, DrawTable& table) {
    const auto width = static_cast<std::size_t>(table.layout().parameters());
    const double* candidate = message + 2 * size;
    for (Index i = 0; i < size; ++i) {
      const double proposed = message[2 * i], mark = message[2 * i + 1];
      const double* draw = first + i < next_proposal || table.is_full()
                               ? nullptr
                               : advance(proposed, mark, {candidate, mark >= 0 ? width : 0}, bound);
      if (draw != nullptr && ++steps % report.thin == 0) {
        const double log_weight = report.correction == Correction::none ? std::log(proposed) : 0;
        table.append(draw, &log_weight);
      }
      if (mark >= 0) candidate += width;
    }
    return candidate;
  }
};

void describe(Fields& fields, Chain& chain) {
  fields("weights", chain.report.weights);
  fields("accepted", chain.report.accepted);
  fields("not_monotone", chain.report.not_monotone);
  fields("next_proposal", chain.next_proposal);
  fields("steps", chain.steps);
  fields("current", chain.current);
  fields("weight", chain.weight);
}

// Enough blocks to finish, up to a few for each thread.
Numbers plan_round(const Context& context, const Chain& chain, const DrawTable& table, double cost, Index block_size,
                   Index width) {
  if (table.is_full()) return {0, 0};
  const double needed = static_cast<double>(table.count() - table.filled()) * cost * 1.02;
  const Index each = context.hardware.workers_use_gpus()
                         ? 1
                         : std::clamp<Index>(4'000'000 / (block_size * width), 1, 16) * context.team.threads(),
              first = chain.next_proposal / block_size;
  return {static_cast<double>(first), std::min(std::ceil(needed / static_cast<double>(block_size)),
                                               static_cast<double>(each * context.team.workers()))};
}

// Each rank gets every weight and mark, and its own parameters of the candidates. So all make the same choices.
void take_in_shares(Team& team, Candidates& candidates, Range blocks, Chain& chain, double bound, DrawTable& table) {
  const Index size = candidates.block_size(), width = candidates.layout().parameters();
  const Range mine = team.shard(blocks.size());
  std::vector<Numbers> messages(mine.size()), parcels(team.ranks());
  team.for_each(mine, [&](Index k, int thread) { messages[k - mine.first] = candidates(blocks.first + k, thread); });
  team.for_each({0, team.ranks()}, [&](Index rank, int /*thread*/) {
    const Range own = share_of_parameters(width, static_cast<int>(rank), team.ranks());
    Numbers& parcel = parcels[rank];
    parcel.resize(own.size() > 0 ? mine.size() * size * (2 + own.size()) : 0);
    double* out = parcel.data();
    for (std::size_t k = 0; k < messages.size() && own.size() > 0; ++k) {
      out = std::copy_n(messages[k].data(), 2 * size, out);
      for (Index row = 2 * size; row < std::ssize(messages[k]); row += width)
        out = std::copy_n(&messages[k][row + own.first], own.size(), out);
    }
    parcel.resize(out - parcel.data());
  });
  Index block = blocks.first;
  for (const Numbers& parcel : team.deal(std::move(parcels))) {
    for (const double* next = parcel.data(); next != parcel.data() + parcel.size();)
      next = chain.take(size * block++, size, next, bound, table);
  }
}

}  // namespace

void describe(Fields& fields, Sampler& sampler) {
  fields("sigma", sampler.sigma);
  fields("transport", sampler.transport);
  fields("seed", sampler.seed);
  fields("next_proposal", sampler.next_proposal);
  // The result's own record has only the encoding that is shown.
  auto recoded = sampler.encoding.recoding ? std::make_shared<const Encoding>(sampler.encoding) : nullptr;
  fields("recoded", recoded);
  if (recoded && fields.loading()) sampler.encoding = *recoded;
}

CorrectedDraws draw_corrected(Context& context, Checkpoint& checkpoint, Sampler& sampler, const DrawSettings& settings,
                              const std::string& near, bool may_share) {
  const Pilot& pilot = sampler.transport.pilot;
  if (!(pilot.ess > 0)) throw RunError("the map gave no draw inside the posterior. Use `method gibbs`.");
  Chain chain{plan_correction(sampler.transport, settings), sampler.next_proposal};
  const Correction correction = chain.report.correction;
  const double cost = chain.report.thin * (correction == Correction::reject ? pilot.bound : 1);
  Candidates candidates(context, sampler, correction, static_cast<Index>(static_cast<double>(settings.count) * cost));
  Layout layout = candidates.layout();
  if (correction == Correction::none) layout.statistics = {"log_weight"};
  Team& team = context.team;
  const bool in_shares = may_share && team.ranks() > 1 && settings.count > kMostUsedDraws &&
                         correction != Correction::none && !checkpoint.is_wanted() && layout.classes.empty();
  const Range own = share_of_parameters(layout.parameters(), team.rank(), team.ranks());
  const auto table = std::make_shared<DrawTable>(in_shares ? part_of(layout, own) : layout,
                                                 (in_shares ? own.size() > 0 : team.coordinates()) ? settings.count : 0,
                                                 settings.chains, near);

  const auto kept_chain = checkpoint.keep("chain", chain);
  const auto kept_draws = checkpoint.keep_blocks("draws", pages_of(*table));
  const Index size = candidates.block_size();
  for (;;) {
    checkpoint.safe_point();
    const Numbers round =
        context.team.decide([&] { return plan_round(context, chain, *table, cost, size, layout.width()); });
    const auto first = static_cast<Index>(round[0]), blocks = static_cast<Index>(round[1]);
    if (blocks == 0) break;
    if (in_shares) {
      take_in_shares(team, candidates, {first, first + blocks}, chain, pilot.bound, *table);
    } else {
      team.gather(
          blocks, [&](Index block, int thread) { return candidates(first + block, thread); },
          [&](Index block, Numbers& message) {
            chain.take((first + block) * size, size, message.data(), pilot.bound, *table);
          });
    }
    context.progress("Drawing", static_cast<double>(table->filled()), static_cast<double>(table->count()));
    if (context.team.coordinates() &&
        chain.report.weights.count > 1000 * (cost * static_cast<double>(table->filled() + 10) + pilot.bound)) {
      throw RunError("the map's proposals are almost never accepted. Use `method gibbs`.");
    }
  }
  sampler.next_proposal = chain.next_proposal;
  return {table, std::move(chain.report), in_shares ? std::optional(layout) : std::nullopt};
}

}  // namespace lariat
