#include "model/design.hpp"

#include <cmath>
#include <set>

#include "base/memory.hpp"
#include "base/text.hpp"
#include "data/column_names.hpp"
#include "data/read_table.hpp"
#include "data/suspicions.hpp"

namespace lariat {
namespace {

struct Spread {
  double mean, sd;
};

// Measured from the first value and in units of the range, so that no size of mean or of unit loses digits.
template <class Value>
Spread spread_of(const Vector& weights, double total, Value value) {
  Eigen::ArrayXd offsets(weights.size());
  for (Index i = 0; i < offsets.size(); ++i) offsets[i] = value(i) - value(0);
  const double reach = offsets.abs().maxCoeff();
  if (reach == 0) return {value(0), 0};
  offsets /= reach;
  const double mean = (offsets * weights.array()).sum() / total;
  return {value(0) + mean * reach, reach * std::sqrt(((offsets - mean).square() * weights.array()).sum() / total)};
}

// Sorted, and no more than `most` of them.
Numbers distinct_values(const Column& column, const std::vector<Index>& rows, std::size_t most) {
  std::set<double> seen;
  for (const Index row : rows) {
    if (!std::isnan(column.values[row]) && seen.insert(column.values[row]).second && seen.size() == most) break;
  }
  return {seen.begin(), seen.end()};
}

}  // namespace

Design::Design(const Data& data, const ModelSettings& settings, Remarks remarks)
    : table_(load_table(data, remarks, {settings.response, settings.weights})),
      selection_(select(*table_, settings, remarks)) {
  encoding_.scale = settings.scale;
  encoding_.intercept = settings.intercept;
  encode_predictors(settings.unpenalized);
  encode_response(settings);
  require(!active_.empty(), "{}: every predictor is constant.", table_->source);
  correlate();
  check_cells(*table_, selection_, remarks);
  check_twins(*table_, selection_, remarks);
  if (settings.family == Family::automatic && encoding_.is_gaussian()) check_gaussian_response(selection_, remarks);

  Names constant;
  for (Index j = 0; j < encoding_.predictors(); ++j) {
    if (encoding_.scales[j] == 0) constant.push_back(in_quotes(encoding_.names[j]));
  }
  if (!constant.empty()) {
    remarks.warnings.push_back(fmt::format("Left out as constant, and shown as 0: {}.", list_some(constant)));
  }
}

Design::Design(std::shared_ptr<const Table> table, Selection selection)
    : table_(std::move(table)), selection_(std::move(selection)) {
  encode_predictors({});
  require(!active_.empty(), "{}: every predictor is constant.", table_->source);
}

void Design::encode_predictors(const Names& unpenalized) {
  encoding_.rows = std::ssize(selection_.rows);
  encoding_.data_hash = hash_of(selection_.fitted());
  encoding_.response = selection_.response->name;
  encoding_.response_unit = reading_of(*selection_.response).unit;
  encoding_.label = selection_.label != nullptr ? selection_.label->name : "";
  encoding_.na = origin_of(*table_).na;
  encoding_.case_sensitive = origin_of(*table_).case_sensitive;
  weights_ = as_vector(selection_.row_weights);
  encoding_.total_weight = weights_.sum();
  for (const Column* column : selection_.predictors) add_column(*column);
  free_from_penalty(unpenalized);
  active_ = encoding_.active();
}

void Design::encode_response(const ModelSettings& settings) {
  const Column& column = *selection_.response;
  const std::string name = in_quotes(column.name);
  const Numbers distinct = distinct_values(column, selection_.rows, 3);
  require(!is_constant(column, selection_.rows),
          "the response {} is always {}, so there is nothing to explain. Name another with --response.", name,
          in_quotes(label_of(column, distinct[0])));
  require(distinct.size() == 2 || column.levels.empty(),
          "the response {} is text with more than two classes. Name a numeric or two-class column with --response.",
          name);
  encoding_.family = settings.family != Family::automatic ? settings.family
                     : distinct.size() == 2               ? Family::binomial
                                                          : Family::gaussian;
  response_.resize(rows());
  for (Index i = 0; i < rows(); ++i) response_[i] = column.values[selection_.rows[i]];
  if (!encoding_.is_gaussian()) return encode_classes(distinct, settings.event);

  require(column.levels.empty(), "--family gaussian needs numbers, but the response {} is text.", name);
  require(settings.event.empty(), "--event needs a binomial response, but {} is Gaussian.", name);
  const Spread spread = spread_of(weights_, encoding_.total_weight, [&](Index i) { return response_[i]; });
  require(std::isfinite(spread.sd), "the response {} is too large for double precision. Change its units.", name);
  encoding_.response_centre = encoding_.intercept ? spread.mean : 0;
  encoding_.response_scale = encoding_.intercept ? spread.sd : std::hypot(spread.sd, spread.mean);
}

void Design::encode_classes(const Numbers& distinct, const std::string& event) {
  const Column& column = *selection_.response;
  require(distinct.size() == 2, "--family binomial needs two classes, but the response {} has more.",
          in_quotes(column.name));
  const Names labels{label_of(column, distinct[0]), label_of(column, distinct[1])};
  const auto is_event = [&](Index k) {
    char* end = nullptr;
    const bool same_number = std::strtod(event.c_str(), &end) == distinct[k] && *end == '\0' && column.levels.empty();
    return same_number || lower_case(trim(event)) == lower_case(labels[k]);
  };
  require(event.empty() || is_event(0) || is_event(1), "--event: {} is not a class of {}, which has {} and {}.",
          in_quotes(event), in_quotes(column.name), in_quotes(labels[0]), in_quotes(labels[1]));
  const Index chosen = !event.empty() && is_event(0) ? 0 : 1;
  encoding_.classes = {labels[1 - chosen], labels[chosen]};
  response_ = (response_.array() == distinct[chosen]).cast<double>();
}

void Design::add_column(const Column& column) {
  const auto is_gap = [&](Index row) { return std::isnan(column.values[row]); };
  const Numbers present =
      column.levels.empty() ? Numbers() : distinct_values(column, selection_.rows, column.levels.size());
  const bool marks_gaps = selection_.imputes && std::ranges::any_of(selection_.rows, is_gap) &&
                          !std::ranges::all_of(selection_.rows, is_gap);
  const std::string baseline = present.empty() ? "" : label_of(column, present[0]);
  if (present.empty()) add_numbers(column);
  // A column with one level keeps its indicator, and is then reported as constant.
  for (std::size_t k = present.size() > 1 || marks_gaps ? 1 : 0; k < present.size(); ++k)
    add_predictor({&column, Source::Kind::level, present[k]}, label_of(column, present[k]), baseline, k > 0);
  if (marks_gaps) add_predictor({&column, Source::Kind::gap}, kMissingLevel, baseline, true);
}

void Design::add_numbers(const Column& column) {
  Source source{&column, Source::Kind::number};
  double low = kInfinity, high = -kInfinity, observed = 0;
  for (Index i = 0; i < rows(); ++i) {
    const double value = column.values[selection_.rows[i]];
    if (std::isnan(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
    observed += weights_[i];
  }
  if (selection_.imputes && observed > 0) {
    const Source at_low{&column, Source::Kind::number, low};
    const double mean =
        spread_of(weights_, encoding_.total_weight, [&](Index i) { return at_low[selection_.rows[i]]; }).mean;
    source.value = low + (mean - low) * encoding_.total_weight / observed;
  }
  add_predictor(source, "", "", !is_constant(column, selection_.rows));
  if (observed == 0) return;
  encoding_.lows.back() = low;
  encoding_.highs.back() = high;
  encoding_.sds.back() *= std::sqrt(encoding_.total_weight / observed);
}

void Design::add_predictor(Source source, const std::string& level, const std::string& baseline, bool varies) {
  const double n = encoding_.total_weight;
  const Spread spread = spread_of(weights_, n, [&](Index i) { return source[selection_.rows[i]]; });
  const std::string& name = source.column->name;
  require(std::isfinite(spread.sd), "column {} is too large for double precision. Change its units.", in_quotes(name));
  const double scale =
      encoding_.scale == Scale::none ? 1 : spread.sd * (encoding_.scale == Scale::norm ? std::sqrt(n) : 1);
  const Reading reading = reading_of(*source.column);
  sources_.push_back(source);
  encoding_.names.push_back(source.kind == Source::Kind::number ? name : name + "=" + level);
  encoding_.columns.push_back(name);
  encoding_.levels.push_back(level);
  encoding_.baselines.push_back(baseline);
  encoding_.centres.push_back(encoding_.intercept ? spread.mean : 0);
  encoding_.scales.push_back(varies && spread.sd > 0 ? scale : 0);
  encoding_.penalized.push_back(1);
  encoding_.types.push_back(reading.type);
  encoding_.units.push_back(reading.unit);
  encoding_.date_orders.push_back(reading.order);
  encoding_.marks_gaps.push_back(source.kind == Source::Kind::gap ? 1 : 0);
  encoding_.means.push_back(spread.mean);
  encoding_.sds.push_back(spread.sd);
  encoding_.lows.push_back(0);
  encoding_.highs.push_back(1);
}

// They only set the width of an imputed row's interval, for which some of the rows are enough.
void Design::correlate() {
  constexpr Index kMostPredictors = 100, kMostRows = 1000;
  const Index count = encoding_.predictors(), step = blocks_of(rows(), kMostRows);
  if (count > kMostPredictors) return;
  Matrix columns = Matrix::Zero(count, blocks_of(rows(), step));
  const Vector roots = weights_(Eigen::seq(0, Eigen::last, step)).cwiseSqrt();
  for (const Index j : active_) {
    for (Index i = 0; i < columns.cols(); ++i)
      columns(j, i) = roots[i] * (sources_[j][selection_.rows[i * step]] - encoding_.means[j]) / encoding_.sds[j];
    columns.row(j).normalize();
  }
  const Matrix products = gram_of_rows(columns);
  encoding_.correlations.assign(products.data(), products.data() + products.size());
}

// A name is a predictor's, or that of a text column, which frees all its indicators.
void Design::free_from_penalty(const Names& names) {
  std::set<std::string> unique(encoding_.names.begin(), encoding_.names.end());
  unique.insert(encoding_.columns.begin(), encoding_.columns.end());
  const Names known(unique.begin(), unique.end());
  for (const std::string& name : names) {
    const std::string& match = known[find_name(known, name, "--unpenalized", "the model")];
    for (Index j = 0; j < encoding_.predictors(); ++j) {
      if (encoding_.names[j] == match || encoding_.columns[j] == match) encoding_.penalized[j] = 0;
    }
  }
}

Vector Design::penalized() const { return as_vector(encoding_.penalized)(active_); }

Matrix Design::scaled(Range rows) const {
  Matrix block(rows.size(), size() + 1);
  for (Index k = 0; k < size(); ++k) {
    const Source& source = sources_[active_[k]];
    const double centre = encoding_.centres[active_[k]], inverse = 1 / encoding_.scales[active_[k]];
    for (Index i = 0; i < rows.size(); ++i) block(i, k) = (source[selection_.rows[rows.first + i]] - centre) * inverse;
  }
  block.col(size()) =
      (response_.segment(rows.first, rows.size()).array() - encoding_.response_centre) / encoding_.response_scale;
  return block;
}

Numbers Design::residuals(const Numbers& parameters) const {
  Numbers out = numbers_of(response_.array() - (encoding_.intercept ? parameters[0] : 0));
  for (const Index j : active_) {
    const double slope = parameters[j + (encoding_.intercept ? 1 : 0)];
    for (Index i = 0; i < rows() && slope != 0; ++i) out[i] -= slope * sources_[j][selection_.rows[i]];
  }
  return out;
}

const Matrix& Design::root() const { return root_ ? *root_ : root_.emplace(make_root()); }

Matrix Design::make_root() const {
  const Vector roots = weights_.cwiseSqrt();
  const auto weighted = [&](Range part) -> Matrix {
    return roots.segment(part.first, part.size()).asDiagonal() * scaled(part);
  };
  const Range all{0, rows()};
  require_memory(8.0 * 4 * static_cast<double>((size() + 1) * std::min(rows(), size() + 1)), "the model",
                 "Use fewer predictors");
  if (rows() > size()) {
    constexpr Index kBlock = 1024;
    Matrix total = Matrix::Zero(size() + 1, size() + 1);
    for (Index block = 0; block < blocks_of(rows(), kBlock); ++block) total += gram(weighted(all.block(block, kBlock)));
    return semidefinite_root(total);
  }
  Matrix wide = weighted(all);
  if (!encoding_.intercept) return wide;
  // Centring leaves one row redundant. A reflection moves the redundancy into the first row, which is then dropped.
  const double shift = roots[0] + roots.norm();
  return wide.bottomRows(rows() - 1) - roots.tail(rows() - 1) * (wide.row(0) / shift);
}

}  // namespace lariat
