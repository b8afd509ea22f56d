// A parameter's normal scores under its prior are standard normal before the data. If they have the mean m and the
// variance v after them, the data's own estimate lies m / sqrt(1 - v) sds from what the prior predicts (Box, 1980).
#include "base/algebra/special.hpp"
#include "base/text/text.hpp"
#include "data/encoding/stated_priors.hpp"
#include "results/checks/check.hpp"

namespace lariat {
namespace {

struct GivenPrior {
  Index place;
  std::string name;
  const Statement* statement;
  bool is_scale;
};

std::vector<GivenPrior> given_priors(const Encoding& encoding, const StatedPriors& priors, const Layout& layout) {
  std::vector<GivenPrior> all;
  for (Index k = 0; k < encoding.intercepts(); ++k) all.push_back({k, kInterceptEffect, priors.of_intercept(k), false});
  for (Index k = 0; k < encoding.outputs(); ++k) {
    for (const Index j : encoding.stated)
      all.push_back({encoding.intercepts() + k * encoding.predictors() + j, encoding.names[j],
                     priors.of_coefficient(k, j), false});
  }
  if (const std::optional<Index> shape = layout.place_of_shape())
    all.push_back({*shape, layout.names[*shape], priors.of_shape(), true});
  for (const Index j : layout.places_of("spread"))
    all.push_back({j, layout.label(j), priors.of_spread(layout.names[j]), false});
  Names sds;
  for (const GroupEncoding& group : encoding.groups) std::ranges::copy(group.sd_names(), std::back_inserter(sds));
  for (std::size_t k = 0; const Index j : layout.places_of("group_sd"))
    all.push_back({j, "sd " + layout.names[j], priors.of_sd(sds[k++ % sds.size()]), true});
  std::erase_if(all, [](const GivenPrior& own) { return law_of(own.statement).is_flat(); });
  return all;
}

// Where the data say little, 1 - v is mostly the error of the draws, so it has a floor. A value near zero is no
// conflict with a law that is highest there.
double distance_from(const GivenPrior& given, const Numbers& draws) {
  constexpr Index kMostDraws = 1000;
  constexpr double kLeastGain = 0.05, kLeastChance = 1e-15;
  const PriorLaw& law = given.statement->law;
  const double mass = given.is_scale ? law.upper_tail(0) : 1;
  const Terms scores =
      Terms(as_vector(draws)(Eigen::seq(0, Eigen::indexing::last, blocks_of(std::ssize(draws), kMostDraws))))
          .unaryExpr([&](double value) {
            return -normal_quantile(std::clamp(law.upper_tail(value) / mass, kLeastChance, 1 - kLeastChance));
          });
  const double distance = scores.mean() / std::sqrt(std::max(1 - (scores - scores.mean()).square().mean(), kLeastGain));
  return given.is_scale && law.mode() <= 0 ? std::max(distance, 0.0) : distance;
}

}  // namespace

std::optional<Check> check_prior_conflict(const Encoding& encoding, const DrawTable& draws) {
  constexpr double kFalseAlarms = 0.003;
  const StatedPriors priors(encoding);
  const std::vector<GivenPrior> given = given_priors(encoding, priors, draws.layout());
  if (given.empty()) return std::nullopt;
  const double least = -normal_quantile(kFalseAlarms / 2 / static_cast<double>(given.size()));
  Check check{"prior_conflict", 0};
  Names conflicts;
  for (const GivenPrior& own : given) {
    const double distance = distance_from(own, draws.parameter(own.place));
    check.statistic = std::max(check.statistic, std::abs(distance));
    if (std::abs(distance) > least)
      conflicts.push_back(fmt::format("{} far {} its prior, {}", in_quotes(own.name), distance > 0 ? "above" : "below",
                                      own.statement->law_text));
  }
  if (!conflicts.empty())
    check.advice = fmt::format(
        "The data put {}. The posterior is then a compromise that neither supports. Check the units, or widen the law "
        "in `priors`.",
        list_some(conflicts, 3));
  return check;
}

}  // namespace lariat
