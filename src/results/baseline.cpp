#include "results/baseline.hpp"

#include <algorithm>

#include "base/text/text.hpp"

namespace lariat {
namespace {

// The events at one time.
struct HazardStep {
  double stratum, time, events, hazard;
  Index rows;
};

// Breslow's increment is the events over the sum of exp(eta) among those at risk.
std::vector<HazardStep> hazard_steps(const Response& y, const Terms& eta) {
  std::vector<HazardStep> steps;
  double at_risk = 0;
  for (Index run = 0, k = 0; run < std::ssize(y.risks.ends); ++run) {
    double events = 0;
    Index rows = 0;
    if (y.risks.opens_stratum[run] > 0) at_risk = 0;
    for (const Index i : y.risks.leaving(run)) at_risk -= y.weight[i] * std::exp(eta[i]);
    for (; k < y.risks.ends[run]; ++k) {
      const Index i = y.risks.order[k];
      at_risk += y.weight[i] * std::exp(eta[i]);
      events += y.weight[i] * y.value[i];
      rows += y.value[i] > 0 ? 1 : 0;
    }
    const Index last = y.risks.order[k - 1];
    if (events > 0) steps.push_back({y.stratum[last], y.time[last], events, events / at_risk, rows});
  }
  return steps;
}

void perturb(std::vector<HazardStep>& steps, Generator& random) {
  Terms counts(steps.size());
  std::ranges::transform(steps, counts.data(), &HazardStep::events);
  const Terms factors = random.variates(kernels::Variate::gamma, counts, counts);
  for (Index k = 0; k < factors.size(); ++k) steps[k].hazard *= factors[k];
}

// A pool ends between two events, where the line then meets the exact curve. The first time, and any that enough rows
// share, keep their steps.
void add_stratum(Baseline& baseline, std::span<const HazardStep> steps, Index least_rows) {
  double total = 0, start = 0;
  Index pooled = 0;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const HazardStep& step = steps[k];
    total += step.hazard;
    pooled += step.rows;
    double end = step.time;
    if (k == 0 || step.rows >= least_rows) {
      start = end;
    } else if (k + 1 < steps.size()) {
      const HazardStep& next = steps[k + 1];
      if (pooled < least_rows && next.rows < least_rows) continue;
      end = next.rows < least_rows ? (step.time + next.time) / 2 : next.time;
    }
    baseline.strata.push_back(step.stratum);
    baseline.starts.push_back(start);
    baseline.times.push_back(end);
    baseline.hazards.push_back(total);
    start = end;
    pooled = 0;
  }
}

}  // namespace

Baseline::Baseline(const Response& y, const Terms& eta, EventTimes kind, Generator* random) {
  constexpr Index kPooledRows = 3;
  std::vector<HazardStep> steps = hazard_steps(y, eta);
  if (random != nullptr) perturb(steps, *random);
  for (auto first = steps.begin(), last = first; first != steps.end(); first = last) {
    last = std::ranges::upper_bound(steps, first->stratum, {}, &HazardStep::stratum);
    std::reverse(first, last);
    add_stratum(*this, {first, last}, kind == EventTimes::pooled ? kPooledRows : 1);
  }
}

double Baseline::at(double stratum, double time) const {
  const auto [first, last] = std::equal_range(strata.begin(), strata.end(), stratum);
  const auto own = std::span(starts).subspan(first - strata.begin(), last - first);
  const Index begun = std::ranges::upper_bound(own, time) - own.begin(), k = first - strata.begin() + begun - 1;
  if (begun == 0) return 0;
  if (time >= times[k]) return hazards[k];
  return std::lerp(begun > 1 ? hazards[k - 1] : 0, hazards[k], (time - starts[k]) / (times[k] - starts[k]));
}

void describe(Fields& fields, Baseline& baseline) {
  fields("stratum", baseline.strata, "event");
  fields("start", baseline.starts, "event");
  fields("time", baseline.times, "event");
  fields("hazard", baseline.hazards, "event");
  for (const Numbers* own : {&baseline.strata, &baseline.starts, &baseline.hazards})
    require(own->size() == baseline.times.size(), "the stored baseline has the wrong shape");
}

}  // namespace lariat
