#include "data/encoding/encoded_table.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/encoding/term_names.hpp"
#include "data/files/sparse_table.hpp"

namespace lariat {

// Measured from the first value and in units of the range, so that no size of mean or of unit loses digits.
Spread spread_of(const Vector& weights, const Vector& values) {
  const double first = values[0], reach = (values.array() - first).abs().maxCoeff(), total = weights.sum();
  if (reach == 0) return {first, 0};
  const Terms offsets = (values.array() - first) / reach;
  const double mean = (offsets * weights.array()).sum() / total;
  return {first + mean * reach, reach * std::sqrt(((offsets - mean).square() * weights.array()).sum() / total)};
}

Vector offsets_of(const Table& table, const Column* offset, const Column* exposure, const Indices& rows) {
  Vector sums = Vector::Zero(std::ssize(rows));
  for (const Column* column : {offset, exposure}) {
    for (Index i = 0; column != nullptr && i < sums.size(); ++i) {
      const double value = column->values[rows[i]];
      if (std::isfinite(sums[i] += column == offset ? value : std::log(value)) && column->levels.empty()) continue;
      throw InputError(fmt::format("{}: the {}.", place_of(table, rows[i], *column),
                                   column == offset ? "offset must be a number" : "exposure must be above zero"));
    }
  }
  return sums;
}

void EncodedTable::Source::gather(std::span<const Index> rows, double* out) const {
  if (kind != Kind::number) return void(std::ranges::transform(rows, out, [&](Index row) { return (*this)[row]; }));
  std::ranges::transform(rows, out, [numbers = column->values.data(), filling = value](Index row) {
    return std::isnan(numbers[row]) ? filling : numbers[row];
  });
}

Vector EncodedTable::Source::gather(std::span<const Index> rows) const {
  Vector values(rows.size());
  gather(rows, values.data());
  return values;
}

EncodedTable::EncodedTable(std::shared_ptr<const Table> table, Selection selection, const ModelSettings& settings,
                           Derivation derivation, std::string environment)
    : table_(std::move(table)),
      selection_(std::move(selection)),
      named_(settings.named),
      unpenalized_(settings.unpenalized),
      treatments_(settings.treatment),
      least_frequency_(settings.min_frequency) {
  encoding_.derivation = std::move(derivation);
  encoding_.environment = std::move(environment);
  encoding_.family = settings.family;
  encoding_.scale = settings.scale;
  encoding_.intercept = settings.intercept;
  encoding_.data_hash = hash_of(selection_.fitted());
  encoding_.response = selection_.response->name;
  encoding_.response_unit = reading_of(*selection_.response).unit;
  encoding_.label = selection_.label != nullptr ? selection_.label->name : "";
  encoding_.na = origin_of(*table_).na;
  encoding_.case_sensitive = origin_of(*table_).case_sensitive;
  encoding_.weights = selection_.weights != nullptr ? selection_.weights->name : "";
  encoding_.weighting = selection_.weighting;
  for (const Column* column : selection_.as_read) {
    if (reading_of(*column).is_exact) encoding_.exact_labels.push_back(column->name);
  }
  encode_predictors();
}

void EncodedTable::encode_predictors() {
  const bool is_centred_only = encoding_.family == Family::cox || encoding_.family == Family::ordinal,
             intercept = encoding_.intercept;
  encoding_.intercept = intercept || is_centred_only;
  encoding_.rows = std::ssize(selection_.rows);
  weights_ = as_vector(selection_.row_weights);
  encoding_.total_weight = weights_.sum();
  if (!selection_.sparse_predictors.empty()) add_sparse_columns();
  for (const Column* column : selection_.predictors) add_column(*column);
  if (origin_of(*table_).genotypes) add_variants();
  if (!encoding_.environment.empty()) add_deviations();
  encoding_.treatments = predictors_called(treatments_, "`treatment`");
  for (const Indices& own : {predictors_called(unpenalized_, "`unpenalized`"), encoding_.treatments}) {
    for (const Index j : own) encoding_.penalized[j] = 0;
  }
  active_ = encoding_.active();
  correlate();
  encoding_.intercept = intercept && !is_centred_only;
}

// The hash stays that of the data as they were read, and what the defaults have amended stands.
void EncodedTable::refill(std::shared_ptr<const Table> table, Selection selection) {
  const Encoding before = encoding_;
  selection_ = std::move(selection);
  table_ = std::move(table);
  sources_.clear();
  encoding_.for_each_predictor_list([](const char* /*name*/, auto& values) { values.clear(); });
  encoding_.correlations.clear();
  encode_predictors();
  encoding_.data_hash = before.data_hash;
  if (encoding_.names == before.names) unpenalize(before.named, before.treatments);
}

void EncodedTable::add_column(const Column& column) {
  const auto found = selection_.baselines.find(&column);
  const double level_left_out = found == selection_.baselines.end() ? kNaN : found->second;
  const std::string baseline = std::isnan(level_left_out) ? "" : label_of(column, level_left_out);
  const Numbers levels = indicated_levels(selection_, column);
  if (levels.empty() && baseline.empty()) add_numbers(column);
  for (const double level : levels)
    add_predictor({&column, Source::Kind::level, level}, label_of(column, level), baseline, level != level_left_out);
  if (selection_.marks_gaps(column)) add_predictor({&column, Source::Kind::gap}, kMissingLevel, baseline, true);
}

void EncodedTable::add_numbers(const Column& column) {
  Source source{&column, Source::Kind::number, kNaN};
  Vector values = source.gather(selection_.rows);
  const bool has_gaps = std::isnan(values.sum());
  const double low = values.minCoeff<Eigen::PropagateNumbers>(), high = values.maxCoeff<Eigen::PropagateNumbers>(),
               observed = has_gaps ? values.array().isNaN().select(0, weights_).sum() : encoding_.total_weight;
  source.value = 0;
  if (selection_.imputes && observed > 0) {
    const double mean = spread_of(weights_, values.array().isNaN().select(low, values)).mean;
    source.value = low + (mean - low) * encoding_.total_weight / observed;
  }
  if (has_gaps) source.gather(selection_.rows, values.data());
  record_predictor(source, spread_of(weights_, values), "", "", !is_constant(column, selection_.rows));
  if (observed == 0) return;
  encoding_.lows.back() = low;
  encoding_.highs.back() = high;
  encoding_.sds.back() *= std::sqrt(encoding_.total_weight / observed);
}

// All of a column's zeros count as one value, with their total weight.
void EncodedTable::add_sparse_columns() {
  const SparseData& matrix = *origin_of(*table_).sparse;
  Vector shares = Vector::Zero(matrix.raw.rows());
  for (Index i = 0; i < rows(); ++i) shares[selection_.rows[i]] += weights_[i] / encoding_.total_weight;
  const Index used_rows = (shares.array() > 0).count();
  for (const Column* column : selection_.sparse_predictors) {
    const Index place = sparse_place(*table_, *column);
    Numbers values, weights, entries;
    matrix.for_each_in(place, [&](Index row, double value) {
      entries.insert(entries.end(), {static_cast<double>(row), value});
      if (shares[row] == 0) return;
      values.push_back(value);
      weights.push_back(shares[row]);
    });
    if (std::ssize(values) < used_rows) {
      values.push_back(0);
      weights.push_back(std::max(1 - as_vector(weights).sum(), 0.0));
    }
    const Column distinct{column->name, values};
    record_predictor({column, Source::Kind::sparse, 0, &matrix, place},
                     spread_of(as_vector(weights), as_vector(values)), "", "",
                     !is_constant(distinct, up_to(std::ssize(values))));
    encoding_.lows.back() = std::ranges::min(values);
    encoding_.highs.back() = std::ranges::max(values);
    const Column hashed{encoding_.data_hash + column->name, std::move(entries)};
    encoding_.data_hash = hash_of({&hashed});
  }
}

double EncodedTable::scale_for(double sd) const {
  return encoding_.scale == Scale::none ? 1
                                        : sd * (encoding_.scale == Scale::norm ? std::sqrt(encoding_.total_weight) : 1);
}

void EncodedTable::add_predictor(Source source, const std::string& level, const std::string& baseline, bool varies) {
  record_predictor(source, spread_of(weights_, source.gather(selection_.rows)), level, baseline, varies);
}

void EncodedTable::record_predictor(Source source, Spread spread, const std::string& level, const std::string& baseline,
                                    bool varies) {
  const std::string& name = source.column->name;
  require(std::isfinite(spread.sd), "column {} is too large for double precision. Change its units.", in_quotes(name));
  const Reading reading = reading_of(*source.column);
  sources_.push_back(source);
  encoding_.names.push_back(source.kind == Source::Kind::level || source.kind == Source::Kind::gap ? name + "=" + level
                                                                                                   : name);
  encoding_.columns.push_back(name);
  encoding_.levels.push_back(level);
  encoding_.baselines.push_back(baseline);
  encoding_.centres.push_back(encoding_.intercept ? spread.mean : 0);
  encoding_.scales.push_back(varies && spread.sd > 0 ? scale_for(spread.sd) : 0);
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

// They only fill the gaps of new rows, for which some of the rows are enough.
void EncodedTable::correlate() {
  constexpr Index kMostPredictors = 200;
  const Index count = encoding_.predictors();
  if (count > kMostPredictors) return;
  const Indices some = scattered(rows(), std::min(rows(), Encoding::kCorrelatedRows));
  Matrix columns = Matrix::Zero(count, std::ssize(some));
  const Vector roots = weights_(some).cwiseSqrt();
  for (const Index j : active_) {
    for (Index i = 0; i < columns.cols(); ++i)
      columns(j, i) = roots[i] * (sources_[j][selection_.rows[some[i]]] - encoding_.means[j]) / encoding_.sds[j];
    columns.row(j).normalize();
  }
  const Matrix products = gram_of_rows(columns);
  encoding_.correlations.assign(products.data(), products.data() + products.size());
}

// A name is a predictor's, or that of a text column or a term, which stands for all its predictors.
Indices EncodedTable::predictors_called(const Names& names, const char* setting) const {
  if (names.empty()) return {};
  const Names terms = terms_of_predictors(encoding_);
  Names all = terms;
  for (const Names* more : {&encoding_.names, &encoding_.columns}) all.insert(all.end(), more->begin(), more->end());
  const TermMatcher known(std::move(all));
  std::set<std::string> wanted;
  for (const std::string& name : names) wanted.insert(known.find(name, setting));
  return where(encoding_.predictors(), [&](Index j) {
    return wanted.contains(encoding_.names[j]) || wanted.contains(encoding_.columns[j]) ||
           (j < std::ssize(terms) && wanted.contains(terms[j]));
  });
}

void EncodedTable::forget_columns(const Indices& places) {
  auto copy = std::make_shared<Table>(*table_);
  for (const Index j : places)
    copy->columns[j] = {copy->columns[j].name, Numbers(copy->columns[j].values.size(), kNaN)};
  selection_.follow(*table_, *copy);
  for (Source& source : sources_) {
    if (source.column != nullptr) source.column = &copy->columns[source.column - table_->columns.data()];
  }
  table_ = std::move(copy);
}

Vector EncodedTable::penalized() const { return as_vector(encoding_.penalized)(active_); }

// A tile at a time, which is read along the columns and written along the rows while it is in the cache.
void EncodedTable::fill(std::span<const Index> rows, Matrix& out) const {
  constexpr Index kTileRows = 200, kTileColumns = 16;
  Matrix tile(kTileColumns, kTileRows);
  for (const Range piece : in_blocks({0, std::ssize(rows)}, kTileRows)) {
    Indices in_table;
    for (const Index row : rows.subspan(piece.first, piece.size())) in_table.push_back(selection_.rows[row]);
    for (const Range columns : in_blocks({0, size()}, kTileColumns)) {
      for (Index k = 0; k < columns.size(); ++k) {
        const Index j = active_[columns.first + k];
        auto values = tile.row(k).head(piece.size()).array();
        sources_[j].gather(in_table, &tile(k, 0));
        values = (values - encoding_.centres[j]) * (1 / encoding_.scales[j]);
      }
      out.block(piece.first, columns.first, piece.size(), columns.size()) =
          tile.topLeftCorner(columns.size(), piece.size()).transpose();
    }
  }
}

Vector EncodedTable::column(Index active) const {
  const Index j = active_[active];
  const Source& own = sources_[j];
  Vector values = Vector::Zero(rows());
  if (own.kind == Source::Kind::variant) add_counts(own, 1, values);
  if (own.kind != Source::Kind::variant) own.gather(selection_.rows, values.data());
  return (values.array() - encoding_.centres[j]) / encoding_.scales[j];
}

void EncodedTable::restate(const Vector& means, const Matrix& covariance, Index rows, double total_weight) {
  const Vector sds = covariance.diagonal().cwiseMax(1e-300).cwiseSqrt();
  encoding_.rows = rows;
  encoding_.total_weight = total_weight;
  encoding_.means = numbers_of(means);
  if (encoding_.intercept) encoding_.centres = encoding_.means;
  for (const Index j : active_) encoding_.scales[j] = scale_for(encoding_.sds[j] = sds[j]);
  for (const Index j : encoding_.correlations.empty() ? Indices() : active_) {
    for (const Index k : active_) encoding_.correlations[j * sds.size() + k] = covariance(j, k) / sds[j] / sds[k];
  }
}

// A column that is mostly not zero is stored already centred, or else a large mean would cancel its digits.
SparseHandle EncodedTable::compressed(const std::vector<Vector>& beside) const {
  const auto count_in = [&](Index j) -> double {
    const Source& own = sources_[j];
    if (own.kind == Source::Kind::sparse) return static_cast<double>(own.matrix->raw.col(own.place).nonZeros());
    return static_cast<double>(rows()) * (own.kind == Source::Kind::number ? 1 : encoding_.means[j]);
  };
  if (encoding_.variants.size() > 0) return nullptr;
  double count = 0;
  for (const Index j : active_) count += count_in(j);
  if (size() < 50 || count > 0.2 * static_cast<double>(rows()) * static_cast<double>(size())) return nullptr;
  const Index width = size() + std::ssize(beside);
  auto data = std::make_shared<SparseData>();
  data->factors.setOnes(width);
  data->shifts.setZero(width);
  data->raw.resize(rows(), width);
  data->raw.reserve(static_cast<Index>(1.02 * count) + rows() * std::ssize(beside));
  Indices first_use(count_rows(*table_), rows());
  for (Index i = rows() - 1; i >= 0; --i) first_use[selection_.rows[i]] = i;
  for (Index k = 0; k < size(); ++k) {
    const Index j = active_[k];
    const Source& own = sources_[j];
    const double taken = 2 * count_in(j) > static_cast<double>(rows()) ? encoding_.centres[j] : 0;
    const auto put = [&](Index i, double value) {
      if (value != taken) data->raw.insertBack(i, k) = value - taken;
    };
    data->factors[k] = 1 / encoding_.scales[j];
    data->shifts[k] = (encoding_.centres[j] - taken) / encoding_.scales[j];
    data->raw.startVec(k);
    if (own.kind == Source::Kind::sparse && taken == 0) {
      own.matrix->for_each_in(own.place, [&](Index row, double value) {
        for (Index i = first_use[row]; i < rows() && selection_.rows[i] == row; ++i) put(i, value);
      });
    } else {
      for (Index i = 0; i < rows(); ++i) put(i, own[selection_.rows[i]]);
    }
  }
  for (Index k = size(); k < width; ++k) {
    data->raw.startVec(k);
    for (Index i = 0; i < rows(); ++i) data->raw.insertBack(i, k) = beside[k - size()][i];
  }
  data->raw.finalize();
  return data;
}

Vector EncodedTable::scores(const Numbers& parameters, Index output) const {
  Vector out = Vector::Constant(rows(), encoding_.intercept ? parameters[output] : 0);
  Vector of_sparse = Vector::Zero(selection_.sparse_predictors.empty() ? 0 : count_rows(*table_));
  double shift = 0, of_variants = 0;
  for (const Index j : active_) {
    const double slope = parameters[encoding_.intercepts() + output * encoding_.predictors() + j];
    const double centre = encoding_.measures_from_centres() ? encoding_.centres[j] : 0;
    if (const Source& own = sources_[j]; own.kind == Source::Kind::sparse) {
      own.matrix->for_each_in(own.place, [&](Index row, double value) { of_sparse[row] += slope * value; });
      shift += slope * centre;
      continue;
    }
    if (const Source& own = sources_[j]; own.kind == Source::Kind::variant && slope != 0) {
      add_counts(own, slope, out);
      of_variants += slope * centre;
      continue;
    }
    if (slope != 0) out.array() += slope * (sources_[j].gather(selection_.rows).array() - centre);
  }
  if (of_sparse.size() > 0) out.array() += of_sparse(selection_.rows).array() - shift;
  return out.array() - of_variants;
}

}  // namespace lariat
