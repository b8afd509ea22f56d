#include "data/checks/keys.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

bool names_a_unit(std::string_view word) {
  return is_one_of(word, {"patient",   "pat",    "subject",    "subj",        "usubj",     "participant", "respondent",
                          "resp",      "person", "individual", "student",     "customer",  "user",        "employee",
                          "passenger", "animal", "sample",     "specimen",    "household", "hh",          "record",
                          "row",       "case",   "obs",        "observation", "serial",    "study"});
}

// As in id, patient_id, PassengerId, subjid and sample_no.
bool names_a_key(const Names& words) {
  const std::string_view last = words.back();
  if (is_one_of(last, {"id", "key", "rownames", "uid", "pid", "eid", "iid", "idnum", "idno", "seqn", "mrn"}))
    return true;
  if (last.ends_with("id") && names_a_unit(last.substr(0, last.size() - 2))) return true;
  return words.size() == 2 && is_one_of(last, {"no", "nr", "num", "number", "code"}) &&
         (words[0] == "id" || names_a_unit(words[0]));
}

bool names_a_time(const Names& words) {
  return has_word(words,
                  {"time", "t", "year", "yr", "quarter", "month", "week", "day", "date", "hour", "period", "wave"});
}

}  // namespace

bool is_label(const Column& column) {
  const Names words = words_of(column.name);
  return !column.levels.empty() ||
         (!words.empty() &&
          (names_a_key(words) || names_a_unit(words.back()) ||
           is_one_of(words.back(),
                     {"site",     "centre", "center", "clinic",  "hospital", "school", "farm",  "herd", "litter",
                      "plot",     "block",  "batch",  "cluster", "group",    "firm",   "store", "team", "region",
                      "district", "county", "state",  "country", "rater",    "item",   "code"})));
}

bool is_numeric_key(const Table& table, Index place) {
  const Column& column = table.columns[place];
  if (!column.levels.empty() || !column.fault.empty() || reading_of(column).type != ColumnType::number) return false;
  const Names words = words_of(column.name);
  // What R's readers call a column of row numbers that had no name.
  const bool is_nameless = place == 0 && table.columns.size() > 2 && is_one_of(column.name, {"X", "...1"});
  const bool is_sure = !words.empty() && names_a_key(words);
  const bool may_count_rows =
      is_nameless ||
      (words.size() == 1 && (names_a_unit(words[0]) || is_one_of(words[0], {"index", "idx", "no", "nr", "number"})));
  if ((!is_sure && !may_count_rows) || names_a_time(words)) return false;

  Numbers values = column.values;
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty() || !std::ranges::all_of(values, is_whole)) return false;
  const bool rises = std::ranges::is_sorted(values);
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size()), span = values.back() - values.front() + 1;
  const auto distinct = static_cast<double>(std::unique(values.begin(), values.end()) - values.begin());
  constexpr double kLeastDistinctShare = 0.9;  // A few records may have been entered twice.
  if (is_sure) return distinct >= kLeastDistinctShare * count;
  return distinct == count && span <= 2 * count && (rises || !is_nameless);
}

}  // namespace lariat
