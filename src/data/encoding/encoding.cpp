#include "data/encoding/encoding.hpp"

#include "base/text/text.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

Names gap_like(Names levels) {
  std::erase_if(levels, [](const std::string& level) { return level.empty() || !is_missing(level); });
  return levels;
}

}  // namespace

const Encoding& Encoding::shown() const { return recoding ? recoding->shown : *this; }

std::vector<Index> Encoding::active() const {
  std::vector<Index> kept;
  for (Index j = 0; j < predictors(); ++j) {
    if (scales[j] > 0) kept.push_back(j);
  }
  return kept;
}

std::vector<Range> Encoding::by_column() const {
  std::vector<Range> ranges;
  for (Index j = 0; j < predictors(); ++j) {
    if (j == 0 || columns[j] != columns[j - 1]) ranges.push_back({j, j});
    ++ranges.back().last;
  }
  return ranges;
}

Names Encoding::levels_of(Range own) const {
  Names all{baselines[own.first]};
  all.insert(all.end(), levels.begin() + own.first, levels.begin() + own.last);
  return all;
}

std::map<std::string, Reading> Encoding::readings() const {
  std::map<std::string, Reading> found;
  found[response] = {.type = classes.empty() || !trials.empty() ? ColumnType::number : ColumnType::category,
                     .unit = response_unit,
                     .gap_like_levels = gap_like(classes)};
  for (const std::string& name : {offset, exposure, trials, time, entry, weights, se}) {
    if (!name.empty()) found[name] = {ColumnType::number};
  }
  if (!strata.empty()) found[strata] = {.type = ColumnType::category, .gap_like_levels = gap_like(stratum_labels)};
  if (!label.empty()) found[label] = {ColumnType::identifier};
  for (const GroupEncoding& group : groups) {
    if (!group.is_curve())
      found[group.column] = {.type = ColumnType::category, .gap_like_levels = gap_like(group.levels)};
  }
  for (const auto* sources : {&spread.sources, &derivation.sources}) {
    for (const SourceColumn& source : *sources)
      found[source.name] = {source.reading.type, source.reading.unit, source.reading.order, gap_like(source.levels)};
  }
  for (const Range own : by_column()) {
    if (variant_predictors().contains(own.first)) break;
    found[columns[own.first]] = {types[own.first], units[own.first], date_orders[own.first], gap_like(levels_of(own))};
    found[columns[own.first]].is_nonnegative = lows[own.first] >= 0;
  }
  for (const std::string& name : exact_labels) {
    if (found.contains(name)) found[name].is_exact = true;
  }
  return found;
}

Matrix scaled_recoding(const Encoding& fitted, Index beside) {
  const Encoding& shown = fitted.shown();
  const Indices from = shown.active(), to = fitted.active();
  Matrix change = Matrix::Zero(std::ssize(from) + beside, std::ssize(to) + beside);
  change.bottomRightCorner(beside, beside).setIdentity();
  if (!fitted.recoding) return change.setIdentity();
  const Recoding& recoding = *fitted.recoding;
  for (std::size_t e = 0; e < recoding.weights.size(); ++e) {
    const Index j = recoding.shown_places[e], k = recoding.fitted_places[e];
    change(std::ranges::lower_bound(from, j) - from.begin(), std::ranges::lower_bound(to, k) - to.begin()) =
        recoding.weights[e] * shown.scales[j] / fitted.scales[k];
  }
  return change;
}

void describe(Fields& fields, Recoding& recoding) {
  fields("shown", recoding.shown);
  fields("fitted_places", recoding.fitted_places);
  fields("shown_places", recoding.shown_places);
  fields("weights", recoding.weights);
  fields("slope_centres", recoding.slope_centres);
  require(recoding.fitted_places.size() == recoding.weights.size() &&
              recoding.shown_places.size() == recoding.weights.size() &&
              std::ranges::all_of(recoding.shown_places,
                                  [&](Index j) {
                                    return Range{0, recoding.shown.predictors()}.contains(j);
                                  }),
          "the stored recoding has the wrong shape");
}

void describe(Fields& fields, Encoding& encoding) {
  fields("family", encoding.family);
  fields("scale", encoding.scale);
  fields("intercept", encoding.intercept);
  fields("rows", encoding.rows);
  fields("total_weight", encoding.total_weight);
  fields("data_hash", encoding.data_hash);
  fields("response", encoding.response);
  fields("class", encoding.classes, "class");
  fields("response_centre", encoding.response_centre);
  fields("response_scale", encoding.response_scale);
  encoding.for_each_predictor_list([&](const char* name, auto& values) {
    if constexpr (std::is_enum_v<std::ranges::range_value_t<decltype(values)>>) {
      fields(name, values);
    } else {
      fields(name, values, "predictor");
    }
    require(std::ssize(values) == encoding.predictors(), "the stored \"{}\" has the wrong length", name);
  });
  fields("correlations", encoding.correlations);
  require(encoding.correlations.empty() ||
              std::ssize(encoding.correlations) == encoding.predictors() * encoding.predictors(),
          "the stored \"correlations\" has the wrong length");
  fields("response_unit", encoding.response_unit);
  fields("label", encoding.label);
  fields("na", encoding.na);
  fields("case_sensitive", encoding.case_sensitive);
  fields("offset", encoding.offset);
  fields("exposure", encoding.exposure);
  fields("trials", encoding.trials);
  fields("time", encoding.time);
  fields("strata", encoding.strata);
  fields("stratum", encoding.stratum_labels, "stratum");
  fields("degrees", encoding.degrees);
  fields("ties", encoding.ties);
  fields("link", encoding.link);
  fields("entry", encoding.entry);
  fields("formula", encoding.formula);
  fields("derived", encoding.derivation);
  fields("groups", encoding.groups);
  fields("treatments", encoding.treatments);
  fields("variants", encoding.variants);
  fields("environment", encoding.environment);
  fields("environments", encoding.environments);
  fields("weights", encoding.weights);
  fields("weighting", encoding.weighting);
  fields("exact_labels", encoding.exact_labels);
  fields("is_count", encoding.is_count);
  fields("named", encoding.named);
  fields("priors", encoding.priors);
  fields("stated", encoding.stated);
  fields("prior_only", encoding.prior_only);
  fields("spread", encoding.spread);
  fields("se", encoding.se);
  fields("is_censored", encoding.is_censored);
  fields("censored_below", encoding.censored_below);
  fields("censored_above", encoding.censored_above);
  fields("prevalence", encoding.prevalence);
  fields("case_share", encoding.case_share);
  fields("gap_levels", encoding.gap_levels);
  fields("gap_slopes", encoding.gap_slopes);
  fields("recoding", encoding.recoding);
  require(!encoding.recoding || std::ranges::all_of(encoding.recoding->fitted_places,
                                                    [&](Index k) {
                                                      return Range{0, encoding.predictors()}.contains(k);
                                                    }),
          "the stored recoding has the wrong shape");
  require(encoding.variant_predictors().first >= 0 &&
              std::ranges::all_of(encoding.treatments,
                                  [&](Index j) {
                                    return Range{0, encoding.predictors()}.contains(j);
                                  }),
          "the stored terms have the wrong shape");
}

}  // namespace lariat
