#include "data/types/levels.hpp"

#include <map>
#include <set>

#include "base/text/text.hpp"
#include "base/text/unicode.hpp"

namespace lariat {
namespace {

// Every cell as a spelling, numbers included.
struct Spelled {
  Names spellings;
  Indices counts;
  Numbers codes;
};

Spelled spell_out(const RawColumn& raw) {
  Spelled all{raw.spellings, raw.counts(), raw.values};
  std::map<double, Index> numbers;
  for (double& code : all.codes) {
    if (std::isnan(code)) continue;
    const auto [entry, is_new] = numbers.try_emplace(code, std::ssize(all.spellings));
    if (is_new) all.spellings.push_back(fmt::format("{}", code));
    if (is_new) all.counts.push_back(0);
    ++all.counts[entry->second];
    code = static_cast<double>(entry->second);
  }
  for (const RawColumn::Word word : raw.words) all.codes[word.row] = static_cast<double>(word.spelling);
  return all;
}

// In a code of one or two letters the case often is the meaning, as in the genotypes AA, Aa and aa.
bool keeps_its_case(const std::string& spelling, bool has_yes) {
  constexpr std::size_t kMostBytes = 8;
  if (spelling.size() > kMostBytes) return false;
  const std::string word = normal_form(spelling);
  const auto characters = std::ranges::count_if(word, [](char byte) { return (byte & 0xC0) != 0x80; });
  return characters <= 2 && std::ranges::all_of(word, is_letter) && !(has_yes && lower_case(word) == "no");
}

std::string merging_key(const std::string& spelling, Merging merging, bool has_yes) {
  switch (merging) {
    case Merging::spellings_and_case:
      return keeps_its_case(spelling, has_yes) ? normal_form(spelling) : folded(spelling);
    case Merging::spellings: return normal_form(spelling);
    case Merging::ascii_case: return lower_case(spelling);
    case Merging::none: break;
  }
  return spelling;
}

// The spellings of each level, by their first appearance.
std::vector<Indices> merge_spellings(const Spelled& all, Merging merging) {
  const bool has_yes = std::ranges::any_of(
      all.spellings, [](const std::string& word) { return word.size() == 3 && lower_case(word) == "yes"; });
  std::unordered_map<std::string, std::size_t> places;
  std::vector<Indices> levels;
  for (const Index k : where(std::ssize(all.counts), [&](Index i) { return all.counts[i] > 0; })) {
    const auto [entry, is_new] = places.try_emplace(merging_key(all.spellings[k], merging, has_yes), levels.size());
    (is_new ? levels.emplace_back() : levels[entry->second]).push_back(k);
  }
  // Were AABB, AaBb and aabb one level, the column would say nothing, so there the case must be what it says.
  const bool case_is_all = levels.size() == 1 && merging == Merging::spellings_and_case;
  return case_is_all ? merge_spellings(all, Merging::spellings) : levels;
}

// Numbers sort as numbers, and before words.
void sort_levels(std::vector<Indices>& levels, const Names& spellings) {
  std::vector<std::tuple<double, std::string, std::string_view, Indices>> keys;
  for (Indices& level : levels) {
    if (level.size() > 1)
      std::stable_partition(level.begin(), level.end(),
                            [&](Index k) { return normal_form(spellings[k]) == spellings[k]; });
    const std::string& name = spellings[level[0]];
    keys.emplace_back(parse_number(name, Decimal::point).value_or(kInfinity), lower_case(normal_form(name)), name,
                      std::move(level));
  }
  std::ranges::sort(keys);
  for (std::size_t k = 0; k < keys.size(); ++k) levels[k] = std::move(std::get<Indices>(keys[k]));
}

Names merged_cases(const std::vector<Indices>& levels, const Names& spellings) {
  Names merged;
  for (const Indices& level : levels) {
    if (level.size() < 2) continue;
    std::set<std::string> forms;
    for (const Index k : level) forms.insert(in_quotes(normal_form(spellings[k])));
    if (forms.size() > 1) merged.push_back(joined({forms.begin(), forms.end()}, " = "));
  }
  return merged;
}

// Plus and minus signs are not stray: they make grades and blood groups.
std::string without_stray_marks(const std::string& level) {
  constexpr std::string_view kStray = ".,;:!?*'\"`_/\\|~^ ";
  const std::size_t first = level.find_first_not_of(kStray);
  return first == std::string::npos ? level : level.substr(first, level.find_last_not_of(kStray) + 1 - first);
}

Names stray_marks(const Names& levels, const Indices& counts) {
  std::map<std::string, std::size_t> common;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (counts[k] >= 4) common[folded(levels[k])] = k;
  }
  Names pairs;
  for (std::size_t k = 0; k < levels.size() && !common.empty(); ++k) {
    const auto twin = common.find(without_stray_marks(folded(levels[k])));
    if (twin == common.end() || folded(levels[k]) == twin->first || 4 * counts[k] > counts[twin->second]) continue;
    pairs.push_back(fmt::format("{} ({}) beside {} ({})", in_quotes(levels[k]), count_of(counts[k], "row"),
                                in_quotes(levels[twin->second]), counts[twin->second]));
  }
  return pairs;
}

}  // namespace

Column as_levels(const RawColumn& raw, Merging merging, Names& warnings) {
  Spelled all = spell_out(raw);
  std::vector<Indices> levels = merge_spellings(all, merging);
  sort_levels(levels, all.spellings);
  Column column{raw.name, std::move(all.codes)};
  Numbers level_of(all.spellings.size());
  Indices counts(levels.size());
  for (const Indices& level : levels) {
    for (const Index k : level) level_of[k] = static_cast<double>(column.levels.size());
    for (const Index k : level) counts[column.levels.size()] += all.counts[k];
    column.levels.push_back(all.spellings[level[0]]);
  }
  for (double& code : column.values) code = std::isnan(code) ? code : level_of[static_cast<Index>(code)];

  if (const Names merged = merged_cases(levels, all.spellings); !merged.empty()) {
    warnings.push_back(
        fmt::format("In column {}, spellings that differ only in case are one level: {}. To keep them apart, pass "
                    "`case-sensitive`.",
                    in_quotes(raw.name), list_some(merged)));
  }
  if (const Names strays = stray_marks(column.levels, counts); !strays.empty()) {
    warnings.push_back(
        fmt::format("Column {} has {}. They are fitted as different levels; correct them if they are one.",
                    in_quotes(raw.name), list_some(strays, 3)));
  }
  return column;
}

Names case_twins(const Names& levels) {
  std::map<std::string, Names> alike;
  for (const std::string& level : levels) {
    if (keeps_its_case(level, false)) alike[folded(level)].push_back(in_quotes(level));
  }
  Names twins;
  for (const auto& [key, own] : alike) twins.insert(twins.end(), own.begin(), own.size() > 1 ? own.end() : own.begin());
  return twins;
}

Names declared_levels_of(const RawColumn& raw, const Column& column) {
  Names levels(raw.spellings.begin(), raw.spellings.begin() + raw.declared);
  std::vector<bool> is_met(raw.declared);
  for (const RawColumn::Word word : raw.words) {
    if (word.spelling >= raw.declared || is_met[word.spelling]) continue;
    is_met[word.spelling] = true;
    levels[word.spelling] = column.levels[static_cast<Index>(column.values[word.row])];
  }
  return levels;
}

}  // namespace lariat
