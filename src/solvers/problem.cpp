#include "solvers/problem.hpp"

#include "base/memory.hpp"
#include "base/random.hpp"

namespace lariat {
namespace {

constexpr Index kBlockRows = 4096;

void add_to(Sample& total, const Sample& part) {
  if (part.moments.size() > 0) total.moments = total.moments.size() > 0 ? total.moments + part.moments : part.moments;
  total.rows.insert(total.rows.end(), part.rows.begin(), part.rows.end());
  total.weights.insert(total.weights.end(), part.weights.begin(), part.weights.end());
  total.weight += part.weight;
}

struct Shareable {
  Vector &penalized, &weights, &response;
  Indices& groups;
  Matrix& table;
};

void describe(Fields& fields, Shareable& parts) {
  fields("penalized", parts.penalized);
  fields("weights", parts.weights);
  fields("response", parts.response);
  fields("groups", parts.groups);
  fields("table", parts.table);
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
    : encoding_(encoding) {
  Matrix copy;
  context.team.coordinate([&] {
    penalized_ = design->penalized();
    weights_ = design->weights();
    response_ = design->response();
    groups_ = design->selection().row_groups;
    columns_ = design->columns();
    if (wanted == Rows::on_coordinator && uses_moments()) return;
    const double copies = uses_moments() ? 2 : 2 + 2 * context.team.threads();
    require_memory(8 * copies * static_cast<double>(rows() * (size() + 2)), "the scaled data",
                   "Use fewer rows, columns or `threads`", context.team.placement().node_ranks);
    copy = block({0, rows()});
  });
  Shareable parts{penalized_, weights_, response_, groups_, copy};
  context.team.share(parts);
  if (copy.size() > 0) columns_ = dense_rows(std::move(copy));
  whole_ = context.team.decide([&] { return sample(weights_); });
  spreads_ = as_vector(context.team.decide([&] {
    return numbers_of(uses_moments() ? loss(whole_, whole_.weight)->spreads : columns_->spreads(weights_).head(size()));
  }));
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
    for (Sample& sample : samples) {
      if (sample.rows.empty()) continue;
      add_to(sample, {columns_->gram(sample.rows, sample.weights), {}, {}, 0});
      sample.rows.clear();
      sample.weights.clear();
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
  const bool has_events = !likelihood().is_least_squares();
  Indices found(units());
  for (Index i = 0; i < rows(); ++i) {
    const Index own = has_events && response_[i] > 0 ? 1 : 3;
    Index& stratum = found[unit_of(i)];
    if (weights[i] > 0) stratum = stratum == 0 || stratum == own ? own : 2;
  }
  return found;
}

Indices Problem::deal_folds(kernels::CpuDevice& cpu, const Vector& weights, Index count, kernels::Stream stream,
                            Index index) const {
  const Indices stratum = strata(weights);
  Indices order =
              shuffled(cpu, stream, index, where(std::ssize(stratum), [&](Index unit) { return stratum[unit] > 0; })),
          part_of_unit(stratum.size()), part_of_row(rows());
  if (!likelihood().is_least_squares()) std::ranges::stable_sort(order, {}, [&](Index unit) { return stratum[unit]; });
  for (Index k = 0, part = 0; k < std::ssize(order); ++k, part = part + 1 == count ? 0 : part + 1)
    part_of_unit[order[k]] = part;
  for (Index i = 0; i < rows(); ++i) part_of_row[i] = part_of_unit[unit_of(i)];
  return part_of_row;
}

Folds Problem::split(kernels::CpuDevice& cpu, const Vector& weights, Index count, kernels::Stream stream,
                     Index index) const {
  const Indices part_of_row = deal_folds(cpu, weights, count, stream, index);
  Folds folds{{}, gather(weights, part_of_row, std::ranges::max(part_of_row) + 1)};
  for (const Sample& part : folds.parts) add_to(folds.whole, part);
  return folds;
}

Index Problem::rarer_count(const Vector& weights) const {
  const Indices stratum = strata(weights);
  const Index events = std::ranges::count(stratum, 1), mixed = std::ranges::count(stratum, 2),
              others = std::ranges::count(stratum, 3);
  switch (likelihood().coding()) {
    case Coding::standardised: return events + mixed + others;
    case Coding::two_classes: return mixed + std::min(events, others);
    case Coding::as_given: break;
  }
  return mixed + events;
}

std::unique_ptr<Loss> Problem::loss(const Sample& sample, double rows, Accuracy accuracy) const {
  if (sample.moments.size() > 0) return moment_loss(sample.moments, rows, encoding_.intercept);
  const Vector response = (response_(sample.rows).array() - encoding_.response_centre) / encoding_.response_scale,
               weights = as_vector(sample.weights) / rows;
  std::unique_ptr<Columns> columns = columns_->subset(sample.rows, size());
  if (likelihood().is_least_squares()) return row_loss(std::move(columns), response, weights, encoding_.intercept);
  return newton_loss(std::move(columns), likelihood(), {response, weights}, encoding_.intercept, accuracy);
}

// For least squares the response joins the product, which then gives the residuals.
double Problem::error(const Sample& sample, const Estimate& estimate) const {
  const bool squares = likelihood().is_least_squares();
  Vector contrast(size() + 2);
  contrast << estimate.coefficients, squares ? -1 : 0, estimate.intercept;
  double sum = 0;
  for (Index j = 0; j < sample.moments.rows(); ++j) {
    if (contrast[j] != 0) sum += contrast[j] * sample.moments.row(j).dot(contrast);
  }
  if (!sample.rows.empty()) {
    const Terms values = columns_->times_at(contrast, sample.rows);
    const Terms deviances = squares ? Terms(values.square()) : likelihood().deviances(response_(sample.rows), values);
    for (Index k = 0; k < deviances.size(); ++k) sum += sample.weights[k] * deviances[k];
  }
  return std::max(sum, 0.0) / sample.weight * square(encoding_.response_scale);
}

}  // namespace lariat
