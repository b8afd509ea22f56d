#include "model/response.hpp"

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

RiskSets risk_sets_of(const Response& y) {
  RiskSets sets{up_to(y.time.size()), {}, {}};
  const auto key = [&](Index i) { return std::pair(y.stratum[i], -y.time[i]); };
  std::ranges::stable_sort(sets.order, {}, key);
  for (Index k = 0; k < y.time.size(); ++k) {
    if (k == 0 || key(sets.order[k]) != key(sets.order[k - 1])) {
      sets.ends.push_back(k);
      sets.opens_stratum.push_back(k == 0 || y.stratum[sets.order[k]] != y.stratum[sets.order[k - 1]] ? 1 : 0);
    }
    ++sets.ends.back();
  }
  if (y.entry.size() == 0) return sets;
  sets.leavers.resize(sets.ends.size());
  for (Index i = 0; i < y.size(); ++i) {
    const auto end = std::ranges::partition_point(
        sets.ends, [&](Index last) { return key(sets.order[last - 1]) < std::pair(y.stratum[i], -y.entry[i]); });
    if (end != sets.ends.end() && sets.opens_stratum[end - sets.ends.begin()] == 0)
      sets.leavers[end - sets.ends.begin()].push_back(i);
  }
  return sets;
}

}  // namespace

Response Response::rows(const Indices& chosen) const {
  const auto own = [&](const Terms& all) { return all.size() > 0 ? Terms(all(chosen)) : Terms(); };
  Response part{own(value), own(weight), own(offset), own(time), own(stratum), shape, degrees, ties, outputs};
  part.entry = own(entry);
  part.risks = risk_sets_of(part);
  part.cutpoints = cutpoints;
  part.set_sides(own(sides));
  part.spreads = own(spreads);
  part.log_spreads = own(log_spreads);
  if (spread_columns.size() > 0) part.spread_columns = spread_columns(Eigen::indexing::all, chosen);
  return part;
}

void Response::set_sides(Terms all) {
  sides = std::move(all);
  censored = where(sides.size(), [&](Index i) { return sides[i] != 0; });
}

void Response::set_log_spreads(Terms logs) {
  spreads = exp_of(logs);
  log_spreads = std::move(logs);
}

void Response::set_spread(const Terms& coefficients) {
  constexpr double kMostLog = 40;
  if (spread_columns.size() == 0) return;
  set_log_spreads((spread_columns.transpose() * coefficients.matrix()).array().max(-kMostLog).min(kMostLog));
}

Response as_events(const Response& y) {
  return Response{1 - y.sides, y.weight, {}, y.value, Terms::Zero(y.size())}.rows(up_to(y.size()));
}

Terms marginal_cutpoints(const Response& y, Index classes) {
  Terms cuts(classes - 1);
  for (Index k = 0; k < cuts.size(); ++k)
    cuts[k] = logit((y.value <= static_cast<double>(k)).select(y.weight, 0).sum() / y.weight.sum());
  return cuts;
}

void describe(Fields& fields, Response& response) {
  fields("value", response.value);
  fields("weight", response.weight);
  fields("offset", response.offset);
  fields("time", response.time);
  fields("stratum", response.stratum);
  fields("degrees", response.degrees);
  fields("ties", response.ties);
  fields("outputs", response.outputs);
  fields("entry", response.entry);
  if (!fields.loading()) return;
  const Index size = response.size();
  require(response.weight.size() == size && (response.offset.size() == 0 || response.offset.size() == size) &&
              (response.time.size() == 0 || response.time.size() == size) &&
              response.stratum.size() == response.time.size() &&
              (response.entry.size() == 0 || response.entry.size() == response.time.size()) && response.outputs >= 1 &&
              (response.outputs <= 2 ||
               (response.value >= 0 && response.value < static_cast<double>(response.outputs)).all()),
          "the stored response has the wrong shape");
  response.risks = risk_sets_of(response);
}

}  // namespace lariat
