#include "results/gap_sections.hpp"

#include "base/text/text.hpp"
#include "data/files/sparse_table.hpp"

namespace lariat {
namespace {

constexpr Index kMostPatterns = 20, kMostColumns = 24, kMostLevels = 16, kBinsEachSide = 5;

// A bin for each level, or around the observed mean.
class Bins {
 public:
  Bins(const Column& column, const Terms& observed)
      : column_(column), mean_(observed.mean()), width_(std::sqrt((observed - mean_).square().mean()) / 2) {}

  Index count() const { return column_.levels.empty() ? 2 * kBinsEachSide + 1 : std::ssize(column_.levels); }

  Terms shares(const Terms& values) const {
    Terms counts = Terms::Zero(count());
    for (const double value : values) counts[bin_of(value)] += 1;
    return counts / static_cast<double>(values.size());
  }

  Values row(Index bin) const {
    if (!column_.levels.empty()) return {{"name", column_.name}, {"level", column_.levels[bin]}, {"centre", kNaN}};
    return {
        {"name", column_.name}, {"level", ""}, {"centre", mean_ + width_ * static_cast<double>(bin - kBinsEachSide)}};
  }

 private:
  Index bin_of(double value) const {
    if (!column_.levels.empty()) return static_cast<Index>(value);
    return kBinsEachSide +
           (width_ > 0 ? std::lround(std::clamp<double>((value - mean_) / width_, -kBinsEachSide, kBinsEachSide)) : 0);
  }

  const Column& column_;
  double mean_, width_;
};

template <class Size>
Indices largest(Index count, Index most, Size size) {
  Indices order = up_to(count);
  std::ranges::stable_sort(order, std::greater(), size);
  order.resize(std::min(count, most));
  return order;
}

}  // namespace

Section gap_patterns(const Design& design) {
  const std::vector<ColumnGaps>& columns = design.gaps()->columns;
  std::vector<Indices> of_row(count_rows(design.table()));
  for (Index k = 0; k < std::ssize(columns); ++k) {
    for (const Index row : columns[k].rows) of_row[row].push_back(k);
  }
  std::map<Indices, Index> counts;
  for (const Range own : design.selection().table_rows())
    ++counts[std::move(of_row[design.selection().rows[own.first]])];
  std::vector<const std::pair<const Indices, Index>*> patterns;
  for (const auto& pattern : counts) patterns.push_back(&pattern);
  Section section{"gap_patterns", {}};
  for (const Index k : largest(std::ssize(patterns), kMostPatterns, [&](Index own) { return patterns[own]->second; })) {
    Names names;
    for (const Index j : patterns[k]->first) names.push_back(design.table().columns[columns[j].place].name);
    section.rows.push_back({{"missing", list_some(names, 8)}, {"rows", patterns[k]->second}});
  }
  return section;
}

Section imputed_values(const Design& design) {
  const std::vector<ColumnGaps>& columns = design.gaps()->columns;
  Section section{"imputed_values", {}};
  for (const Index k :
       largest(std::ssize(columns), kMostColumns, [&](Index own) { return columns[own].rows.size(); })) {
    const Column& column = design.table().columns[columns[k].place];
    Indices seen;
    std::ranges::copy_if(design.selection().rows, std::back_inserter(seen),
                         [&, next = columns[k].rows.begin()](Index row) mutable {
                           while (next != columns[k].rows.end() && *next < row) ++next;
                           return next == columns[k].rows.end() || *next != row;
                         });
    if (seen.empty()) continue;
    const Terms observed = as_vector(column.values)(seen);
    const Bins bins(column, observed);
    const Terms observed_shares = bins.shares(observed),
                imputed_shares = bins.shares(as_vector(column.values)(columns[k].rows));
    Indices shown = largest(bins.count(), kMostLevels, [&](Index bin) { return observed_shares[bin]; });
    std::ranges::sort(shown);
    for (const Index bin : shown)
      section.rows.emplace_back(bins.row(bin))
          .merge({{"observed_share", observed_shares[bin]}, {"imputed_share", imputed_shares[bin]}});
  }
  return section;
}

}  // namespace lariat
