#include "solvers/problem.hpp"

#include "base/memory.hpp"
#include "base/random.hpp"
#include "base/special.hpp"

namespace lariat {
namespace {

constexpr Index kBlockRows = 4096;

void add_to(Sample& total, const Sample& part) {
  if (part.moments.size() > 0) total.moments = total.moments.size() > 0 ? total.moments + part.moments : part.moments;
  total.rows.insert(total.rows.end(), part.rows.begin(), part.rows.end());
  total.weights.insert(total.weights.end(), part.weights.begin(), part.weights.end());
  total.weight += part.weight;
}

// Turns the listed rows into moments. `block` starts at row `first`.
void absorb_rows(Sample& sample, const Eigen::Ref<const Matrix>& block, Index first) {
  Matrix rooted(sample.rows.size(), block.cols());
  for (Index i = 0; i < rooted.rows(); ++i)
    rooted.row(i) = std::sqrt(sample.weights[i]) * block.row(sample.rows[i] - first);
  add_to(sample, {gram(rooted), {}, {}, 0});
  sample.rows.clear();
  sample.weights.clear();
}

Vector spreads_of(const Matrix& table, const Vector& weights) {
  const Vector shares = weights / weights.sum(), means = table.transpose() * shares;
  Vector variances = Vector::Zero(table.cols());
  for (Index i = 0; i < table.rows(); ++i) variances += shares[i] * (table.row(i).transpose() - means).cwiseAbs2();
  return variances.cwiseSqrt();
}

struct Shareable {
  Vector &penalized, &spreads, &weights, &response;
  Indices& groups;
  Matrix& table;
  Sample& whole;
};

void describe(Fields& fields, Shareable& parts) {
  fields("penalized", parts.penalized);
  fields("spreads", parts.spreads);
  fields("weights", parts.weights);
  fields("response", parts.response);
  fields("groups", parts.groups);
  fields("table", parts.table);
  fields("whole", parts.whole);
}

}  // namespace

void describe(Fields& fields, Estimate& estimate) {
  fields("coefficients", estimate.coefficients);
  fields("intercept", estimate.intercept);
  fields("converged", estimate.converged);
}

void describe(Fields& fields, Sample& sample) {
  fields("moments", sample.moments);
  fields("rows", sample.rows);
  fields("weights", sample.weights);
  fields("weight", sample.weight);
}

void describe(Fields& fields, Folds& folds) {
  fields("whole", folds.whole);
  fields("parts", folds.parts);
}

Sample Folds::without(Index part) const {
  if (whole.moments.size() > 0) return {whole.moments - parts[part].moments, {}, {}, whole.weight - parts[part].weight};
  Sample rest;
  for (Index other = 0; other < std::ssize(parts); ++other) {
    if (other != part) add_to(rest, parts[other]);
  }
  return rest;
}

Problem::Problem(Context& context, const std::optional<Design>& design, const Encoding& encoding, Rows wanted)
    : design_(design ? &*design : nullptr), encoding_(encoding) {
  context.team.coordinate([&] {
    penalized_ = design->penalized();
    weights_ = design->weights();
    response_ = design->response();
    groups_ = design->selection().row_groups;
    if (wanted == Rows::everywhere || !uses_moments()) {
      const double copies = uses_moments() ? 2 : 2 + 2 * context.team.threads();
      require_memory(8 * copies * static_cast<double>(rows() * (size() + 2)), "the scaled data",
                     "Use fewer rows, columns or --threads", context.team.placement().node_ranks);
      table_ = block({0, rows()});
    }
    whole_ = sample(weights_);
    spreads_ = uses_moments() ? loss(whole_, whole_.weight)->spreads : spreads_of(table_, weights_).head(size());
  });
  Shareable parts{penalized_, spreads_, weights_, response_, groups_, table_, whole_};
  context.team.share(parts);
}

Matrix Problem::block(Range rows) const {
  if (table_.size() > 0) return table_.middleRows(rows.first, rows.size());
  Matrix out = Matrix::Ones(rows.size(), size() + 2);
  for (Index k = 0; k < blocks_of(rows.size(), 256); ++k) {
    const Range part = rows.block(k, 256);
    out.block(part.first - rows.first, 0, part.size(), size() + 1) = design_->scaled(part);
  }
  return out;
}

std::vector<Sample> Problem::gather(const Vector& weights, const Indices& part_of_row, Index parts) const {
  std::vector<Sample> samples(parts);
  for (Index k = 0; k < blocks_of(rows(), kBlockRows); ++k) {
    const Range range = Range{0, rows()}.block(k, kBlockRows);
    for (Index i = range.first; i < range.last; ++i) {
      if (weights[i] == 0) continue;
      Sample& sample = samples[part_of_row.empty() ? 0 : part_of_row[i]];
      sample.rows.push_back(i);
      sample.weights.push_back(weights[i]);
      sample.weight += weights[i];
    }
    if (!uses_moments()) continue;
    const Matrix made = table_.size() > 0 ? Matrix() : block(range);
    for (Sample& sample : samples) {
      if (!sample.rows.empty())
        absorb_rows(sample, table_.size() > 0 ? table_ : made, table_.size() > 0 ? 0 : range.first);
    }
  }
  return samples;
}

Sample Problem::sample(const Vector& weights) const { return std::move(gather(weights, {}, 1).front()); }

Sample Problem::sample_of_rows(const Vector& weights) const {
  const Indices present = where(rows(), [&](Index i) { return weights[i] > 0; });
  return {{}, present, numbers_of(weights(present)), weights.sum()};
}

Indices Problem::strata(const Vector& weights) const {
  Indices found(units());
  for (Index i = 0; i < rows(); ++i) {
    const Index own = !encoding_.is_gaussian() && response_[i] > 0 ? 1 : 3;
    Index& stratum = found[unit_of(i)];
    if (weights[i] > 0) stratum = stratum == 0 || stratum == own ? own : 2;
  }
  return found;
}

Folds Problem::split(kernels::CpuDevice& cpu, const Vector& weights, Index count, kernels::Stream stream,
                     Index index) const {
  const Indices stratum = strata(weights);
  Indices order =
              shuffled(cpu, stream, index, where(std::ssize(stratum), [&](Index unit) { return stratum[unit] > 0; })),
          part_of_unit(stratum.size()), part_of_row(rows());
  if (!encoding_.is_gaussian()) std::ranges::stable_sort(order, {}, [&](Index unit) { return stratum[unit]; });
  count = std::min(count, std::ssize(order));
  for (Index k = 0, part = 0; k < std::ssize(order); ++k, part = part + 1 == count ? 0 : part + 1)
    part_of_unit[order[k]] = part;
  for (Index i = 0; i < rows(); ++i) part_of_row[i] = part_of_unit[unit_of(i)];
  Folds folds{{}, gather(weights, part_of_row, count)};
  for (const Sample& part : folds.parts) add_to(folds.whole, part);
  return folds;
}

Index Problem::rarer_count(const Vector& weights) const {
  const Indices stratum = strata(weights);
  const Index others = std::ranges::count(stratum, 3);
  return encoding_.is_gaussian()
             ? others
             : std::ranges::count(stratum, 2) + std::min<Index>(std::ranges::count(stratum, 1), others);
}

std::unique_ptr<Loss> Problem::loss(const Sample& sample, double rows, Accuracy accuracy) const {
  if (sample.moments.size() > 0) return moment_loss(sample.moments, rows, encoding_.intercept);
  Matrix columns(size(), sample.rows.size());
  for (Index k = 0; k < blocks_of(size(), 64); ++k) {  // In strips, so that the transposition stays in the cache
    const Range strip = Range{0, size()}.block(k, 64);
    for (Index i = 0; i < columns.cols(); ++i)
      columns.col(i).segment(strip.first, strip.size()) = table_.row(sample.rows[i]).segment(strip.first, strip.size());
  }
  const Vector response = table_(sample.rows, size()), weights = as_vector(sample.weights) / rows;
  if (encoding_.is_gaussian()) return row_loss(std::move(columns), response, weights, encoding_.intercept);
  return logistic_loss(std::move(columns), response, weights, encoding_.intercept, accuracy);
}

double Problem::error(const Sample& sample, const Estimate& estimate) const {
  Vector contrast(size() + 2);
  contrast << estimate.coefficients, encoding_.is_gaussian() ? -1 : 0, estimate.intercept;
  double sum = 0;
  for (Index j = 0; j < sample.moments.rows(); ++j) {
    if (contrast[j] != 0) sum += contrast[j] * sample.moments.row(j).dot(contrast);
  }
  // A wide fit is mostly zeros, and reading whole rows for it would empty the cache.
  const bool sparse = !sample.rows.empty() && 8 * (contrast.array() != 0).count() <= contrast.size();
  const Indices used = sparse ? where(contrast.size(), [&](Index j) { return contrast[j] != 0; }) : Indices();
  for (std::size_t k = 0; k < sample.rows.size(); ++k) {
    const auto row = table_.row(sample.rows[k]);
    double value = sparse ? 0 : row.dot(contrast);
    for (const Index j : used) value += row[j] * contrast[j];
    sum += sample.weights[k] *
           (encoding_.is_gaussian() ? square(value) : 2 * softplus(response_[sample.rows[k]] > 0 ? -value : value));
  }
  return std::max(sum, 0.0) / sample.weight * square(encoding_.response_scale);
}

}  // namespace lariat
