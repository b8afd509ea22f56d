#include "data/checks/suspicions.hpp"

#include <set>

#include "base/algebra/matrix.hpp"
#include "base/text/text.hpp"
#include "data/checks/extent.hpp"
#include "data/checks/missing_codes.hpp"

namespace lariat {
namespace {

constexpr Index kLeastRows = 15;

// The rows with the least and the greatest value. Nothing else needs a closer look.
std::array<Index, 2> extreme_rows(const Column& column, const Indices& rows) {
  std::array<Index, 2> found{-1, -1};
  double low = kInfinity, high = -kInfinity;
  for (const Index row : rows) {
    const double value = column.values[row];
    if (value < low) std::tie(low, found[0]) = std::pair(value, row);
    if (value > high) std::tie(high, found[1]) = std::pair(value, row);
  }
  return found;
}

// The others' extent, if this row lies far beyond it and holds most of the column's variance.
std::optional<Extent> dwarfed_by(const Column& column, const Indices& rows, Index suspect, double ranges) {
  Extent rest;
  for (const Index row : rows) {
    if (row != suspect && !std::isnan(column.values[row])) rest.add(column.values[row]);
    if (rest.count % 64 == 1 && rest.distance(column.values[suspect]) < ranges * rest.width()) return std::nullopt;
  }
  const double distance = rest.distance(column.values[suspect]);
  if (rest.count < kLeastRows || rest.width() == 0 || distance < ranges * rest.width()) return std::nullopt;
  double sum = 0, squares = 0;
  for (const Index row : rows) {
    const double offset = (column.values[row] - rest.low) / rest.width();
    if (row == suspect || std::isnan(offset)) continue;
    sum += offset;
    squares += square(offset);
  }
  const double scatter = squares - square(sum) / static_cast<double>(rest.count);
  // Where the others are themselves heavy-tailed, as sizes and incomes are, it takes more to stand out.
  const bool is_heavy_tailed = scatter < 0.02 * static_cast<double>(rest.count) && distance < 10 * rest.width();
  return square(distance / rest.width()) > scatter && !is_heavy_tailed ? std::optional(rest) : std::nullopt;
}

std::string outlier_warning(const Table& table, const Column& column, Index row, const Extent& rest) {
  const std::string cells =
      reading_of(column).type == ColumnType::date
          ? label_of(column.origin->as_text, column.origin->as_text.values[row])
          : fmt::format("{}, where the others lie from {:.6g} to {:.6g}", column.values[row], rest.low, rest.high);
  return quoting(
      fmt::format("{}: this value is far from all the other values, and so decides the fit. Check that line.",
                  place_of(table, row, column)),
      cells);
}

void warn_of_some(Names outliers, Remarks remarks) {
  constexpr std::size_t kMost = 3;
  if (outliers.size() > kMost) {
    outliers[kMost] = fmt::format("{} more columns have a value that is far from the others.", outliers.size() - kMost);
    outliers.resize(kMost + 1);
  }
  remarks.warnings.insert(remarks.warnings.end(), outliers.begin(), outliers.end());
}

// Rows can be alike by chance in columns with few values, or with one that most rows share.
bool is_continuous(const Column& column, const Indices& rows) {
  if (!column.levels.empty()) return false;
  std::map<double, Index> counts;
  const Index step = blocks_of(std::ssize(rows), 100);
  Index seen = 0, most = 0;
  for (Index i = 0; i < std::ssize(rows); i += step, ++seen) {
    if (std::isnan(column.values[rows[i]])) return false;
    most = std::max(most, ++counts[column.values[rows[i]]]);
  }
  return std::ssize(counts) >= std::min<Index>(15, seen / 5) && 4 * most <= seen;
}

// A row for each column, in units of its mean absolute deviation, which a long tail inflates less than it does an sd.
Matrix continuous_columns(const Selection& chosen, const Indices& rows) {
  constexpr std::size_t kMost = 12;
  std::vector<const Column*> columns;
  const std::size_t step = blocks_of(std::ssize(chosen.predictors), 4 * kMost);
  for (std::size_t j = 0; j < chosen.predictors.size() && columns.size() < kMost; j += step) {
    if (is_continuous(*chosen.predictors[j], rows)) columns.push_back(chosen.predictors[j]);
  }
  if (columns.size() < 3) return {};
  columns.push_back(chosen.response);
  Matrix out(columns.size(), rows.size());
  for (Index k = 0; k < out.rows(); ++k) {
    const Eigen::ArrayXd raw = as_vector(columns[k]->values)(rows), values = raw.isNaN().select(raw[0], raw);
    out.row(k) = values / ((values - values.mean()).abs().mean() + 1e-300);
  }
  return out;
}

// A row that is close to this one, and far closer than the first row outside their group. Or else -1.
Index twin_of(const Matrix& columns, Index row) {
  Vector distances = Vector::Zero(columns.cols());
  for (Index k = 0; k < columns.rows(); ++k)
    distances.array() += (columns.row(k).array() - columns(k, row)).square().transpose();
  distances[row] = kInfinity;
  Index twin = 0;
  const double close = 0.03 * static_cast<double>(columns.rows());
  if (!(distances.minCoeff(&twin) < close)) return -1;
  const Index most = std::min<Index>(50, columns.cols() / 4);
  std::partial_sort(distances.begin(), distances.begin() + most + 1, distances.end());
  for (Index k = 0; k < most && distances[k] < close; ++k) {
    if (distances[k + 1] > 25 * distances[k] && distances[k + 1] > close) return twin;
  }
  return -1;
}

}  // namespace

void check_cells(const Table& table, const Selection& chosen, Remarks remarks) {
  // Among thousands of columns some will have a stray value by chance, and each matters less.
  const double ranges = 3 * std::max(1.0, std::log10(static_cast<double>(chosen.predictors.size())) - 1);
  std::set<const Column*> of_fit;
  for (const Column* column : chosen.fitted()) of_fit.insert(column);
  Names outliers;
  for (const Column* column : chosen.as_read) {
    const Role role = chosen.uses[column - table.columns.data()].role;
    const bool is_measured = role != Role::weight && role != Role::fold && role != Role::group && role != Role::strata;
    if (!is_measured || !column->levels.empty() || column->values.empty() || is_constant(*column, chosen.rows))
      continue;
    for (const Index row : extreme_rows(*column, chosen.rows)) {
      refuse_likely_code(table, *column, chosen.rows, column->values[row], std::ssize(chosen.as_read));
      // A transformation such as the logarithm makes room for a long tail.
      if (!of_fit.contains(column)) continue;
      if (const std::optional<Extent> rest = dwarfed_by(*column, chosen.rows, row, ranges))
        outliers.push_back(outlier_warning(table, *column, row, *rest));
    }
  }
  warn_of_some(std::move(outliers), remarks);
}

void check_gaussian_response(const Selection& chosen, Remarks remarks) {
  const Eigen::ArrayXd y = as_vector(chosen.response->values)(chosen.rows);
  if (y.size() < kLeastRows || !std::ranges::all_of(y, is_whole) || y.minCoeff() < 0) return;
  const std::string name = in_quotes(chosen.response->name);
  const Eigen::ArrayXd offsets = y - y.mean();
  const double skewness = offsets.cube().mean() / std::pow(offsets.square().mean(), 1.5);
  if (y.minCoeff() <= 1 && skewness > 1) {
    remarks.notes.push_back(
        fmt::format("The response {} holds skewed counts, which a Gaussian model fits poorly: its mean can fall below "
                    "zero. `family negative-binomial` or poisson suits counts, and `family gaussian` silences this.",
                    name));
  } else if (y.maxCoeff() - y.minCoeff() < 10 && std::set(y.begin(), y.end()).size() <= 5) {
    remarks.warnings.push_back(
        fmt::format("The response {} has only {} values, and is fitted as a measurement. If they are classes, pass "
                    "`family multinomial`. If not, `family gaussian` silences this.",
                    name, std::set(y.begin(), y.end()).size()));
  }
}

void check_twins(const Table& table, const Selection& chosen, Remarks remarks) {
  constexpr Index kMostRows = 20000, kProbes = 24;
  if (chosen.groups != nullptr || std::ssize(chosen.rows) < 2 * kLeastRows) return;
  const Indices rows(chosen.rows.begin(), chosen.rows.begin() + std::min(kMostRows, std::ssize(chosen.rows)));
  const Matrix columns = continuous_columns(chosen, rows);
  std::vector<std::pair<Index, Index>> pairs;
  for (Index k = 0; k < kProbes && columns.size() > 0; ++k) {
    const Index row = k * columns.cols() / kProbes, twin = twin_of(columns, row);
    if (twin >= 0) pairs.emplace_back(std::minmax(rows[row], rows[twin]));
  }
  if (3 * std::ssize(pairs) < kProbes) return;
  remarks.warnings.push_back(fmt::format(
      "Many rows have a near twin, as {} has in {}. Repeated measurements leak across folds and narrow the error bars. "
      "Name their subject with `fold-by COLUMN`.",
      place_of(table, pairs[0].first), origin_of(table).place(pairs[0].second)));
}

void forget_twins(Remarks remarks) {
  std::erase_if(remarks.warnings,
                [](const std::string& text) { return text.starts_with("Many rows have a near twin"); });
}

void check_residuals(const Table& table, const Selection& chosen, const Numbers& residuals, Remarks remarks) {
  Eigen::ArrayXd squares = as_vector(residuals).array().square();
  Index worst = 0;
  const double largest = squares.maxCoeff(&worst);
  squares[worst] = 0;
  const Eigen::ArrayXd y = as_vector(chosen.response->values)(chosen.rows);
  const bool matters = largest > 1e-3 * (y - y.mean()).square().sum();
  if (squares.size() < 2 * kLeastRows || !matters || largest < 2 * squares.sum() || largest < 16 * squares.maxCoeff())
    return;
  const std::string place = place_of(table, chosen.rows[worst]);
  if (std::ranges::any_of(remarks.warnings, [&](const std::string& said) { return said.starts_with(place + ","); }))
    return;
  remarks.warnings.push_back(
      quoting(fmt::format("{}: this row is further from the fit than all other rows together. Check that line.",
                          place_of(table, chosen.rows[worst], *chosen.response)),
              fmt::format("{}, which is {:.4g} from the fit", y[worst], std::sqrt(largest))));
}

}  // namespace lariat
