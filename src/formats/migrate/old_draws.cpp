#include "formats/migrate/old_draws.hpp"
#include "base/text/text.hpp"
#include "model/exact_likelihood.hpp"

namespace lariat {
namespace {

using DrawsByChain = std::vector<std::vector<Numbers>>;

Numbers across_chains(const DrawsByChain& chains) {
  Numbers rows;
  for (std::size_t time = 0; std::ranges::all_of(chains, [&](const auto& own) { return time < own.size(); }); ++time) {
    for (const auto& own : chains) rows.insert(rows.end(), own[time].begin(), own[time].end());
  }
  return rows;
}

// A draw was its count of members, sigma, the slab's variance, a spare normal variate, the members and their values.
// A logistic model's intercept was its last column. A Gaussian model's was integrated out, and a fixed sigma its unit.
std::vector<Numbers> unpack_models(std::span<const double> packed, const Encoding& encoding,
                                   const PriorSettings& prior) {
  constexpr std::size_t kHead = 4;
  const bool is_gaussian = likelihood_of(encoding).is_least_squares();
  const Unscaler unscaler(encoding, is_gaussian && !prior.sigma, false);
  const Index size = std::ssize(encoding.active()),
              flat = size - count_penalized(encoding) + (is_gaussian ? 0 : encoding.intercepts());
  const double unit = prior.sigma.value_or(encoding.response_scale) / encoding.response_scale;
  std::vector<Numbers> draws;
  while (!packed.empty()) {
    require(packed[0] >= 0 && kHead + 2 * packed[0] <= static_cast<double>(packed.size()),
            "the checkpoint is damaged.");
    const auto count = static_cast<std::size_t>(packed[0]);
    Numbers values(size + 1);
    for (std::size_t k = 0; k < count; ++k)
      values.at(static_cast<std::size_t>(packed[kHead + k])) = packed[kHead + count + k];
    const double sigma = packed[1] * unit,
                 intercept = is_gaussian ? sigma * packed[3] / std::sqrt(encoding.total_weight) : values[size];
    Numbers& draw = draws.emplace_back(unscaler({values.data(), unit, intercept, sigma}));
    draw.insert(draw.end(), {packed[0] - static_cast<double>(flat), packed[2]});
    packed = packed.subspan(kHead + 2 * count);
  }
  return draws;
}

}  // namespace

// A tile of lanes held, move by move and lane by lane, a point and then its rate.
Numbers hamiltonian_draws(OldRun& run, const Encoding& encoding, const PriorSettings& prior) {
  constexpr Index kLanesInChain = 8, kLanesInTile = 32;
  const PointLayout layout(likelihood_of(encoding), std::ssize(encoding.active()), encoding.outputs(),
                           encoding.intercept);
  const Unscaler unscaler(encoding, layout.shape != Shape::none,
                          prior.rule == RateRule::sample && count_penalized(encoding) > 0);
  const Index width = layout.dimension() + 1;
  Record walkers = run.entry("walkers");
  DrawsByChain chains(static_cast<std::size_t>(run.setting("chains")));
  for (Index lane = 0; lane < std::ssize(chains) * kLanesInChain; ++lane) {
    const Numbers& tile = walkers[fmt::format("draws.{}", lane / kLanesInTile)].numbers;
    for (Index first = lane % kLanesInTile * width; first + width <= std::ssize(tile); first += kLanesInTile * width)
      chains[lane / kLanesInChain].push_back(unscaler(layout.draw(&tile[first], tile[first + width - 1])));
  }
  return across_chains(chains);
}

// Once they were all drawn, a selection kept them in one list, chain after chain.
Numbers model_draws(OldRun& run, const Encoding& encoding, const PriorSettings& prior) {
  Record history = run.entry("slab draws");
  const std::vector<Numbers> all = unpack_models(run.value<Numbers>("models", "draws"), encoding, prior);
  DrawsByChain chains(static_cast<std::size_t>(run.setting("chains")));
  for (std::size_t c = 0; c < chains.size(); ++c)
    chains[c] = unpack_models(history[fmt::format("draws.{}", c)].numbers, encoding, prior);
  for (std::size_t k = 0; k < all.size(); ++k) chains[k * chains.size() / all.size()].push_back(all[k]);
  return across_chains(chains);
}

}  // namespace lariat
