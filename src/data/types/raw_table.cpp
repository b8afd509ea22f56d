#include "data/types/raw_table.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/checks/totals.hpp"
#include "data/files/traits.hpp"
#include "data/types/column_names.hpp"
#include "data/types/column_types.hpp"
#include "data/types/levels.hpp"

namespace lariat {
namespace {

// A few words beside the table, under no name.
bool is_side_remark(const RawColumn& column) {
  const Index numbers = std::ranges::count_if(column.values, [](double value) { return !std::isnan(value); });
  return !column.words.empty() && 2 * (numbers + std::ssize(column.words)) <= column.rows();
}

// A piece of a file cannot check a total's sums, so it goes by a label that no other row has.
Range without_named_summary(const std::vector<RawColumn>& columns) {
  const Index rows = columns[0].rows();
  const auto ends_in_one = [&](const RawColumn& column) {
    if (column.words.empty() || column.words.back().row != rows - 1) return false;
    const Index spelling = column.words.back().spelling;
    return names_a_summary(column.spellings[spelling]) && column.counts()[spelling] == 1;
  };
  return {0, rows - (std::ranges::any_of(columns, ends_in_one) ? 1 : 0)};
}

// Such as EU and APAC, among which NA is North America. Beside AA and AG, or YES and NO, it is a gap. So it is in a
// file that writes its missing numbers that way, unless the codes are plainly regions.
bool has_codes_like_na(const RawColumn& column, bool na_marks_gaps) {
  constexpr std::size_t kLongestCode = 5;
  if (column.na_rows.empty() || column.declared > 0) return false;
  const Indices counts = column.counts();
  Names codes;
  std::size_t coded_rows = 0;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const std::string& word = column.spellings[k];
    if (word.size() < 2 || word.size() > kLongestCode || !std::ranges::all_of(word, is_capital)) continue;
    codes.push_back(word);
    coded_rows += counts[k];
  }
  const auto is_genotype = [](const std::string& code) { return code.find_first_not_of("ABCGT") == std::string::npos; };
  if (has_word(codes, {"EU", "EUW", "EMEA", "APAC", "LATAM", "ASIA", "OC", "OCE"})) return true;
  return !na_marks_gaps && 2 * coded_rows > column.words.size() && !std::ranges::all_of(codes, is_genotype) &&
         !has_word(codes, {"YES"}) && std::ranges::count(codes, 2, &std::string::size) > 0;
}

}  // namespace

RawTable::RawTable(std::string called, const Names& names, NumberStyle style, const ReadPlan& plan)
    : source(std::move(called)), plan_(plan), is_declared_(names.size(), plan.settings.all_categorical) {
  require(!names.empty(), "{} has no columns.", source);
  require(std::ssize(names) <= kMaxColumns, "{} has {} columns, and the limit is {}.", source, names.size(),
          kMaxColumns);
  for (const std::string& name : plan.settings.categorical)
    is_declared_[find_name(names, name, "`categorical`", source)] = true;
  std::set<Index> labels;
  for (const std::string& name : plan.labels) {
    if (!name.empty()) labels.insert(match_name(names, name).value_or(-1));
  }
  const Indices identities = plan.individuals != nullptr ? identity_columns(names, plan.identity_count) : Indices();
  for (Index j = 0; j < std::ssize(names); ++j) {
    const Reading* stored = plan.is_for_new_rows() ? plan.stored_for(names[j]) : nullptr;
    const bool is_text =
        stored != nullptr && (stored->type == ColumnType::category || stored->type == ColumnType::identifier);
    const bool is_label = labels.contains(j) || (is_text && stored->is_exact),
               is_identity = std::ranges::count(identities, j) > 0;
    columns.emplace_back(names[j], style, is_declared_[j] || is_text || is_label || is_identity);
    columns.back().is_label = is_label;
    columns.back().is_identity = is_identity;
    if (is_text) columns.back().declare(stored->gap_like_levels);
  }
  origin.case_sensitive = plan.settings.case_sensitive;
  origin.literal = plan.settings.literal;
}

void RawTable::apply_codes() {
  if (plan_.settings.na.empty()) return;
  Names names, shared, counts;
  for (const RawColumn& column : columns) names.push_back(column.name);
  std::map<std::string, Names> own;
  for (const std::string& entry : plan_.settings.na) {
    const std::size_t sign = entry.rfind('=');
    if (sign == std::string::npos || sign == 0 || sign + 1 == entry.size()) {
      origin.na.push_back(shared.emplace_back(entry));
      continue;
    }
    // New rows need not have every column that training had.
    const std::string name = entry.substr(0, sign), code = entry.substr(sign + 1);
    const std::optional<Index> found =
        plan_.is_for_new_rows() ? match_name(names, name) : find_name(names, name, "`na`", source);
    if (!found) continue;
    own[names[*found]].push_back(code);
    origin.na.push_back(names[*found] + "=" + code);
  }
  for (RawColumn& column : columns) {
    const Index count = column.blank(shared) + (own.contains(column.name) ? column.blank(own[column.name]) : 0);
    if (count > 0) counts.push_back(fmt::format("{} in {}", count, in_quotes(column.name)));
  }
  notes.push_back(counts.empty() ? fmt::format("No cell of {} holds a code that `na` names.", source)
                                 : fmt::format("Took the codes of `na` as missing: {}.", list_some(counts, 10)));
  if (counts.empty() && plan_.is_for_new_rows()) notes.pop_back();
}

void RawTable::drop_summary_rows() {
  const Index rows = columns[0].rows();
  const Range kept =
      plan_.piece == ReadPlan::Piece::last ? without_named_summary(columns) : without_summary_rows(columns);
  if (kept.size() == rows) return;
  const Index count = rows - kept.size();
  notes.push_back(fmt::format(
      "Left out {} of {}{}, where the total or another summary of the other rows stands. To keep it, pass `literal`.",
      origin.place(kept.first > 0 ? 0 : kept.last), source,
      count > 1 ? fmt::format(" and the {} after it", count - 1) : ""));
  for (RawColumn& column : columns) column.keep(kept);
  if (!origin.lines.empty())
    origin.lines = Indices(origin.lines.begin() + kept.first, origin.lines.begin() + kept.last);
}

void RawTable::take_row_labels() {
  if (columns[0].is_empty() || plan_.piece != ReadPlan::Piece::none) return;
  Names ignored;
  origin.row_labels =
      plan_.is_for_new_rows() ? as_levels(columns[0], Merging::none, ignored) : Column{columns[0].name, {}};
  notes.push_back(fmt::format("Took the first column of {} as row labels.", source));
}

void RawTable::find_na_levels() {
  const bool na_marks_gaps = std::ranges::any_of(
      columns, [](const RawColumn& column) { return column.words.empty() && !column.na_rows.empty(); });
  for (RawColumn& column : columns) {
    if (!has_codes_like_na(column, na_marks_gaps)) continue;
    column.revive_na();
    notes.push_back(fmt::format("In column {}, NA is one of the codes. If it is a gap, pass `na {}=NA`.",
                                in_quotes(column.name), printable(column.name)));
  }
}

Column RawTable::take_column(std::size_t j) {
  return give_type(std::move(columns[j]), is_declared_[j], {source, origin, plan_});
}

Table RawTable::finish() && {
  const ReadSettings& settings = plan_.settings;
  apply_codes();
  if (plan_.individuals != nullptr) std::ranges::for_each(columns, blank_plink_gaps);
  if (!settings.literal && !settings.all_categorical && !plan_.is_for_new_rows()) find_na_levels();
  if (!settings.literal && !settings.all_categorical && plan_.piece != ReadPlan::Piece::inner) drop_summary_rows();
  const bool labelled = has_row_labels();
  if (labelled) take_row_labels();
  Table table{source, {}};
  std::set<std::string> seen;
  for (std::size_t j = labelled ? 1 : 0; j < columns.size(); ++j) {
    const std::string name = columns[j].name;
    if (name.empty() && is_side_remark(columns[j])) {
      notes.push_back(fmt::format("Left out the remarks in column {} of {}, which has no name.", j + 1, source));
      continue;
    }
    if (name.empty() && columns[j].is_empty()) continue;
    require(!name.empty(), "{}: column {} has values but no name. Name it in the header.", source, j + 1);
    require(seen.insert(name).second, "{}: two columns are called {}. Rename one.", source, in_quotes(name));
    table.columns.push_back(take_column(j));
  }
  table.notes = std::move(notes);
  table.origin = std::make_shared<const TableOrigin>(std::move(origin));
  return table;
}

}  // namespace lariat
