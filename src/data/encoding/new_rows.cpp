#include "data/encoding/new_rows.hpp"

#include "base/text/text.hpp"
#include "base/text/unicode.hpp"
#include "data/encoding/encoded_table.hpp"
#include "data/encoding/panel_match.hpp"
#include "data/files/plink.hpp"
#include "data/files/sparse_table.hpp"
#include "data/text/cell.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

const Column* find_column(const Table& table, const Names& names, const std::string& name) {
  const std::optional<Index> found = name.empty() ? std::nullopt : match_name(names, name);
  return found ? &table.columns[*found] : nullptr;
}

// From the strictest likeness to the loosest. 1, 1.0, "1" and true are one label, unless its spelling is exact.
Names likenesses_of(const std::string& label, bool case_sensitive, bool is_exact) {
  std::optional<double> number = parse_number(label, Decimal::point);
  if (!number) number = parse_number(label, Decimal::comma);
  if (number && is_exact) return {label, normal_form(label), label};
  if (!number) number = parse_truth(label);
  return {label, normal_form(label), number ? fmt::format("{}", *number) : case_sensitive ? label : folded(label)};
}

}  // namespace

Numbers match_labels(const Column& column, const Names& labels, bool case_sensitive) {
  const bool is_exact = column.origin && column.origin->reading.is_exact;
  std::array<std::map<std::string, double>, 3> places;
  for (std::size_t k = 0; k < labels.size(); ++k) {
    const Names keys = likenesses_of(labels[k], case_sensitive, is_exact);
    for (std::size_t step = 0; step < places.size(); ++step)
      places[step].try_emplace(keys[step], static_cast<double>(k));
  }
  // A likeness that would confuse two of the labels says nothing of the others either.
  for (std::size_t step = 1; step < places.size(); ++step) {
    if (places[step].size() < places[0].size()) places[step].clear();
  }
  std::map<double, double> known;
  Numbers codes = column.values;
  for (double& code : codes) {
    if (std::isnan(code)) continue;
    const auto [entry, is_new] = known.try_emplace(code, kUnseen);
    const Names keys = is_new ? likenesses_of(label_of(column, code), case_sensitive, is_exact) : Names();
    for (std::size_t step = 0; step < keys.size() && entry->second == kUnseen; ++step) {
      if (const auto place = places[step].find(keys[step]); place != places[step].end()) entry->second = place->second;
    }
    code = entry->second;
  }
  return codes;
}

void require_seen(const Table& table, const Column& column, const Numbers& codes, const Names& labels,
                  std::string_view what) {
  const Index row = std::ranges::find(codes, kUnseen) - codes.begin();
  if (row == std::ssize(codes)) return;
  Names seen = labels;
  std::erase(seen, "");
  throw InputError(fmt::format("{}: the {} {} was not seen in training, which had {}.", place_of(table, row, column),
                               what, in_quotes(label_of(column, column.values[row])), list_some(seen)));
}

NewRows::NewRows(const Encoding& encoding, const Table& table, const NewRowSettings& rules)
    : encoding_(encoding),
      table_(table),
      names_(column_names(table)),
      response_(find_column(table, names_, encoding.response)),
      labels_(find_column(table, names_, encoding.label)),
      count_(count_rows(table)) {
  if (const auto& own = origin_of(table).row_labels; labels_ == nullptr && own) labels_ = &*own;
  for (const Column** column : {&response_, &labels_}) {
    if (*column != nullptr && std::ssize((*column)->values) != count_) *column = nullptr;
  }
  for (const Column& column : table.columns) by_name_.emplace(column.name, &column);
  const SparseHandle& matrix = origin_of(table).sparse;
  Indices predictor_of_place(matrix ? matrix->raw.cols() : 0, -1);
  const auto& genotypes = origin_of(table).genotypes;
  require((genotypes != nullptr) == (encoding.variants.size() > 0),
          "the model {} fitted to genotypes, and {} {} a file of them.", genotypes ? "was not" : "was", table.source,
          genotypes ? "is" : "is not");
  if (genotypes) variants_ = match_panel(encoding, *genotypes, table.source);
  for (const Range predictors : encoding.by_column()) {
    if (encoding.variant_predictors().contains(predictors.first) || has_only_genotypes()) break;
    const auto scales = std::span(encoding.scales).subspan(predictors.first, predictors.size());
    if (std::ranges::max(scales) == 0) continue;
    const std::string& name = encoding.columns[predictors.first];
    const auto found = by_name_.find(name);
    // An svmlight file does not say how many columns of zeros it has at either end.
    if (found == by_name_.end() && matrix && !origin_of(table).lines.empty() && name.starts_with('V')) continue;
    const Index place = found == by_name_.end() ? -1 : sparse_place(table, *found->second);
    require(place < 0 || predictors.size() == 1,
            "{}: the model has {} as a category or with gaps, which a sparse matrix cannot hold.", table.source,
            in_quotes(name));
    if (place < 0) add_source(table, predictors, rules);
    if (place >= 0) predictor_of_place[place] = predictors.first;
  }
  if (matrix) take_sparse(predictor_of_place);
  if (!encoding.environment.empty() && !has_only_genotypes())
    environments_ = match_labels(needed(encoding.environment), encoding.environments, encoding.case_sensitive);
}

// What is missing or absent gets the training mean.
void NewRows::fill_variants(Range rows, Matrix& out, std::span<RowFacts> facts) const {
  const Index first = encoding_.variant_predictors().first;
  for (Index j = 0; j < std::ssize(variants_); ++j) {
    const VariantMatch& match = variants_[j];
    for (Index i = 0; i < rows.size(); ++i) {
      const double count = match.place < 0 ? kNaN : origin_of(table_).genotypes->count(match.place, rows.first + i);
      if (std::isnan(count) && encoding_.scales[first + j] > 0) facts[i].uncalled.push_back(first + j);
      out(i, first + j) = std::isnan(count) ? encoding_.means[first + j] : match.is_swapped ? 2 - count : count;
    }
  }
  const Index count = std::ssize(variants_), deviations = count * std::ssize(encoding_.environments);
  out.rightCols(deviations).rowwise() = as_vector(encoding_.means).tail(deviations).transpose();
  for (Index i = 0; i < rows.size() && !environments_.empty(); ++i) {
    if (!(environments_[rows.first + i] >= 0)) continue;
    facts[i].environment = static_cast<Index>(environments_[rows.first + i]);
    out.row(i).segment(encoding_.variants_in(facts[i].environment).first, count) = out.row(i).segment(first, count);
  }
}

void NewRows::take_sparse(const Indices& predictor_of_place) {
  std::vector<Eigen::Triplet<double>> entries;
  for (Index place = 0; place < std::ssize(predictor_of_place); ++place) {
    if (const Index j = predictor_of_place[place]; j >= 0)
      origin_of(table_).sparse->for_each_in(place,
                                            [&](Index row, double value) { entries.emplace_back(j, row, value); });
  }
  sparse_.raw.resize(encoding_.predictors(), count_);
  sparse_.raw.setFromTriplets(entries.begin(), entries.end());
}

const Column* NewRows::find(const std::string& name) const {
  const Column* column = find_column(table_, names_, name);
  return column != nullptr && column->fault.empty() && std::ssize(column->values) == count_ ? column : nullptr;
}

const Column& NewRows::needed(const std::string& name) const {
  const Column* column = by_name_.contains(name) ? by_name_.at(name) : find_column(table_, names_, name);
  if (column == nullptr) {
    Names lacking = encoding_.derivation.raw_sources_of(name);
    std::erase_if(lacking, [&](const std::string& raw) { return match_name(names_, raw).has_value(); });
    const std::string& first = lacking.empty() ? name : lacking[0];
    throw InputError(fmt::format("{} has no column {}, which the model uses.{}", table_.source, in_quotes(first),
                                 suggest(first, names_)));
  }
  require(column->fault.empty(), "{}", column->fault);
  require(std::ssize(column->values) == count_, "{}: its columns differ in length.", table_.source);
  return *column;
}

Vector NewRows::offsets() const {
  const auto own = [&](const std::string& name) { return name.empty() ? nullptr : &needed(name); };
  return offsets_of(table_, own(encoding_.offset), own(encoding_.exposure), up_to(count_));
}

Indices NewRows::strata() const {
  if (encoding_.strata.empty()) return Indices(count_);
  const Column& column = needed(encoding_.strata);
  const Numbers codes = match_labels(column, encoding_.stratum_labels, encoding_.case_sensitive);
  require_seen(table_, column, codes, encoding_.stratum_labels, "stratum");
  require(!as_vector(codes).hasNaN(), "{}: survival needs each row's {}.", table_.source, in_quotes(column.name));
  return {codes.begin(), codes.end()};
}

void NewRows::add_source(const Table& table, Range predictors, const NewRowSettings& rules) {
  const std::string& name = encoding_.columns[predictors.first];
  const Column* column = &needed(name);
  const Index gap =
      std::ranges::find_if(column->values, [](double value) { return std::isnan(value); }) - column->values.begin();
  if (gap < count_ && rules.missing == Missing::error)
    throw InputError(place_of(table, gap, *column) + ": the value is missing. Fill it in, or pass `missing impute`.");
  Source& source = sources_.emplace_back(Source{column, predictors, {}});
  if (encoding_.types[predictors.first] != ColumnType::category) {
    require(column->levels.empty(), "{}: column {} is text, but the model has it as numbers.", table.source,
            in_quotes(name));
    return;
  }
  const Names levels = encoding_.levels_of(predictors);
  source.codes = match_labels(*column, levels, encoding_.case_sensitive);
  if (rules.unseen == Unseen::error) require_seen(table, *column, source.codes, levels, "level");
}

// By over half the training range, or by six sds where that is unknown.
bool NewRows::is_far_out(Index j, double value) const {
  const double low = encoding_.lows[j], high = encoding_.highs[j];
  if (std::isnan(low)) return std::abs(value - encoding_.means[j]) > 6 * encoding_.sds[j];
  return encoding_.scales[j] > 0 && std::max(value - high, low - value) > (high - low) / 2;
}

void NewRows::fill(const Source& source, double value, double* row, RowFacts& facts) const {
  Range own = source.predictors;
  const bool is_category = !source.codes.empty(), is_gap = std::isnan(value);
  if (!is_gap && !is_category) {
    row[own.first] = value;
    facts.is_extrapolated = facts.is_extrapolated || is_far_out(own.first, value);
    return;
  }
  if (value > 0) row[own.first + static_cast<Index>(value) - 1] = 1;
  if (value >= 0) return;
  (is_gap ? facts.has_gap : facts.has_unseen_level) = true;
  if (is_gap && encoding_.marks_gaps[own.last - 1] > 0) {
    row[--own.last] = 1;
    if (is_category) return;
  }
  std::copy_n(&encoding_.means[own.first], own.size(), row + own.first);
  facts.guessed.push_back(own);
  if (is_gap) facts.missing.push_back(own.first);
}

Matrix NewRows::block(Range rows, std::span<RowFacts> facts) const {
  Matrix out = Matrix::Zero(rows.size(), encoding_.predictors());
  constexpr Index kPiece = 64;  // So few rows of `out` stay in the cache, however wide they are.
  for (const Range piece : in_blocks({0, rows.size()}, kPiece)) {
    for (const Source& source : sources_) {
      for (Index i = piece.first; i < piece.last; ++i)
        fill(source, source.values()[rows.first + i], &out(i, 0), facts[i]);
    }
  }
  for (Index i = 0; i < rows.size() && sparse_.raw.cols() > 0; ++i) {
    sparse_.for_each_in(rows.first + i,
                        [&](Index j, double value) { facts[i].is_extrapolated |= is_far_out(j, out(i, j) = value); });
  }
  fill_variants(rows, out, facts);
  return out;
}

Names NewRows::gaps_by_column() const {
  Names parts;
  for (const Source& source : sources_) {
    const std::string name = in_quotes(source.column->name);
    const Index gaps = std::ranges::count_if(source.values(), [](double value) { return std::isnan(value); }),
                unseen = std::ranges::count(source.codes, kUnseen);
    if (gaps > 0) parts.push_back(fmt::format("{} missing in {}", gaps, name));
    if (unseen == 0) continue;
    const double first = source.column->values[std::ranges::find(source.codes, kUnseen) - source.codes.begin()];
    parts.push_back(
        fmt::format("{} unseen in {}, such as {}", unseen, name, in_quotes(label_of(*source.column, first))));
  }
  return parts;
}

Names NewRows::extrapolations_by_column() const {
  Names parts;
  for (const Source& source : sources_) {
    const auto is_far = [&](double value) {
      return source.codes.empty() && is_far_out(source.predictors.first, value);
    };
    if (const Index count = std::ranges::count_if(source.values(), is_far); count > 0)
      parts.push_back(fmt::format("{} in {}", count, in_quotes(source.column->name)));
  }
  std::map<Index, Index> counts;
  for (Index i = 0; i < sparse_.raw.cols(); ++i)
    sparse_.for_each_in(i, [&](Index j, double value) {
      if (is_far_out(j, value)) ++counts[j];
    });
  for (const auto& [j, count] : counts) parts.push_back(fmt::format("{} in {}", count, in_quotes(encoding_.names[j])));
  return parts;
}

}  // namespace lariat
