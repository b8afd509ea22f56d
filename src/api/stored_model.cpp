#include "api/stored_model.hpp"

#include "base/text/text.hpp"
#include "data/encoding/censoring.hpp"
#include "data/files/plink.hpp"
#include "data/files/read_table.hpp"
#include "data/text/sparse_text.hpp"
#include "data/types/raw_table.hpp"

namespace lariat {
namespace {

// The first and last k of columns called Vk, as those of a matrix without names are. Empty if there are none.
Range numbered_columns(const Names& names) {
  Range found{kMaxColumns, 0};
  for (const std::string& name : names) {
    if (name.size() < 2 || name.size() > 8 || name[0] != 'V' || !std::all_of(name.begin() + 1, name.end(), is_digit))
      continue;
    const Index k = std::stol(name.substr(1));
    found = {std::min(found.first, k), std::max(found.last, k + 1)};
  }
  return found.last > 0 ? found : Range{0, 0};
}

// Columns without names are matched by their places, so one more or one fewer in front would shift them all.
void check_places(Run& run, const Result& source, const Encoding& encoding, const Data& data, const Table& table) {
  Names trained = encoding.columns;
  trained.push_back(encoding.response);
  for (const Section& section : source.sections) {
    for (const Values& row : section.name == "columns" ? section.rows : std::vector<Values>())
      trained.push_back(row.text("name"));
  }
  const Range before = numbered_columns(trained), now = numbered_columns(column_names(table));
  if (before.size() == 0 || now.size() == 0) return;
  if (!data.table && is_svmlight(data.path)) {
    if (now.first >= before.first && (now.first == before.first || now.last != before.last + 1)) return;
    return run.warn(
        fmt::format("{} has each index from {} to {}, and the training data from {} to {}. If one file counts "
                    "from 0 and the other from 1, these predictions are wrong.",
                    table.source, now.first, now.last - 1, before.first, before.last - 1));
  }
  if (now.last <= before.last || now.first != 1) return;
  throw InputError(fmt::format(
      "{} has {} columns without names, and the training data had {}. Give the same columns in the same order.",
      table.source, now.size(), before.size()));
}

}  // namespace

ResultFile open_model(const Stored& fitted) {
  return fitted.open({"encoding", "unpenalized_fit", "baseline", "baseline_draws", "group_draws", "prediction_draws"},
                     WithDraws::yes);
}

Predictor predictor_of(const std::string& name, ResultFile& stored, double level, Index most_draws) {
  const Result& source = stored.result;
  require(stored.records.contains("encoding"), "{} is the result of lariat {}, and only a regression can predict.",
          name, source.facts.text("command"));
  const bool is_selection = source.facts.text("method") == "select";
  require(!is_selection || stored.records.contains("prediction_draws"),
          "{} is a selection without draws, which does not predict. Run lariat select again.", name);
  Encoding encoding;
  load_stored(name, stored, "encoding", encoding);
  const Index width = encoding.linear_parameters();
  require(is_selection || std::ssize(source.parameters) >= width,
          "{} holds no draws or estimates. For a map, first run: lariat draw {} `output draws.h5`", name, name);
  const Coding coding = likelihood_of(encoding).coding();
  require(likelihood_of(encoding).predicts_classes()
              ? encoding.classes.size() >= 2
              : encoding.classes.size() == (coding == Coding::two_classes || is_survival(encoding.family) ? 2 : 0),
          "{} is damaged: it lacks its classes.", name);
  const bool has_shape = std::ssize(source.parameters) > width && !likelihood_of(encoding).is_least_squares();
  const double noise = has_shape ? source.parameters[width].number("estimate")
                                 : source.facts.number(source.facts.find("sigma") != nullptr ? "sigma" : "residual_sd");
  if (stored.draws)
    return {std::move(encoding), some_draws(*stored.draws, group_draws_in(stored.records), most_draws), noise, level};
  if (is_selection) {
    PosteriorDraws draws;
    load_stored(name, stored, "prediction_draws", draws);
    return {std::move(encoding), std::move(draws), noise, level};
  }
  require(source.parameters[0].find("estimate") != nullptr,
          "{} is a path, which keeps no draws. Predict from lariat sample at one of its rates.", name);
  const double degrees = source.facts.number("degrees_of_freedom");
  PointEstimate estimate{{},
                         stored.records["unpenalized_fit"]["covariance_root"].numbers,
                         std::isnan(degrees) ? kInfinity : degrees,
                         source.diagnostics.number("nonzero")};
  for (Index j = 0; j < width; ++j) estimate.values.push_back(source.parameters[j].number("estimate"));
  require(as_vector(estimate.values).allFinite(), "{} has no estimates, because its fit does not exist.", name);
  return {std::move(encoding), estimate, noise, level};
}

StoredHazard hazard_of(const std::string& name, ResultFile& stored) {
  StoredHazard hazard;
  if (stored.records.contains("baseline")) load_stored(name, stored, "baseline", hazard.baseline);
  if (stored.records.contains("baseline_draws")) load_stored(name, stored, "baseline_draws", hazard.draws);
  return hazard;
}

std::shared_ptr<const Table> read_rows_for(Run& run, const Result& source, const Encoding& encoding, Data data,
                                           const Names& more) {
  data.settings.na.insert(data.settings.na.end(), encoding.na.begin(), encoding.na.end());
  Wanted wanted{{encoding.response, encoding.offset, encoding.exposure, encoding.trials, encoding.time, encoding.strata,
                 encoding.entry, encoding.weights, encoding.se},
                true,
                encoding.columns};
  for (const Names& names :
       {more, encoding.spread.columns(), limit_columns(encoding.censored_below, encoding.censored_above)})
    wanted.columns.insert(wanted.columns.end(), names.begin(), names.end());
  for (const SourceColumn& column : encoding.derivation.sources) wanted.columns.push_back(column.name);
  for (const GroupEncoding& group : encoding.groups)
    std::ranges::copy(group.columns(), std::back_inserter(wanted.columns));
  std::shared_ptr<const Table> table = load_table(data, run.result, wanted, encoding.readings());
  check_places(run, source, encoding, data, *table);
  if (encoding.is_censored) table = with_bounds_taken(table, encoding.derivation.raw_sources_of(encoding.response)[0]);
  if (encoding.derivation.columns.empty()) return table;
  return std::make_shared<const Table>(with_derived_columns(*table, encoding.derivation, encoding.case_sensitive));
}

void report_variants(Run& run, const Result& source, const Encoding& encoding, const NewRows& rows) {
  constexpr double kLostToWarn = 0.05, kLostToRefuse = 0.5;
  const Index count = encoding.variants.size();
  if (count == 0) return;
  const Index first = source.facts.text("method") == "select" ? 0 : encoding.intercepts();
  Index absent = 0, swapped = 0, flipped = 0;
  double total = 0, lost = 0;
  for (Index j = 0, predictor = encoding.variant_predictors().first; j < count; ++j, ++predictor) {
    const VariantMatch& match = rows.variants()[j];
    const Values& row = source.parameters[first + predictor];
    const double variance =
        square(encoding.sds[predictor] * row.number(row.find("mean") != nullptr ? "mean" : "estimate"));
    total += variance;
    lost += match.place < 0 ? variance : 0;
    absent += match.place < 0 ? 1 : 0;
    swapped += match.is_swapped ? 1 : 0;
    flipped += match.is_on_other_strand ? 1 : 0;
  }
  const std::string loss =
      fmt::format("{} lacks {} of the model's {}, which carry {:.0f}% of the variance of its weights.",
                  rows.table().source, absent, count_of(count, "variant"), 100 * lost / total);
  require(absent < count && !(lost > kLostToRefuse * total), "{} It may be from another panel or genome build.", loss);
  if (lost > kLostToWarn * total) run.warn(loss + " They got their training means, and widen the intervals.");
  run.note(fmt::format("Matched {} of {}: {} with their alleles swapped, {} on the other strand, and {} absent.",
                       count - absent, count_of(count, "variant"), swapped, flipped, absent));
}

}  // namespace lariat
