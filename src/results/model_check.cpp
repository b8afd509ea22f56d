#include "results/model_check.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

// About equally many rows each, by rising value.
std::vector<Indices> bins_by(const Terms& values, Index count) {
  std::vector<std::pair<double, Index>> order;
  for (Index i = 0; i < values.size(); ++i) order.emplace_back(values[i], i);
  std::ranges::sort(order);
  std::vector<Indices> bins(count);
  for (Index k = 0; k < values.size(); ++k) bins[k * count / values.size()].push_back(order[k].second);
  return bins;
}

Terms variances_of(const Likelihood& likelihood, const Response& y, const Terms& means) {
  if (likelihood.predicts_classes()) return means * (1 - means);
  Response kind{.degrees = y.degrees};
  return Terms::NullaryExpr(means.size(), [&](Index i) {
    kind.shape = y.shape_of(i);
    return likelihood.variance(means[i], kind);
  });
}

// Rows are in order of time, with events before the censored.
double kaplan_meier(const Response& y, const Indices& rows, double time) {
  Indices waiting = y.entry.size() > 0 ? rows : Indices();
  std::ranges::sort(waiting, std::greater(), [&](Index i) { return y.entry[i]; });
  double left = waiting.empty() ? y.weight(rows).sum() : 0, share = 1;
  for (const Index i : rows) {
    if (y.time[i] > time) return share;
    for (; !waiting.empty() && y.entry[waiting.back()] < y.time[i]; waiting.pop_back())
      left += y.weight[waiting.back()];
    share *= std::max(1 - y.value[i] * y.weight[i] / left, 0.0);
    left -= y.weight[i];
  }
  return y.time[rows.back()] < time && share > 1e-9 ? kNaN : share;
}

}  // namespace

Section predictive_check(const Likelihood& likelihood, const Response& y, const Terms& eta,
                         const std::vector<std::string>& classes) {
  Section section{"predictive_check", {}};
  const Terms all = likelihood.expectations(y, eta);
  for (Index k = 0; k < all.size() / y.size(); ++k) {
    const Terms means = all.segment(k * y.size(), y.size()), variances = variances_of(likelihood, y, means);
    const Terms seen =
                    likelihood.predicts_classes() ? Terms((y.value == static_cast<double>(k)).cast<double>()) : y.value,
                squares = (seen - means).square();
    for (const Indices& rows : bins_by(means, std::clamp<Index>(y.size() / 10, 1, 10))) {
      const auto mean = [&](const Terms& values) {
        return (values(rows) * y.weight(rows)).sum() / y.weight(rows).sum();
      };
      section.rows.push_back({{"rows", std::ssize(rows)},
                              {"predicted", mean(means)},
                              {"observed", mean(seen)},
                              {"predicted_sd", std::sqrt(mean(variances))},
                              {"observed_sd", std::sqrt(mean(squares))}});
      if (likelihood.predicts_classes()) section.rows.back().set("class", classes[k]);
    }
  }
  return section;
}

Section survival_check(const Response& y, const Terms& risks, const std::function<Terms(double)>& survival_at) {
  constexpr Index kTimes = 41;
  Section section{"survival", std::vector<Values>(3 * kTimes)};
  std::vector<Indices> thirds = bins_by(risks, 3);
  for (Indices& rows : thirds) std::ranges::sort(rows, {}, [&](Index i) { return std::pair(y.time[i], -y.value[i]); });
  for (Index step = 0; step < kTimes; ++step) {
    const double time = y.time.maxCoeff() * static_cast<double>(step) / (kTimes - 1);
    const Terms alive = y.weight * survival_at(time);
    for (Index third = 0; third < 3; ++third) {
      const Indices& rows = thirds[third];
      section.rows[third * kTimes + step] = {{"risk", std::array{"low", "middle", "high"}[third]},
                                             {"time", time},
                                             {"predicted", alive(rows).sum() / y.weight(rows).sum()},
                                             {"observed", kaplan_meier(y, rows, time)}};
    }
  }
  return section;
}

}  // namespace lariat
