// Average marginal effects: a raw column is changed in every row, and the mean response is compared draw by draw.
#include "api/job.hpp"
#include "api/settings/words.hpp"
#include "api/stored_model.hpp"
#include "base/text/text.hpp"
#include "data/encoding/baselines.hpp"
#include "data/files/sparse_table.hpp"
#include "data/types/column_names.hpp"
#include "results/changes.hpp"
#include "results/marginal.hpp"
#include "results/mean_response.hpp"

namespace lariat {
namespace {

constexpr Index kEffectDraws = 2000, kFewDraws = 16, kMostUnnamedEffects = 200;

// The rows that one average is over, as a weight for every row.
struct Stratum {
  std::string label;
  Vector weights;
};

// For each stratum: a row for each draw, and a column for each class or for the one mean.
using StratumMeans = std::vector<Matrix>;

class EffectFinder {
 public:
  EffectFinder(Run& run, const Predictor& predictor, const Predictor& few_draws, const StoredHazard& hazard,
               double time, Table table, const EffectsSettings& settings)
      : run_(run),
        predictor_(predictor),
        few_draws_(few_draws),
        hazard_(hazard),
        time_(time),
        encoding_(predictor.encoding()),
        table_(std::move(table)),
        settings_(settings) {
    fill_in_all(table_);
    std::erase_if(table_.columns, [&](const Column& column) { return encoding_.derivation.makes(column.name); });
    require(count_rows(table_) > 0, "{} has no rows.", table_.source);
    weights_ = Vector::Ones(count_rows(table_));
    weigh_by(settings.weights.empty() ? encoding_.weights : column_called(settings.weights, "`weights`").name);
    weigh_by(encoding_.trials);
    leave_out_rows_without_offsets();
  }

  Section find() && {
    require(settings_.at.empty() || (settings_.of.empty() && !settings_.step), "`at` does not go with `of` or `step`.");
    if (!settings_.at.empty()) {
      add_means_at();
      return std::move(section_);
    }
    const Names columns = chosen_columns();
    for (Index k = 0; k < std::ssize(columns); ++k) {
      run_.progress("Averaging", static_cast<double>(k), static_cast<double>(columns.size()));
      add_effects_of(columns[k]);
    }
    return std::move(section_);
  }

 private:
  Column& column_called(const std::string& name, const char* setting) {
    Column& column = table_.columns[find_name(column_names(table_), name, setting, table_.source)];
    require(column.fault.empty(), "{}", column.fault);
    return column;
  }

  void weigh_by(const std::string& name) {
    if (name.empty()) return;
    if (!match_name(column_names(table_), name))
      return run_.note(fmt::format("Each row counts once, since {} has no column {}.", table_.source, in_quotes(name)));
    const Column& column = column_called(name, "`weights`");
    const Terms values = as_vector(column.values);
    require(column.levels.empty() && !(values < 0).any(), "{}: {} must hold numbers that are not negative.",
            table_.source, in_quotes(name));
    weights_.array() *= values.isNaN().select(0, values);
  }

  // No mean can stand in for an offset or a stratum, so such a row gets any value and no weight.
  void leave_out_rows_without_offsets() {
    for (const std::string& made : {encoding_.offset, encoding_.exposure, encoding_.strata}) {
      for (const std::string& name : made.empty() ? Names() : encoding_.derivation.raw_sources_of(made)) {
        Numbers& values = column_called(name, "the model").values;
        weights_ = as_vector(values).array().isNaN().select(0, weights_);
        const auto is_gap = [](double value) { return std::isnan(value); };
        const auto known = std::ranges::find_if_not(values, is_gap);
        std::ranges::replace_if(values, is_gap, known != values.end() ? double{*known} : 1);
      }
    }
  }

  // Of the rows that have all of these columns.
  std::vector<Stratum> strata_with(const Names& needed) {
    Vector weights = weights_;
    for (const std::string& name : needed)
      weights = as_vector(column_called(name, "the model").values).array().isNaN().select(0, weights);
    const Indices rows = where(weights.size(), [&](Index i) { return weights[i] > 0; });
    require(!rows.empty(), "{} has no row with a weight and all of {}.", table_.source, list_some(needed));
    if (std::ssize(rows) < (weights_.array() > 0).count()) run_.note("Left rows with gaps out of the averages.");
    if (settings_.by.empty()) return {{"", weights}};

    const Column& column = column_called(settings_.by, "`by`");
    const Numbers values = distinct_values(column, rows, kMostUnnamedEffects + 1);
    require(std::ssize(values) <= kMostUnnamedEffects, "`by`: {} has over {} values. Cut it into bands.",
            in_quotes(column.name), kMostUnnamedEffects);
    std::vector<Stratum> strata;
    for (const double value : values)
      strata.push_back({label_of(column, value), (as_vector(column.values).array() == value).select(weights, 0)});
    return strata;
  }

  Names changeable_columns() const {
    return settings_.between.empty() ? raw_columns_of(encoding_) : Names{settings_.between};
  }

  Names chosen_columns() const {
    const Names used = changeable_columns();
    require(!settings_.of.empty() || std::ssize(used) <= kMostUnnamedEffects,
            "the model has {} columns. Choose some with `of`.", used.size());
    require(!used.empty(), "the model has no column to change, beside any genotypes and groupings.");
    Names chosen;
    for (const std::string& name : settings_.of) chosen.push_back(used[find_name(used, name, "`of`", "the model")]);
    return chosen.empty() ? used : chosen;
  }

  StratumMeans means_with(const Column& changed, const std::vector<Stratum>& strata) const {
    Table table = table_;
    *std::ranges::find(table.columns, changed.name, &Column::name) = changed;
    table = with_derived_columns(std::move(table), encoding_.derivation, encoding_.case_sensitive);
    const ModelRows rows(encoding_, table, {});
    StratumMeans means;
    for (const Stratum& stratum : strata)
      means.push_back(mean_response(run_.team, outcome_of(predictor_, hazard_, rows, time_),
                                    outcome_of(few_draws_, hazard_, rows, time_), stratum.weights));
    return means;
  }

  // With this value in every row, or for the column that marks groups, over the rows that have it.
  StratumMeans means_at(const Column& column, const std::string& value, std::vector<Stratum> strata) const {
    if (settings_.between.empty()) return means_with(filled_with(encoding_, column, value), strata);
    const Terms codes = as_vector(match_labels(column, {value}, true));
    for (Stratum& stratum : strata) {
      stratum.weights = (codes == 0).select(stratum.weights, 0);
      require(stratum.weights.sum() > 0, "`between`: no row with a weight has the value {}{}.", in_quotes(value),
              settings_.by.empty() ? "" : " beside " + in_quotes(stratum.label));
    }
    return means_with(column, strata);
  }

  Names groups_in(const Column& column) const {
    const Numbers values = distinct_values(column, up_to(count_rows(table_)), kMostUnnamedEffects + 1);
    require(values.size() > 1 && std::ssize(values) <= kMostUnnamedEffects,
            "`between`: {} must have from 2 to {} values.", in_quotes(column.name), kMostUnnamedEffects);
    Names labels;
    for (const double value : in_declared_order(column, values)) labels.push_back(label_of(column, value));
    return labels;
  }

  // Rows that are compared as they stand need every column.
  std::vector<Stratum> strata_for(const std::string& changed) {
    return strata_with(columns_needed_beside(encoding_, settings_.between.empty() ? changed : ""));
  }

  void add_rows(const std::string& name, const std::string& contrast, const std::vector<Stratum>& strata,
                const StratumMeans& means, const StratumMeans& against = {}) {
    for (std::size_t s = 0; s < strata.size(); ++s) {
      for (Index k = 0; k < means[s].cols(); ++k) {
        const Vector draws = against.empty() ? Vector(means[s].col(k)) : Vector(means[s].col(k) - against[s].col(k));
        require(draws.allFinite(), "the mean response overflows for {} {}, which is too far from the data.",
                in_quotes(name), printable(contrast));
        Values& row = section_.rows.emplace_back(Values{{"name", name}, {"contrast", contrast}});
        if (!settings_.by.empty()) row.set("by", strata[s].label);
        if (means[s].cols() > 1) row.set("class", encoding_.classes[k]);
        row.merge(spread_of_draws(numbers_of(draws), settings_.output.level));
        row.set("p_positive", (draws.array() > 0).cast<double>().mean());
      }
    }
  }

  // Under the model's own spelling of its name.
  const Column& model_column(const std::string& name, const char* setting) {
    Column& column = column_called(name, setting);
    column.name = name;
    return column;
  }

  void add_effects_of(const std::string& name) {
    const Column& column = model_column(name, "`of`");
    const Names values = settings_.between.empty() ? compared_values(encoding_, column) : groups_in(column);
    if (values.empty()) return add_step_of(column);
    const std::vector<Stratum> strata = strata_for(name);
    std::vector<StratumMeans> means;
    for (const std::string& value : values) means.push_back(means_at(column, value, strata));
    for (std::size_t first = 0; first < (settings_.pairs ? values.size() : 1); ++first) {
      for (std::size_t second = first + 1; second < values.size(); ++second)
        add_rows(name, values[second] + " - " + values[first], strata, means[second], means[first]);
    }
  }

  void add_step_of(const Column& column) {
    Names needed = columns_needed_beside(encoding_, column.name);
    needed.push_back(column.name);
    const std::vector<Stratum> strata = strata_with(needed);
    const double step = settings_.step.value_or(step_for(encoding_, column));
    const Column raised{column.name, numbers_of(as_vector(column.values).array() + step), column.levels};
    StratumMeans& now = unchanged_[{needed.begin(), needed.end()}];
    if (now.empty()) now = means_with(column, strata);
    add_rows(column.name, fmt::format("+{:.12g}", step), strata, means_with(raised, strata), now);
  }

  void add_means_at() {
    const std::size_t sign = settings_.at.find('=');
    const Names values = sign == std::string::npos ? Names() : parse_list(settings_.at.substr(sign + 1));
    require(!values.empty(), "`at` takes COLUMN=A,B, with at least one value.");
    const Names used = changeable_columns();
    const Column& column =
        model_column(used[find_name(used, settings_.at.substr(0, sign), "`at`", "the model")], "`at`");
    const std::vector<Stratum> strata = strata_for(column.name);
    for (const std::string& value : values)
      add_rows(column.name, "at " + value, strata, means_at(column, value, strata));
  }

  Run& run_;
  const Predictor &predictor_, &few_draws_;
  const StoredHazard& hazard_;
  double time_;
  const Encoding& encoding_;
  Table table_;
  const EffectsSettings& settings_;
  Vector weights_;
  std::map<std::set<std::string>, StratumMeans> unchanged_;  // By the columns that a row must have
  Section section_{"effects", {}};
};

// NaN unless the model is of survival.
double settle_time(Run& run, const Encoding& encoding, const StoredHazard& hazard, std::optional<double> given) {
  require(is_survival(encoding.family) || !given, "`at-time` needs a survival model.");
  if (!is_survival(encoding.family)) return kNaN;
  require(encoding.family != Family::cox || !hazard.baseline.times.empty(),
          "this Cox model holds no baseline hazard, so it has no survival to compare.");
  const double time = given.value_or(typical_time(encoding, hazard));
  run.result.facts.set("at_time", time);
  run.note(fmt::format("These are chances of lasting beyond the time {}.{}", time,
                       given ? "" : " Choose another with `at-time`."));
  return time;
}

Result effects_from(Session& session, const Stored& fitted, const Data& rows, const EffectsSettings& settings) {
  return Run::execute(session, static_cast<const CommonSettings&>(settings), [&](Run& run) {
    if (settings.step) kPositive.check("step", *settings.step);
    if (settings.at_time) kPositive.check("at-time", *settings.at_time);
    require(settings.between.empty() || !settings.step, "`between` changes no column, so it does not go with `step`.");
    begin(run, "effects", settings,
          {fitted.path(), rows.path, rows.settings.response_file, rows.settings.variants, rows.settings.individuals});
    run.team.coordinate([&] {
      ResultFile stored = open_model(fitted), copy = stored;
      const StoredHazard hazard = hazard_of(fitted.name(), stored);
      const Predictor predictor = predictor_of(fitted.name(), stored, settings.output.level,
                                               hazard.draws.events.empty() ? kEffectDraws : kBaselineDraws);
      require(predictor.draws() > 0, "{} has no draws, so its effects would have no intervals. Use lariat sample.",
              fitted.name());
      const Predictor few_draws = predictor_of(fitted.name(), copy, settings.output.level, kFewDraws);
      const auto table = read_rows_for(run, stored.result, predictor.encoding(), rows,
                                       {settings.weights, settings.by, settings.between});
      report_model(run, predictor.encoding());
      run.result.facts.merge({{"method", stored.result.facts.text("method")},
                              {"rows", count_rows(*table)},
                              {"level", settings.output.level}});
      const double time = settle_time(run, predictor.encoding(), hazard, settings.at_time);
      run.result.sections.push_back(EffectFinder(run, predictor, few_draws, hazard, time, *table, settings).find());
      if (stored.result.failed_diagnostic) run.fail_diagnostic(fmt::format("{} failed a diagnostic.", fitted.name()));
      deliver(run, settings.output, {}, nullptr);
    });
  });
}

}  // namespace

Result effects(Session& session, const std::string& file, const Data& rows, const EffectsSettings& settings) {
  return effects_from(session, Stored(file), rows, settings);
}

Result effects(Session& session, const Result& fitted, const Data& rows, const EffectsSettings& settings) {
  return effects_from(session, Stored(fitted), rows, settings);
}

}  // namespace lariat
