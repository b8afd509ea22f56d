// Average marginal effects: a raw column is changed in every row, and the mean response is compared draw by draw.
#include "api/job.hpp"
#include "api/settings/words.hpp"
#include "api/stored_model.hpp"
#include "base/text.hpp"
#include "data/encoding/baselines.hpp"
#include "data/files/sparse_table.hpp"
#include "data/text/cell.hpp"
#include "data/types/column_names.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

constexpr Index kEffectDraws = 2000, kMostAveragedRows = 5000, kMostUnnamedEffects = 200;

// The rows that one average is over.
struct Stratum {
  std::string label;
  Indices rows;
};

class EffectFinder {
 public:
  EffectFinder(Run& run, const Predictor& predictor, Table table, const EffectsSettings& settings)
      : run_(run),
        predictor_(predictor),
        encoding_(predictor.encoding()),
        table_(std::move(table)),
        settings_(settings) {
    fill_in_all(table_);
    std::erase_if(table_.columns, [&](const Column& column) { return encoding_.derivation.makes(column.name); });
    find_strata();
  }

  Section find() && {
    if (!settings_.at.empty()) {
      add_means_at();
    } else {
      const Names columns = chosen_columns();
      for (Index k = 0; k < std::ssize(columns); ++k) {
        run_.progress("Averaging", static_cast<double>(k), static_cast<double>(columns.size()));
        add_effects_of(columns[k]);
      }
    }
    return std::move(section_);
  }

 private:
  Index place_of_column(const std::string& name, const char* setting) const {
    return find_name(column_names(table_), name, setting, table_.source);
  }

  void find_strata() {
    const Index count = count_rows(table_), step = blocks_of(count, kMostAveragedRows);
    require(count > 0, "{} has no rows.", table_.source);
    const Indices rows = where(count, [&](Index i) { return i % step == 0; });
    if (step > 1) run_.note(fmt::format("Averaged over one row in {}.", step));
    if (settings_.by.empty()) return strata_.push_back({"", rows});
    const Column& column = table_.columns[place_of_column(settings_.by, "`by`")];
    const Numbers values = distinct_values(column, rows, kMostUnnamedEffects + 1);
    require(std::ssize(values) <= kMostUnnamedEffects, "`by`: {} has over {} values. Cut it into bands.",
            in_quotes(column.name), kMostUnnamedEffects);
    for (const double value : values) {
      Stratum& stratum = strata_.emplace_back(Stratum{label_of(column, value), {}});
      std::ranges::copy_if(rows, std::back_inserter(stratum.rows), [&](Index i) { return column.values[i] == value; });
    }
  }

  Names used_columns() const {
    Names all;
    for (const Range own : encoding_.by_column()) {
      if (encoding_.variant_predictors().contains(own.first)) break;
      for (const std::string& raw : encoding_.derivation.raw_sources_of(encoding_.columns[own.first])) {
        if (std::ranges::count(all, raw) == 0) all.push_back(raw);
      }
    }
    return all;
  }

  Names chosen_columns() const {
    const Names used = used_columns();
    require(!settings_.of.empty() || std::ssize(used) <= kMostUnnamedEffects,
            "the model has {} columns. Choose some with `of`.", used.size());
    Names chosen;
    for (const std::string& name : settings_.of) chosen.push_back(used[find_name(used, name, "`of`", "the model")]);
    return chosen.empty() ? used : chosen;
  }

  // The baseline first. Empty for a column that the model has as numbers.
  Names levels_of(const std::string& name) const {
    for (const Range own : encoding_.by_column()) {
      const std::string& column = encoding_.columns[own.first];
      if (encoding_.types[own.first] != ColumnType::category ||
          (column != name && column != fmt::format("factor({})", name)))
        continue;
      Names levels = encoding_.levels_of(own);
      std::erase_if(levels, [](const std::string& level) { return level.empty() || level == kMissingLevel; });
      return levels;
    }
    const auto source = std::ranges::find(encoding_.derivation.sources, name, &SourceColumn::name);
    return source == encoding_.derivation.sources.end() ? Names() : source->levels;
  }

  // For each stratum: a row for each draw, and a column for each class or for the one mean.
  std::vector<Matrix> means_with(Index place, Column changed) const {
    constexpr Index kBlock = 128;
    Table table = table_;
    changed.name = table.columns[place].name;
    table.columns[place] = std::move(changed);
    table = with_derived_columns(std::move(table), encoding_.derivation, encoding_.case_sensitive);
    const ModelRows rows(encoding_, table, {});
    std::vector<Matrix> means;
    for (const Stratum& stratum : strata_) {
      Matrix& sums = means.emplace_back(Matrix::Zero(predictor_.draws(), encoding_.predictions()));
      for (Index b = 0; b < blocks_of(std::ssize(stratum.rows), kBlock); ++b) {
        const Range own = Range{0, std::ssize(stratum.rows)}.block(b, kBlock);
        const Matrix expected = predictor_.expectations(
            predictor_.etas(rows, {stratum.rows.begin() + own.first, stratum.rows.begin() + own.last}));
        for (Index k = 0; k < sums.cols(); ++k)
          sums.col(k) += expected.middleCols(k * own.size(), own.size()).rowwise().sum();
      }
      sums /= static_cast<double>(stratum.rows.size());
    }
    return means;
  }

  std::vector<Matrix> means_at(Index place, const std::string& word, bool is_level) const {
    const std::optional<double> number = is_level ? 0 : parse_number(word, Decimal::point);
    require(number.has_value(), "`at`: {} is not a number.", in_quotes(word));
    return means_with(place, {"", Numbers(count_rows(table_), *number), is_level ? Names{word} : Names()});
  }

  void add_rows(const std::string& name, const std::string& contrast, const std::vector<Matrix>& means,
                const std::vector<Matrix>& against = {}) {
    for (std::size_t s = 0; s < strata_.size(); ++s) {
      for (Index k = 0; k < means[s].cols(); ++k) {
        const Vector draws = against.empty() ? Vector(means[s].col(k)) : Vector(means[s].col(k) - against[s].col(k));
        Values& row = section_.rows.emplace_back(Values{{"name", name}, {"contrast", contrast}});
        if (!settings_.by.empty()) row.set("by", strata_[s].label);
        if (means[s].cols() > 1) row.set("class", encoding_.classes[k]);
        row.merge(spread_of_draws(numbers_of(draws), settings_.output.level));
        row.set("p_positive", (draws.array() > 0).cast<double>().mean());
      }
    }
  }

  void add_effects_of(const std::string& name) {
    const Index place = place_of_column(name, "`of`");
    const Names levels = levels_of(name);
    if (levels.empty()) {
      const Column& now = table_.columns[place];
      return add_rows(name, "+1", means_with(place, {"", numbers_of(as_vector(now.values).array() + 1)}),
                      means_with(place, now));
    }
    std::vector<std::vector<Matrix>> means;
    for (const std::string& level : levels) means.push_back(means_at(place, level, true));
    for (std::size_t first = 0; first < (settings_.pairs ? levels.size() : 1); ++first) {
      for (std::size_t second = first + 1; second < levels.size(); ++second)
        add_rows(name, levels[second] + " - " + levels[first], means[second], means[first]);
    }
  }

  void add_means_at() {
    const std::size_t sign = settings_.at.find('=');
    require(sign != std::string::npos && settings_.of.empty(), "`at` takes COLUMN=A,B, and does not go with `of`.");
    const Names used = used_columns();
    const std::string& name = used[find_name(used, settings_.at.substr(0, sign), "`at`", "the model")];
    const Names levels = levels_of(name);
    for (const std::string& word : parse_list(settings_.at.substr(sign + 1))) {
      require(levels.empty() || match_labels({"", {0}, {word}}, levels, encoding_.case_sensitive)[0] != kUnseen,
              "`at`: {} is not a level of {}, which has {}.", in_quotes(word), in_quotes(name), list_some(levels));
      add_rows(name, "at " + word, means_at(place_of_column(name, "`at`"), word, !levels.empty()));
    }
  }

  Run& run_;
  const Predictor& predictor_;
  const Encoding& encoding_;
  Table table_;
  const EffectsSettings& settings_;
  std::vector<Stratum> strata_;
  Section section_{"effects", {}};
};

Result effects_from(Session& session, const Stored& fitted, const Data& rows, const EffectsSettings& settings) {
  return Run::execute(session, static_cast<const CommonSettings&>(settings), [&](Run& run) {
    begin(run, "effects", fitted.path(), settings);
    protect(run, {rows.path}, settings);
    run.team.coordinate([&] {
      ResultFile stored = open_model(fitted);
      const Predictor predictor = predictor_of(fitted.name(), stored, settings.output.level, kEffectDraws);
      require(predictor.draws() > 0, "{} has no draws, so its effects would have no intervals. Use lariat sample.",
              fitted.name());
      const auto table = read_rows_for(run, stored.result, predictor.encoding(), rows);
      report_model(run, predictor.encoding());
      run.result.facts.merge({{"method", stored.result.facts.text("method")},
                              {"rows", count_rows(*table)},
                              {"level", settings.output.level}});
      run.result.sections.push_back(EffectFinder(run, predictor, *table, settings).find());
      if (predictor.encoding().family == Family::cox)
        run.note("A Cox model's mean response is the hazard, relative to that of an average row.");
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
