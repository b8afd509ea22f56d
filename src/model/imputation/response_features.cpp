#include "model/imputation/response_features.hpp"

namespace lariat {
namespace {

// Nelson and Aalen's estimate of the hazard that each row has lived through, within its stratum.
Terms cumulative_hazards(const Response& y) {
  std::map<double, Indices> strata;
  for (Index i = 0; i < y.size(); ++i) strata[y.stratum[i]].push_back(i);
  Terms hazards(y.size());
  for (const auto& [stratum, rows] : strata) {
    struct Change {
      double events = 0, at_risk = 0, hazard = 0;
    };
    std::map<double, Change> by_time;
    const auto entry_of = [&](Index i) { return y.entry.size() > 0 ? y.entry[i] : -kInfinity; };
    for (const Index i : rows) {
      by_time[entry_of(i)].at_risk += y.weight[i];
      by_time[y.time[i]].at_risk -= y.weight[i];
      by_time[y.time[i]].events += y.weight[i] * y.value[i];
    }
    double at_risk = 0, hazard = 0;
    for (auto& [time, change] : by_time) {
      change.hazard = hazard += change.events > 0 ? change.events / std::max(at_risk, change.events) : 0;
      at_risk += change.at_risk;
    }
    for (const Index i : rows) hazards[i] = by_time[y.time[i]].hazard - by_time[entry_of(i)].hazard;
  }
  return hazards;
}

void add_indicators(const Terms& codes, Index count, std::vector<Terms>& features) {
  constexpr Index kMostClasses = 20;
  if (count > kMostClasses) return features.push_back(codes);
  for (Index k = count == 2 ? 1 : 0; k < count && count > 1; ++k)
    features.emplace_back((codes == static_cast<double>(k)).cast<double>());
}

}  // namespace

// For survival these are White and Royston's (2009).
std::vector<Terms> response_features(const Design& design) {
  const Selection& chosen = design.selection();
  const Response y = design.observed();
  const Likelihood& likelihood = design.likelihood();
  std::vector<Terms> features;
  if (chosen.trials != nullptr) {
    const Terms successes = as_vector(chosen.response->values)(chosen.rows),
                trials = as_vector(chosen.trials->values)(chosen.rows);
    features = {successes / trials, successes, trials};
  } else if (likelihood.predicts_classes()) {
    add_indicators(y.value, std::ssize(design.encoding().classes), features);
  } else {
    features = {y.value};
  }
  if (design.encoding().family == Family::beta)
    features.emplace_back((y.value / (1 - y.value)).log());
  else if (likelihood.coding() == Coding::as_given)
    features.emplace_back((y.value + (likelihood.takes_counts() ? 0.5 : 0)).log());
  if (likelihood.takes_counts()) features.emplace_back((y.value == 0).cast<double>());
  if (y.time.size() > 0) {
    features.push_back(cumulative_hazards(y));
    add_indicators(y.stratum, std::ssize(design.encoding().stratum_labels), features);
  }
  if (!y.censored.empty()) features.insert(features.end(), {y.sides.max(0), y.sides.min(0)});
  if (design.encoding().has_failure_times()) features.push_back(cumulative_hazards(as_events(y)));
  if (chosen.se != nullptr) features.push_back(y.log_spreads);
  if (y.offset.size() > 0) features.push_back(y.offset);
  if (chosen.weights != nullptr) features.emplace_back(as_vector(chosen.weights->values)(chosen.rows).array().log());
  Indices firsts;
  for (const Range own : chosen.table_rows()) firsts.push_back(own.first);
  for (Terms& feature : features) feature = Terms(feature(firsts));
  return features;
}

}  // namespace lariat
