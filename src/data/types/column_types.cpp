#include "data/types/column_types.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/types/dates.hpp"
#include "data/types/levels.hpp"
#include "data/types/quantity.hpp"

namespace lariat {
namespace {

constexpr std::size_t kHandful = 12;

using Quantities = std::vector<std::optional<Quantity>>;

// Such as 5+, <1, 3-4 or "10 or more": the class at one end of a scale, which no slip of the hand would make.
bool is_bound(const std::string& word) {
  const std::string lower = lower_case(word);
  const auto holds = [&](std::string_view part) { return lower.find(part, 1) != std::string::npos; };
  return std::ranges::any_of(word, is_digit) &&
         (word.ends_with('+') || word.starts_with('<') || word.starts_with('>') || word.starts_with("\u2264") ||
          word.starts_with("\u2265") || holds("-") || holds(" or ") || holds(" to "));
}

// -1 for a cell such as <0.05 and 1 for >=100, which are then cut to their numbers. Otherwise 0.
double take_side(std::string_view& cell) {
  const double side = take_prefix(cell, "<") || take_prefix(cell, "\u2264")   ? -1
                      : take_prefix(cell, ">") || take_prefix(cell, "\u2265") ? 1
                                                                              : 0;
  if (side != 0) take_prefix(cell, "=");
  cell = trim(cell);
  return side;
}

// 2009-10 and 2010-11 are seasons, 4101-02 is a code, and 2021.10 is a number.
bool only_looks_like_a_month(const std::string& word) {
  if (word.size() > 7 || word.size() < 6 || has_letter(word) || std::ranges::count_if(word, std::not_fn(is_digit)) > 1)
    return false;
  const int year = std::atoi(word.substr(is_digit(word[2]) && is_digit(word[1]) ? 0 : word.size() - 4, 4).c_str());
  return year < 1600 || year > 2200;
}

bool is_season(const std::string& word) {
  return word.size() == 7 && !is_digit(word[4]) && (std::atoi(word.c_str()) + 1) % 100 == std::atoi(&word[5]);
}

// pandas writes the whole numbers of a column with gaps as 7.0.
void drop_point_zero(std::string& label) {
  if (label.size() > 2 && label.ends_with(".0") && std::all_of(label.begin(), label.end() - 2, is_digit))
    label.resize(label.size() - 2);
}

class Typer {
 public:
  Typer(RawColumn& raw, const TypingContext& context)
      : raw_(raw),
        context_(context),
        settings_(context.plan.settings),
        stored_(context.plan.is_for_new_rows() ? context.plan.stored_for(raw.name) : nullptr),
        counts_(raw.counts()),
        present_(where(std::ssize(counts_), [&](Index k) { return counts_[k] > 0; })) {}

  Column run(bool is_declared) {
    origin_.is_declared = is_declared;
    Column column = decide();
    const bool is_plain = raw_.words.empty() && origin_.note.empty();
    if (!is_plain) column.origin = std::make_shared<const ColumnOrigin>(std::move(origin_));
    return column;
  }

 private:
  Column decide() {
    if (raw_.is_identity) return as_levels(raw_, Merging::none, origin_.warnings);
    if (raw_.is_label) return labels();
    if (origin_.is_declared || is_stored_as(ColumnType::category) || is_stored_as(ColumnType::identifier))
      return text();
    if (is_stored_as(ColumnType::number)) count_truth_as_numbers();
    if (raw_.words.empty() && !is_stored_as(ColumnType::date)) return numbers();
    count_numbers();
    if (settings_.literal) return numbers_ >= filled() - numbers_ ? stray(raw_.words[0], "a number", numbers_) : text();
    const std::vector<bool> dated = find_dates();
    if (is_stored_as(ColumnType::date) || (stored_ == nullptr && 2 * rows_with(dated) > filled())) return dates(dated);
    return amounts();
  }

  bool is_stored_as(ColumnType type) const { return stored_ != nullptr && stored_->type == type; }
  Index filled() const { return numbers_ + std::ssize(raw_.words); }

  void count_truth_as_numbers() {
    std::erase_if(raw_.words, [&](RawColumn::Word word) {
      const std::optional<double> truth = parse_truth(raw_.spellings[word.spelling]);
      if (truth) raw_.values[word.row] = *truth;
      return truth.has_value();
    });
    std::erase_if(present_, [&](Index k) { return parse_truth(raw_.spellings[k]).has_value(); });
  }

  void count_numbers() {
    for (const double value : raw_.values) {
      numbers_ += std::isnan(value) ? 0 : 1;
      if (!std::isnan(value) && distinct_numbers_.size() <= kHandful) distinct_numbers_.insert(value);
    }
  }

  Index rows_with(const std::vector<bool>& chosen) const {
    return std::ranges::count_if(raw_.words, [&](RawColumn::Word word) { return chosen[word.spelling]; });
  }

  template <class Test>
  std::optional<RawColumn::Word> first_word(Test test) const {
    const auto found = std::ranges::find_if(raw_.words, [&](RawColumn::Word word) { return test(word.spelling); });
    return found == raw_.words.end() ? std::nullopt : std::optional(*found);
  }

  std::optional<Index> first_number(bool zeros_too) const {
    const auto found = std::ranges::find_if(
        raw_.values, [&](double value) { return !std::isnan(value) && (zeros_too || value != 0); });
    return found == raw_.values.end() ? std::nullopt : std::optional(found - raw_.values.begin());
  }

  // Each word recurs or names a class, so none is a slip.
  bool is_handful() const {
    const std::size_t distinct = distinct_numbers_.size() + present_.size();
    return stored_ == nullptr && distinct <= kHandful && filled() >= 2 * static_cast<Index>(distinct) &&
           std::ranges::all_of(present_, [&](Index k) { return counts_[k] > 1 || is_bound(raw_.spellings[k]); });
  }

  Column faulty(Index row, std::string_view cell, std::string_view trouble) {
    return {raw_.name,
            std::move(raw_.values),
            {},
            fmt::format("{}, {}, column {}: {} {}", context_.source, context_.origin.place(row), in_quotes(raw_.name),
                        in_quotes(cell), trouble)};
  }

  Column faulty(RawColumn::Word word, std::string_view trouble) {
    return faulty(word.row, raw_.spellings[word.spelling], trouble);
  }

  Column stray(RawColumn::Word word, std::string_view wanted, Index others) {
    return stray(word.row, raw_.spellings[word.spelling], wanted, others);
  }

  Column stray(Index row, const std::string& cell, std::string_view wanted, Index others) {
    const std::string code = cell.find_first_of(" ?*<>") == std::string::npos ? printable(cell) : in_quotes(cell);
    if (stored_ != nullptr) {
      return faulty(
          row, cell,
          fmt::format("is not {}, as the model needs. Correct it, or pass `na {}` if it is a gap.", wanted, code));
    }
    return faulty(
        row, cell,
        fmt::format(
            "is not {}, though {} other values are. Correct it, pass `na {}` if it is a gap, or pass `categorical {}`.",
            wanted, others, code.substr(0, 70), printable(raw_.name)));
  }

  Column ambiguous(Index row, std::string_view cell) {
    return faulty(row, cell,
                  "could have a decimal mark or a thousands separator. Pass `decimal point` or `decimal comma`.");
  }

  Column numbers() {
    const auto infinite = std::ranges::find_if(raw_.values, [](double value) { return std::isinf(value); });
    if (infinite != raw_.values.end()) {
      const char* code = *infinite > 0 ? "inf" : "-inf";
      return faulty(infinite - raw_.values.begin(), code,
                    fmt::format("is infinite. Correct it, or pass `na {}` to take it as a gap.", code));
    }
    if (raw_.first_ambiguous) return ambiguous(raw_.first_ambiguous.row, raw_.first_ambiguous.cell);
    return {raw_.name, std::move(raw_.values)};
  }

  Column text() {
    origin_.reading = {ColumnType::category};
    if (numbers_ > 0) {
      origin_.note =
          quoting(fmt::format("Column {} mixes numbers with words, and is read as categories.", in_quotes(raw_.name)),
                  in_quotes(raw_.spellings[present_[0]]));
    }
    const Merging merging = stored_ != nullptr         ? Merging::none
                            : settings_.case_sensitive ? Merging::spellings
                            : settings_.literal        ? Merging::ascii_case
                                                       : Merging::spellings_and_case;
    Column column = as_levels(raw_, merging, origin_.warnings);
    if (const Names apart = merging == Merging::spellings_and_case ? case_twins(column.levels) : Names();
        !apart.empty() && origin_.note.empty())
      origin_.note =
          fmt::format("In column {}, these are different levels: {}.", in_quotes(raw_.name), list_some(apart));
    origin_.declared_levels = declared_levels_of(raw_, column);
    return column;
  }

  Column labels() {
    if (!origin_.is_declared) std::ranges::for_each(raw_.spellings, drop_point_zero);
    Column column = text();
    origin_.is_label = true;
    origin_.reading.is_exact = !raw_.has_unwritten_numbers && !origin_.is_declared;
    return column;
  }

  std::vector<bool> find_dates() const {
    std::vector<bool> dated(counts_.size());
    const bool seasons =
        present_.size() > 1 && std::ranges::all_of(present_, [&](Index k) { return is_season(raw_.spellings[k]); });
    for (const Index k : present_) {
      const std::string& word = raw_.spellings[k];
      dated[k] = is_date(word) && (stored_ != nullptr || (!seasons && !only_looks_like_a_month(word)));
    }
    return dated;
  }

  // NaN where the spelling is no date in that order.
  Numbers days_in(DateOrder order) const {
    Numbers days(counts_.size(), kNaN);
    for (const Index k : present_) days[k] = days_of(raw_.spellings[k], order).value_or(kNaN);
    return days;
  }

  Column dates(const std::vector<bool>& dated) {
    const std::optional<RawColumn::Word> odd = first_word([&](Index k) { return !dated[k]; });
    if ((odd || numbers_ > 0) && is_handful()) return text();
    origin_.reading.type = ColumnType::date;
    if (odd) return stray(*odd, "a date", rows_with(dated));
    if (const std::optional<Index> row = first_number(true))
      return stray(*row, fmt::format("{}", raw_.values[*row]), "a date", rows_with(dated));

    const Numbers by_day = days_in(DateOrder::day_first), by_month = days_in(DateOrder::month_first);
    const auto differing = first_word([&](Index k) { return by_day[k] != by_month[k]; });
    const auto not_by_day = first_word([&](Index k) { return std::isnan(by_day[k]); }),
               not_by_month = first_word([&](Index k) { return std::isnan(by_month[k]); });
    DateOrder order = settings_.dates;
    if (order == DateOrder::automatic && (not_by_day || not_by_month))
      order = not_by_day ? DateOrder::month_first : DateOrder::day_first;
    if (order == DateOrder::automatic && stored_ != nullptr) order = stored_->order;
    if (order == DateOrder::automatic && differing)
      return faulty(*differing,
                    "could have the day or the month first. Pass `dates day-first` or `dates month-first`.");
    const bool month_first = order == DateOrder::month_first;
    if (const auto& unread = month_first ? not_by_month : not_by_day) {
      return faulty(*unread,
                    fmt::format("is no date with the {} first, as the others are read. Correct it, or see `dates`.",
                                month_first ? "month" : "day"));
    }
    return dates_at(month_first ? by_month : by_day, differing ? order : DateOrder::automatic);
  }

  Column dates_at(const Numbers& days, DateOrder order) {
    Names ignored;
    origin_.reading = {ColumnType::date, "", order};
    origin_.as_text = as_levels(raw_, Merging::ascii_case, ignored);
    origin_.note = fmt::format("Column {} holds dates{}, read as days since 1970.", in_quotes(raw_.name),
                               order == DateOrder::automatic   ? ""
                               : order == DateOrder::day_first ? " with the day first"
                                                               : " with the month first");
    for (const RawColumn::Word word : raw_.words) raw_.values[word.row] = days[word.spelling];
    return {raw_.name, std::move(raw_.values)};
  }

  Quantities quantities_with(Decimal mark) const {
    Quantities found(counts_.size());
    for (const Index k : present_) found[k] = parse_quantity(raw_.spellings[k], mark);
    return found;
  }

  // A column may be written in another style than the rest of its file, if none of its plain numbers says otherwise.
  Quantities read_quantities() {
    const bool by_comma = raw_.style.decimal == Decimal::comma;
    Quantities usual = quantities_with(raw_.style.decimal);
    if (settings_.decimal != Decimal::automatic || raw_.has_marks) return usual;
    Quantities other = quantities_with(by_comma ? Decimal::point : Decimal::comma);
    if (first_word([&](Index k) { return usual[k] && !other[k]; })) return usual;
    if (first_word([&](Index k) { return other[k] && !usual[k]; })) return other;
    const auto unclear = first_word([&](Index k) {
      if (!usual[k] || usual[k]->value == other[k]->value) return false;
      const bool by_point = is_one_of(usual[k]->unit, {"$", "US$", "USD", "£", "GBP", "¥", "₹"});
      return raw_.spellings[k].find(',') != std::string::npos ? !by_point : raw_.style.points_are_ambiguous;
    });
    if (unclear && raw_.style.decimal == Decimal::automatic)
      raw_.first_ambiguous = {unclear->row, raw_.spellings[unclear->spelling]};
    return usual;
  }

  // The first spelling of the commonest unit, and how many rows have that unit.
  std::pair<std::string, Index> commonest_unit(const Quantities& found) const {
    std::map<std::string, std::pair<std::string, Index>> units;
    for (const Index k : present_) {
      if (found[k] && !found[k]->unit.empty())
        units.try_emplace(unit_key(found[k]->unit), found[k]->unit, 0).first->second.second += counts_[k];
    }
    std::pair<std::string, Index> best;
    for (const auto& entry : units) best = entry.second.second > best.second ? entry.second : best;
    return best;
  }

  Column amounts() {
    const Quantities found = read_quantities();
    std::string unit;
    Index rows_in_unit = 0;
    std::tie(unit, rows_in_unit) = commonest_unit(found);
    const std::string key = unit_key(unit);
    const bool unit_leads = 5 * rows_in_unit >= 3 * filled();
    std::vector<bool> is_amount(counts_.size());
    for (const Index k : present_) {
      is_amount[k] = found[k] && (found[k]->unit.empty() || is_known_unit(found[k]->unit) ||
                                  ((unit_leads || stored_ != nullptr) && unit_key(found[k]->unit) == key));
    }
    if (const auto odd = first_word([&](Index k) { return !is_amount[k]; }))
      return words_among_numbers(*odd, is_amount);
    if (stored_ != nullptr) return in_stored_unit(found);

    const auto other = first_word([&](Index k) {
      return found[k]->unit.empty() ? !unit.empty() && !is_currency(unit) : unit_key(found[k]->unit) != key;
    });
    // Zero is zero in any unit, and a spreadsheet may show a currency on only some rows.
    const auto bare = unit.empty() || (is_currency(unit) && unit_leads) ? std::nullopt : first_number(false);
    if ((other || bare || unit == kClockUnit) && is_handful()) return text();
    if (bare && !unit_leads) return stray(raw_.words[0], "a plain number", numbers_);
    const std::string trouble = fmt::format("is not in {}, as {} other values are. Write the column in one unit.",
                                            in_quotes(unit), rows_in_unit);
    if (other) return faulty(*other, trouble);
    if (bare) return faulty(*bare, fmt::format("{}", raw_.values[*bare]), trouble);
    return amounts_in(unit, found);
  }

  Column in_stored_unit(const Quantities& found) {
    const std::string key = unit_key(stored_->unit);
    const auto other = first_word([&](Index k) { return !found[k]->unit.empty() && unit_key(found[k]->unit) != key; });
    if (!other) return amounts_in(stored_->unit, found);
    return faulty(*other, fmt::format("is not in the unit that the model was fitted to, which is {}. Convert it.",
                                      stored_->unit.empty() ? "plain numbers" : in_quotes(stored_->unit)));
  }

  Column amounts_in(const std::string& unit, const Quantities& found) {
    for (const RawColumn::Word word : raw_.words) raw_.values[word.row] = found[word.spelling]->value;
    origin_.reading = {ColumnType::number, unit};
    origin_.note = quoting(fmt::format("Column {} is read as numbers{}.", in_quotes(raw_.name),
                                       unit.empty() ? "" : " in " + in_quotes(unit)),
                           fmt::format("{} is {:.15g}", in_quotes(raw_.spellings[raw_.words[0].spelling]),
                                       raw_.values[raw_.words[0].row]));
    return numbers();
  }

  // Many different words, as in a column of ticket numbers, are no slips or codes. A few are, however often they occur.
  Column words_among_numbers(RawColumn::Word odd, const std::vector<bool>& is_amount) {
    const Index amounts = numbers_ + rows_with(is_amount);
    const Index kinds = std::ranges::count_if(present_, [&](Index k) { return !is_amount[k]; }),
                worded = std::ranges::count_if(present_,
                                               [&](Index k) { return !is_amount[k] && has_letter(raw_.spellings[k]); });
    const bool varied_amounts = distinct_numbers_.size() + present_.size() - kinds > kHandful;
    const bool is_numeric = 2 * amounts >= filled() || (varied_amounts && kinds <= 3);
    const bool is_key = worded >= 10 && 20 * worded >= filled();
    const bool is_scale = numbers_ == 0 && !varied_amounts;  // Such as "1 year", "2 years" and "never"
    const bool is_text = stored_ == nullptr && (!is_numeric || is_key || is_scale || is_handful());
    if ((!is_text || varied_amounts) && read_bounds()) {
      Column column = stray(odd, "a number", amounts);
      column.fault += " Only a Gaussian or Student response can be censored so.";
      return column;
    }
    return is_text ? text() : stray(odd, "a number", amounts);
  }

  // Returns whether every word is a bound, such as a detection limit, or a number.
  bool read_bounds() {
    Numbers values(counts_.size()), sides(counts_.size());
    for (const Index k : present_) {
      std::string_view cell = raw_.spellings[k];
      sides[k] = take_side(cell);
      const std::optional<Quantity> found = parse_quantity(cell, raw_.style.decimal);
      if (!found || !found->unit.empty()) return false;
      values[k] = found->value;
    }
    origin_.sides.resize(raw_.values.size());
    for (const RawColumn::Word word : raw_.words)
      std::tie(raw_.values[word.row], origin_.sides[word.row]) = std::pair(values[word.spelling], sides[word.spelling]);
    return true;
  }

  RawColumn& raw_;
  const TypingContext& context_;
  const ReadSettings& settings_;
  const Reading* stored_;
  Indices counts_, present_;
  Index numbers_ = 0;
  std::set<double> distinct_numbers_;  // Only until there are more than a handful
  ColumnOrigin origin_;
};

}  // namespace

Column give_type(RawColumn raw, bool is_declared, const TypingContext& context) {
  return Typer(raw, context).run(is_declared);
}

}  // namespace lariat
