#include "results/survival_scores.hpp"

#include "base/text/text.hpp"
#include "results/concordance.hpp"
#include "results/performance.hpp"

namespace lariat {
namespace {

// The mean over the draws of what `of` gives for some of the rows.
Terms mean_by_row(Index count, const std::function<Matrix(Range)>& of) {
  constexpr Index kBlock = 256;
  Terms means(count);
  for (const Range part : in_blocks({0, count}, kBlock))
    means.segment(part.first, part.size()) = of(part).colwise().mean();
  return means;
}

// Kaplan and Meier's chance of being still uncensored just after each time. An event comes before a tied censoring.
std::map<double, double> chances_of_follow_up(const Response& y) {
  Indices order = up_to(y.size());
  std::ranges::sort(order, {}, [&](Index i) { return std::pair(y.time[i], -y.value[i]); });
  std::map<double, double> chances{{-kInfinity, 1}};
  double chance = 1;
  for (Index left = y.size(); const Index i : order)
    chances[y.time[i]] = chance *= 1 - (1 - y.value[i]) / static_cast<double>(left--);
  return chances;
}

// Graf and others (1999): the rows whose state at that time is known stand for those that were censored before it.
double brier_score(const Response& y, const std::map<double, double>& followed, const Terms& survival, double time) {
  const double at_time = std::prev(followed.upper_bound(time))->second;
  double sum = 0;
  for (Index i = 0; i < y.size(); ++i) {
    if (y.time[i] > time) sum += square(1 - survival[i]) / at_time;
    if (y.time[i] <= time && y.value[i] > 0)
      sum += square(survival[i]) / std::prev(followed.lower_bound(y.time[i]))->second;
  }
  return at_time > 0 ? sum / static_cast<double>(y.size()) : kNaN;
}

// A row's event is like a Poisson count whose mean is its cumulative hazard (Crowson, Atkinson and Therneau, 2016).
// `levels` are the rows' log hazards up to one time.
Values calibration_of(const Response& y, const Terms& expected, const Terms& levels) {
  const Indices exposed = where(y.size(), [&](Index i) { return expected[i] > 0 && std::isfinite(levels[i]); });
  const Response counts{y.value(exposed), y.weight(exposed), expected(exposed).log() - levels(exposed)};
  return {{"observed_over_expected", y.value.sum() / expected.sum()},
          {"calibration_slope", calibration_slope(likelihood_of(Family::poisson), counts, levels(exposed)).value}};
}

}  // namespace

Values score_survival(const RowHazards& hazards, const Indices& chosen, const Response& y, const Terms& risks,
                      const Numbers& times) {
  const auto rows_of = [&](Range part) { return Indices(chosen.begin() + part.first, chosen.begin() + part.last); };
  const auto hazards_until = [&](const Terms& ends) {
    return mean_by_row(y.size(),
                       [&](Range part) { return hazards(rows_of(part), ends.segment(part.first, part.size())); });
  };
  Values scores{{"scored_rows", y.size()}, {"concordance", concordance(y, risks)}};
  // With late entry the rows that were seen are not those that were at risk.
  const std::map<double, double> followed = chances_of_follow_up(y);
  for (const double time : y.entry.size() == 0 ? times : Numbers()) {
    const Terms survival = mean_by_row(y.size(), [&](Range part) { return hazards.survival(rows_of(part), time); });
    const double brier = brier_score(y, followed, survival, time);
    if (scores.find("brier") == nullptr) scores.merge({{"brier", brier}, {"brier_time", time}});
    if (times.size() > 1) scores.set(fmt::format("brier_{}", time), brier);
  }
  const Terms expected = hazards_until(y.time) - (y.entry.size() > 0 ? hazards_until(y.entry) : Terms::Zero(y.size()));
  scores.merge(calibration_of(y, expected, hazards_until(Terms::Constant(y.size(), times[0])).log()));
  return scores;
}

}  // namespace lariat
