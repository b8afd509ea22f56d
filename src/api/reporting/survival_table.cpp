#include "api/reporting/survival_table.hpp"

#include "base/text/text.hpp"
#include "results/concordance.hpp"
#include "results/marginal.hpp"
#include "results/survival_scores.hpp"

namespace lariat {
namespace {

// A Cox model's own value is that at its mean risk, and without draws of its baseline, so are the limits.
void add_from_risks(Section& section, const NewRows& rows, const Baseline& baseline, const Numbers& times) {
  const Indices strata = rows.strata();
  for (Index i = 0; i < rows.count(); ++i) {
    Values& row = section.rows[i];
    for (const double time : times) {
      const double hazard = baseline.at(static_cast<double>(strata[i]), time);
      for (const auto& [key, risk] :
           {std::pair("survival", "mean"), {"survival_lower", "upper"}, {"survival_upper", "lower"}})
        row.set(fmt::format("{}_{}", key, time), std::exp(-hazard * row.number(risk)));
    }
  }
}

void add_from_draws(Run& run, Section& section, const RowHazards& hazards, const Numbers& times) {
  const double level = run.result.facts.number("level");
  run.team.for_each({0, std::ssize(section.rows)}, [&](Index i, int /*thread*/) {
    Values& row = section.rows[i];
    for (const double time : times) {
      const Values own = spread_of_draws(numbers_of(hazards.survival({i}, time).col(0)), level);
      if (const std::string key = fmt::format("survival_{}", time); row.find(key) == nullptr)
        row.set(key, own.number("mean"));
      for (const char* key : {"lower", "upper"}) row.set(fmt::format("survival_{}_{}", key, time), own.number(key));
    }
  });
}

void add_survival(Run& run, const Predictor& predictor, const StoredHazard& stored, const ModelRows& rows,
                  const Numbers& times) {
  Section& section = run.result.sections.back();
  if (predictor.encoding().family == Family::cox) {
    require(!stored.baseline.times.empty(), "`at` needs a baseline hazard, which this result does not hold.");
    add_from_risks(section, rows.rows, stored.baseline, times);
    run.note("After the last event, survival stays as it was then.");
    if (stored.baseline.starts != stored.baseline.times)
      run.note("The stored baseline pools the events in threes. For a step at each one, fit with `keep-data`.");
    if (stored.draws.events.empty())
      return run.note("The limits of survival take the baseline hazard as known, so they are too narrow.");
    require(stored.draws.ratios.cols() == predictor.draws(), "the stored baseline does not match the draws.");
  }
  add_from_draws(run, section, RowHazards(predictor, stored, rows), times);
}

// Null where the rows lack the times. A stratum is as the rows number it.
std::optional<Response> times_and_events(const NewRows& rows, const Encoding& encoding, const Numbers& events) {
  const Column *time = rows.find(encoding.time), *strata = rows.find(encoding.strata),
               *entry = rows.find(encoding.entry);
  if (time == nullptr || (entry == nullptr && !encoding.entry.empty())) return std::nullopt;
  Response y{as_vector(events),
             Terms::Ones(rows.count()),
             {},
             as_vector(time->values),
             strata != nullptr ? Terms(as_vector(strata->values)) : Terms::Zero(rows.count())};
  if (entry != nullptr) y.entry = as_vector(entry->values);
  return y;
}

bool knows_hazards(const NewRows& rows, const Encoding& encoding, const StoredHazard& stored) {
  if (encoding.family == Family::cox && stored.baseline.times.empty()) return false;
  const Column* strata = rows.find(encoding.strata);
  return encoding.strata.empty() ||
         (strata != nullptr &&
          (as_vector(match_labels(*strata, encoding.stratum_labels, encoding.case_sensitive)).array() >= 0).all());
}

}  // namespace

void report_survival(Run& run, const Predictor& predictor, const StoredHazard& stored, const ModelRows& rows,
                     const Numbers& events, const Numbers& times) {
  const Encoding& encoding = predictor.encoding();
  if (!times.empty()) add_survival(run, predictor, stored, rows, times);
  const std::optional<Response> all = times_and_events(rows.rows, encoding, events);
  if (!all) return;
  const std::vector<Values>& predicted = run.result.sections.back().rows;
  const Terms risks = Terms::NullaryExpr(all->size(), [&](Index i) {
    return encoding.has_failure_times() ? -predicted[i].number("median") : predicted[i].number("mean");
  });
  const Indices known = where(all->size(), [&](Index i) {
    return !std::isnan(all->value[i] + all->stratum[i] + risks[i]) && all->time[i] >= 0 &&
           (all->entry.size() == 0 || all->entry[i] < all->time[i]);
  });
  if (known.empty()) return;
  const Response y = all->rows(known);
  run.result.diagnostics = knows_hazards(rows.rows, encoding, stored)
                               ? score_survival(RowHazards(predictor, stored, rows), known, y, risks(known),
                                                times.empty() ? Numbers{typical_time(encoding, stored)} : times)
                               : Values{{"scored_rows", y.size()}, {"concordance", concordance(y, risks(known))}};
}

}  // namespace lariat
