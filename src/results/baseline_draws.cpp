#include "results/baseline_draws.hpp"

#include "base/text/text.hpp"

namespace lariat {

// The ratio changes fastest at a stratum's first events, so the events that keep it are further and further apart.
BaselineDraws::BaselineDraws(const Design& design, const Terms& eta, EventTimes kind, const Predictor& predictor,
                             const ModelRows& table, Generator& random) {
  const Response y = design.observed();
  const Baseline baseline(y, eta, kind);
  for (Index event = 0, first = 0; event < std::ssize(baseline.times); ++event) {
    if (baseline.strata[event] != baseline.strata[first]) first = event;
    if (event == first || 30 * (event - events.back()) > event - first) events.push_back(event);
  }
  const Matrix etas = predictor.etas(table, design.selection().rows);
  ratios.resize(std::ssize(events), etas.rows());
  for (Index d = 0; d < etas.rows(); ++d) {
    const Baseline own(y, etas.row(d), kind, &random);
    for (Index k = 0; k < ratios.rows(); ++k) ratios(k, d) = own.hazards[events[k]] / baseline.hazards[events[k]];
  }
}

Terms BaselineDraws::at(const Baseline& baseline, double stratum, double time) const {
  const auto after = std::ranges::partition_point(events, [&](Index event) {
    return std::pair(baseline.strata.at(event), baseline.times.at(event)) <= std::pair(stratum, time);
  });
  return baseline.at(stratum, time) * ratios.row(std::max<Index>(after - events.begin() - 1, 0));
}

void describe(Fields& fields, BaselineDraws& draws) {
  fields("events", draws.events);
  fields("ratios", draws.ratios);
  require(std::ssize(draws.events) == draws.ratios.rows() && !draws.events.empty(),
          "the stored baseline has the wrong shape");
}

}  // namespace lariat
