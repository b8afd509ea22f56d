#include "data/shards/sufficient_statistics.hpp"

#include "base/memory.hpp"
#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "data/encoding/encoded_table.hpp"

namespace lariat {
namespace {

void require_few_terms(Index terms, Index folds) {
  constexpr Index kMostTerms = 3000;
  require(terms <= kMostTerms,
          "`data-layout sharded` takes up to {} predictors, and these columns and their levels make more. Leave some "
          "out with `exclude`.",
          kMostTerms);
  require_memory(8.0 * 8 * static_cast<double>(folds * terms * terms), "the sums of products",
                 "Use fewer predictors or `folds`");
}

// A row without its response, or what goes with that, would be left out under any rule.
void refuse_gaps_to_fill(const Table& table, const Cast& cast, const std::vector<const Column*>& columns) {
  const auto is_essential = [&](const Column* column) {
    return column == columns[cast.response] || is_one_of(column->name, {cast.weights, cast.offset, cast.exposure});
  };
  for (Index row = 0; row < std::ssize(columns[0]->values); ++row) {
    const auto lacks = [&](const Column* column) { return std::isnan(column->values[row]); };
    const auto gap = std::ranges::find_if(columns, lacks);
    if (gap == columns.end() ||
        std::ranges::any_of(columns, [&](const Column* own) { return lacks(own) && is_essential(own); }))
      continue;
    throw InputError(place_of(table, row, **gap) +
                     ": the value is missing, and sharded rows cannot be imputed. Pass `missing drop` to leave out "
                     "such rows, or `data-layout replicated`.");
  }
}

}  // namespace

std::map<std::string, Reading> Cast::readings() const {
  std::map<std::string, Reading> found;
  for (std::size_t k = 0; k < names.size(); ++k) found[names[k]] = {types[k], units[k], orders[k]};
  for (const Index k : nonnegative) found[names[k]].is_nonnegative = true;
  for (const Index k : with_na_level) found[names[k]].gap_like_levels = {"NA"};
  return found;
}

void describe(Fields& fields, Cast& cast) {
  fields("names", cast.names);
  fields("response", cast.response);
  fields("weights", cast.weights);
  fields("offset", cast.offset);
  fields("exposure", cast.exposure);
  fields("types", cast.types);
  fields("units", cast.units);
  fields("orders", cast.orders);
  fields("shifts", cast.shifts);
  fields("keeps_rows", cast.keeps_rows);
  fields("taken_as_empty", cast.taken_as_empty);
  fields("na", cast.na);
  fields("nonnegative", cast.nonnegative);
  fields("with_na_level", cast.with_na_level);
}

UsedRows::UsedRows(const Table& table, const Cast& cast, Missing rule) : gaps(cast.names.size()) {
  std::map<std::string_view, const Column*> by_name;
  for (const Column& column : table.columns) by_name[column.name] = &column;
  for (const std::string& name : cast.names) {
    require(by_name.contains(name), "{} has no column {}, which the first part has.", table.source, in_quotes(name));
    columns.push_back(by_name.at(name));
  }
  for (const std::string& name : cast.taken_as_empty) {
    require(
        !by_name.contains(name) || as_vector(by_name.at(name)->values).array().isNaN().all(),
        "{}: column {} has values, but none in the first rows, so the response is unclear. Name it with `response`.",
        table.source, in_quotes(name));
  }
  const Index count = std::ssize(columns[0]->values);
  std::vector<bool> has_gap(count);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Column& column = *columns[k];
    require(column.fault.empty(), "{}", column.fault);
    for (const Index row : where(count, [&](Index i) { return !std::isfinite(column.values[i]); })) {
      if (rule == Missing::error || std::isinf(column.values[row]))
        throw InputError(
            fmt::format("{}: the value is {}.", place_of(table, row, column),
                        std::isinf(column.values[row]) ? "infinite" : "missing. Fill it in, or pass `missing drop`"));
      has_gap[row] = true;
      ++gaps[k];
    }
  }
  const Numbers all = cast.weights.empty() ? Numbers(count, 1) : by_name.at(cast.weights)->values;
  rows = where(count, [&](Index row) {
    if (all[row] < 0) throw InputError(fmt::format("{}: the weight {} is negative.", place_of(table, row), all[row]));
    return !has_gap[row] && all[row] > 0;
  });
  weights = as_vector(all)(rows);
  dropped = std::ranges::count(has_gap, true);
  if (rule == Missing::impute && dropped > 0) refuse_gaps_to_fill(table, cast, columns);
}

void UsedRows::deal_folds(Context& context, Index piece, Index count) {
  folds.assign(rows.size(), 0);
  if (count == 1 || rows.empty()) return;
  const Numbers uniforms =
      variates(context.hardware.cpu(), Law::uniform, context.stream(Purpose::folds), piece, std::ssize(rows));
  std::ranges::transform(uniforms, folds.begin(),
                         [&](double uniform) { return static_cast<Index>(uniform * static_cast<double>(count)); });
}

SufficientStatistics::SufficientStatistics(const Table& table, const Cast& cast, const UsedRows& used, Index fold_count)
    : columns{-1},
      labels{""},
      lows(Vector::Constant(std::ssize(cast.names), kInfinity)),
      highs(-lows),
      gaps(as_vector(used.gaps)),
      rows(std::ssize(used.rows)),
      dropped(used.dropped),
      weights(census_of(span_of(used.weights))),
      hash(hash_of(used.columns)) {
  // Any others repeat what the first rows said.
  std::ranges::copy_if(table.notes, std::back_inserter(notes), [](const std::string& note) {
    return note.starts_with("Left out the text") || note.starts_with("Left out line");
  });
  Numbers codes{0};
  for (Index k = 0; k <= cast.response; ++k) {
    const Column& column = *used.columns[k];
    const bool is_category = cast.types[k] == ColumnType::category;
    for (const double code : is_category ? distinct_values(column, used.rows, column.levels.size()) : Numbers{kNaN}) {
      columns.push_back(k);
      labels.push_back(is_category ? label_of(column, code) : "");
      codes.push_back(code);
    }
    if (rows == 0) continue;
    lows[k] = as_vector(column.values)(used.rows).minCoeff();
    highs[k] = as_vector(column.values)(used.rows).maxCoeff();
  }
  if (cast.types[cast.response] != ColumnType::category)
    responses = distinct_values(*used.columns[cast.response], used.rows, 3);
  require_few_terms(std::ssize(columns), fold_count);
  for (Index fold = 0; fold < fold_count; ++fold) {
    const Indices members = where(rows, [&](Index i) { return used.folds[i] == fold; });
    Indices own;
    for (const Index i : members) own.push_back(used.rows[i]);
    Matrix terms(columns.size(), own.size());
    terms.row(0) = used.weights(members).cwiseSqrt();
    for (Index term = 1; term < terms.rows(); ++term) {
      const Numbers& values = used.columns[columns[term]]->values;
      const double code = codes[term], shift = cast.shifts[columns[term]];
      for (Index i = 0; i < terms.cols(); ++i)
        terms(term, i) = terms(0, i) * (std::isnan(code) ? values[own[i]] - shift : values[own[i]] == code ? 1 : 0);
    }
    folds.push_back(gram_of_rows(terms));
  }
}

// A level that earlier rows lacked was zero in all of them, so their sums only grow by zeros.
void SufficientStatistics::add(const SufficientStatistics& more) {
  if (folds.empty()) return void(*this = more);
  std::map<std::pair<Index, std::string>, Index> known;
  for (Index term = 0; term < std::ssize(columns); ++term) known[{columns[term], labels[term]}] = term;
  Indices places;
  for (std::size_t term = 0; term < more.columns.size(); ++term) {
    const auto [entry, is_new] = known.try_emplace({more.columns[term], more.labels[term]}, std::ssize(columns));
    if (is_new) columns.push_back(more.columns[term]);
    if (is_new) labels.push_back(more.labels[term]);
    places.push_back(entry->second);
  }
  require_few_terms(std::ssize(columns), std::ssize(folds));
  for (std::size_t fold = 0; fold < folds.size(); ++fold) {
    folds[fold].conservativeResizeLike(Matrix::Zero(std::ssize(columns), std::ssize(columns)));
    folds[fold](places, places) += more.folds[fold];
  }
  lows = lows.cwiseMin(more.lows);
  highs = highs.cwiseMax(more.highs);
  gaps += more.gaps;
  for (const double value : more.responses) {
    if (responses.size() < 3 && std::ranges::count(responses, value) == 0) responses.push_back(value);
  }
  rows += more.rows;
  dropped += more.dropped;
  weights.add(more.weights);
  const Column chained{hash + more.hash, {}};
  hash = hash_of({&chained});
  notes.insert(notes.end(), more.notes.begin(), more.notes.end());
}

void describe(Fields& fields, SufficientStatistics& statistics) {
  fields("columns", statistics.columns);
  fields("labels", statistics.labels);
  fields("folds", statistics.folds);
  fields("lows", statistics.lows);
  fields("highs", statistics.highs);
  fields("gaps", statistics.gaps);
  fields("responses", statistics.responses);
  fields("rows", statistics.rows);
  fields("dropped", statistics.dropped);
  fields("weight_sum", statistics.weights.sum);
  fields("weight_rows", statistics.weights.rows);
  fields("has_fractions", statistics.weights.has_fractions);
  fields("hash", statistics.hash);
  fields("notes", statistics.notes);
}

}  // namespace lariat
