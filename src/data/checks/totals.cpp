#include "data/checks/totals.hpp"

#include <array>
#include <deque>
#include <span>

#include "base/text/text.hpp"
#include "data/types/quantity.hpp"

namespace lariat {
namespace {

constexpr Index kMostSummaryRows = 6, kMostColumns = 64;

// Without the words that have no number in them. Empty for a column that is mostly such words.
Numbers amounts_of(const RawColumn& column) {
  Numbers values = column.values, parsed;
  Index failures = 0;
  for (const std::string& spelling : column.spellings) {
    const std::optional<Quantity> quantity = parse_quantity(spelling, column.style.decimal);
    parsed.push_back(quantity ? quantity->value : kNaN);
    if (!quantity && ++failures > kMostSummaryRows + 4) return {};
  }
  for (const RawColumn::Word word : column.words) values[word.row] = parsed[word.spelling];
  return values;
}

// The last place that the number shows: 0.01 for 3.14.
double last_place(double value) {
  double place = 1;
  while (place > 1e-12 && std::abs(std::remainder(value, place)) > 1e-4 * place + 4e-16 * std::abs(value)) place /= 10;
  return place;
}

struct Tally {
  double count = 0, sum = 0, squares = 0, low = kInfinity, high = -kInfinity, place = 1, origin = 0;

  void add(double value) {
    if (!std::isfinite(value)) return;
    if (++count == 1) origin = value;
    if (count < 20) place = std::min(place, last_place(value));
    sum += value;
    squares += square(value - origin);
    low = std::min(low, value);
    high = std::max(high, value);
  }
  double mean() const { return sum / count; }
  double sd() const { return std::sqrt(std::max(0.0, squares - count * square(mean() - origin)) / (count - 1)); }
};

// How well one row agrees with one statistic of the other rows, over all columns.
struct Agreement {
  Index matched = 0, compared = 0, beyond = 0;
  double chance = 1;  // That a row of data would agree so well

  void add(double value, double statistic, double slack, const Tally& rest) {
    ++compared;
    const double within = 0.5001 * std::min(last_place(value), rest.place * 100) + slack + 1e-9 * std::abs(value),
                 range = rest.high - rest.low;
    if (!(std::abs(value - statistic) <= within)) return;
    const bool is_beyond = std::max(value - rest.high, rest.low - value) > range;
    ++matched;
    beyond += is_beyond ? 1 : 0;
    // A row of zeros, or of middling scores, is near the means of many columns at once, and says nothing.
    if (!is_beyond && (value == rest.low || value == rest.high || 20 * within > rest.sd())) return;
    chance *= std::min(1.0, 2 * within / std::max(rest.sd(), std::abs(value - rest.mean())) * (is_beyond ? 0.01 : 1));
  }
  // A row of totals may hold rates that are no sums. Any other statistic could be the centre of a designed experiment.
  bool convinces(double needed) const {
    return chance < needed && (matched == compared || (beyond > 0 && 3 * matched >= compared));
  }
};

class SummaryFinder {
 public:
  explicit SummaryFinder(const std::vector<RawColumn>& columns) : columns_(columns), rows_(columns[0].rows()) {
    for (const RawColumn& column : columns) {
      if (std::ssize(amounts_) == kMostColumns) break;
      const Numbers& values = column.words.empty() ? column.values : parsed_.emplace_back(amounts_of(column));
      if (!values.empty()) amounts_.emplace_back(values);
    }
  }

  Range body() const {
    const Index most = std::min(kMostSummaryRows, rows_ - 2);
    if (most < 1) return {0, rows_};
    std::vector<Tally> rest = tally({1, rows_ - most}), after_first = rest;
    add_rows(after_first, {rows_ - most, rows_});
    add_rows(rest, {0, 1});
    for (Index end = rows_ - most; end < rows_; ++end) {
      if (end >= 2 && are_summaries({end, rows_}, rest)) return {0, end};
      add_rows(rest, {end, end + 1});
    }
    const Agreement first = agreement(0, after_first)[0];
    return {first.beyond > 0 && first.convinces(1e-6) ? 1 : 0, rows_};
  }

 private:
  std::vector<Tally> tally(Range rows) const {
    std::vector<Tally> tallies(amounts_.size());
    add_rows(tallies, rows);
    return tallies;
  }

  void add_rows(std::vector<Tally>& tallies, Range rows) const {
    for (std::size_t j = 0; j < amounts_.size(); ++j) {
      for (Index row = rows.first; row < rows.last; ++row) tallies[j].add(amounts_[j][row]);
    }
  }

  // With the sums, the means, the standard deviations and the counts. The cells may each be rounded.
  std::array<Agreement, 4> agreement(Index row, const std::vector<Tally>& tallies) const {
    std::array<Agreement, 4> found;
    for (std::size_t j = 0; j < amounts_.size(); ++j) {
      const double value = amounts_[j][row];
      const Tally& rest = tallies[j];
      if (!std::isfinite(value) || rest.count < 2 || rest.high == rest.low) continue;
      const double slack = std::min(rest.place * std::sqrt(rest.count), 0.1 * rest.sd());
      found[0].add(value, rest.sum, slack, rest);
      found[1].add(value, rest.mean(), slack / rest.count, rest);
      found[2].add(value, rest.sd(), 0, rest);
      found[3].add(value, rest.count, 0, rest);
    }
    return found;
  }

  // The words of the row that no other row has.
  Names own_words(Index row) const {
    Names own;
    for (const RawColumn& column : columns_) {
      const auto word = std::ranges::lower_bound(column.words, row, {}, &RawColumn::Word::row);
      if (word == column.words.end() || word->row != row || !has_letter(column.spellings[word->spelling])) continue;
      if (std::ranges::count(column.words, word->spelling, &RawColumn::Word::spelling) == 1)
        own.push_back(lower_case(column.spellings[word->spelling]));
    }
    return own;
  }

  bool is_summary(Index row, const std::vector<Tally>& rest) const {
    const Names own = own_words(row);
    if (!own.empty() && names_a_summary(own[0])) return true;
    const double needed = own.empty() ? 1e-6 : 1e-4;
    return std::ranges::any_of(agreement(row, rest), [&](const Agreement& one) { return one.convinces(needed); });
  }

  // Max is also a name, and SD a state, so such labels count only beside a row that is surely a summary.
  bool are_summaries(Range rows, const std::vector<Tally>& rest) const {
    bool sure = false;
    for (Index row = rows.first; row < rows.last; ++row) {
      if (is_summary(row, rest)) {
        sure = true;
        continue;
      }
      const Names own = own_words(row);
      if (own.empty() ||
          !is_one_of(own[0], {"min", "max", "minimum", "maximum", "sd", "std", "stdev", "se", "n", "count"}))
        return false;
    }
    return sure;
  }

  const std::vector<RawColumn>& columns_;
  Index rows_;
  std::deque<Numbers> parsed_;
  std::vector<std::span<const double>> amounts_;
};

}  // namespace

bool names_a_summary(std::string_view cell) {
  const std::string label = lower_case(trim(cell.substr(0, cell.find_first_of(":("))));
  return is_one_of(label, {"total", "totals", "grand total", "subtotal", "sum", "mean", "average", "avg", "median",
                           "gesamt", "summe", "totale", "totaal", "moyenne", "mittelwert"});
}

Range without_summary_rows(const std::vector<RawColumn>& columns) { return SummaryFinder(columns).body(); }

}  // namespace lariat
