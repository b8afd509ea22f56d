#include "solvers/losses/problem.hpp"

#include "base/memory.hpp"
#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "solvers/losses/coupled_model.hpp"
#include "solvers/validation/measure.hpp"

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
  Vector &penalized, &weights;
  Response& response;
  Indices& groups;
  Matrix& table;
  SparseHandle& sparse;
};

void describe(Fields& fields, Shareable& parts) {
  fields("penalized", parts.penalized);
  fields("weights", parts.weights);
  fields("response", parts.response);
  fields("groups", parts.groups);
  fields("table", parts.table);
  fields("sparse", parts.sparse);
}

}  // namespace

void describe(Fields& fields, Estimate& estimate) {
  fields("coefficients", estimate.coefficients);
  fields("intercept", estimate.intercept);
  fields("converged", estimate.converged);
  fields("shape", estimate.shape);
  fields("intercepts", estimate.intercepts);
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

Problem::Problem(Context& context, const Regression& regression, Rows wanted, Measure measure)
    : encoding_(regression.encoding), measure_(measure), shared_rows_(regression.shared_rows) {
  require_measure(measure, encoding_);
  if (!regression.is_sharded) {
    take_rows(context, regression.design.get(), wanted);
    return;
  }
  context.team.coordinate([&] { take_folds(*regression.design); });
  context.team.share(folds_);
  whole_ = folds_.whole;
  penalized_ = as_vector(encoding_.penalized)(encoding_.active());
  spreads_ = loss_spreads(whole_);
}

void Problem::take_folds(const Design& design) {
  fold_moments_ = design.fold_moments();
  for (Index fold = 0; fold < std::ssize(fold_moments_); ++fold) {
    const double weight = fold_moments_[fold](design.size() + 1, design.size() + 1);
    require(weight > 0, "a fold has no rows. Use fewer `folds`, or `data-layout replicated`.");
    add_to(folds_.whole, folds_.parts.emplace_back(shared_rows_ ? Sample{{}, {fold}, {}, weight}
                                                                : Sample{fold_moments_[fold], {}, {}, weight}));
  }
}

Vector Problem::loss_spreads(const Sample& sample) const {
  Sample all{sample.moments, {}, {}, 0};
  for (const Index fold : sample.rows) add_to(all, {fold_moments_[fold], {}, {}, 0});
  return moment_loss(all.moments, 1, true)->spreads;
}

void Problem::take_rows(Context& context, const Design* design, Rows wanted) {
  Matrix copy;
  SparseHandle sparse;
  context.team.coordinate([&] {
    penalized_ = design->penalized().replicate(encoding_.outputs(), 1);
    weights_ = design->weights();
    response_ = design->scaled_response();
    groups_ = design->selection().row_groups;
    columns_ = design->columns();
    if ((wanted == Rows::on_coordinator && uses_moments()) || (sparse = columns_->sparse())) return;
    const double copies = uses_moments() ? 2 : 2 + 2 * context.team.threads();
    require_memory(8 * copies * static_cast<double>(rows() * (columns() + 2)), "the scaled data",
                   "Use fewer rows, columns or `threads`, or `data-layout sharded`",
                   context.team.placement().node_ranks);
    copy = block({0, rows()});
  });
  Shareable parts{penalized_, weights_, response_, groups_, copy, sparse};
  context.team.share(parts);
  if (copy.size() > 0) columns_ = dense_rows(std::move(copy));
  // Stored by columns, a wide table serves every fold and thread without another copy.
  if (columns_ && !sparse && columns() >= rows()) columns_ = columns_->subset(up_to(rows()), columns_->width());
  if (sparse) columns_ = sparse_columns(sparse);
  whole_ = context.team.decide([&] { return sample(weights_); });
  spreads_ = as_vector(context.team.decide([&] {
    return numbers_of(uses_moments()
                          ? loss(whole_, whole_.weight)->spreads
                          : Vector(columns_->spreads(weights_).head(columns()).replicate(response_.outputs, 1)));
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
    const Index own = response_.outputs > 1                  ? 4 + static_cast<Index>(response_.value[i])
                      : has_events && response_.value[i] > 0 ? 1
                                                             : 3;
    Index& stratum = found[unit_of(i)];
    if (weights[i] > 0) stratum = stratum == 0 || stratum == own || own > 3 ? own : 2;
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
  if (!holds_rows()) return folds_;
  const Indices part_of_row = deal_folds(cpu, weights, count, stream, index);
  Folds folds{{}, gather(weights, part_of_row, std::ranges::max(part_of_row) + 1)};
  for (const Sample& part : folds.parts) add_to(folds.whole, part);
  return folds;
}

Index Problem::rarer_count(const Vector& weights) const {
  if (!holds_rows()) return rows();
  const Indices stratum = strata(weights);
  const Index events = std::ranges::count(stratum, 1), mixed = std::ranges::count(stratum, 2),
              others = std::ranges::count(stratum, 3);
  switch (likelihood().coding()) {
    case Coding::standardised: return events + mixed + others;
    case Coding::two_classes: return mixed + std::min(events, others);
    case Coding::many_classes: {
      Indices counts(4 + response_.outputs);
      for (const Index own : stratum) ++counts[own];
      return *std::min_element(counts.begin() + 4, counts.end());
    }
    case Coding::as_given:
    case Coding::ordered:
    case Coding::events: break;
  }
  return mixed + events;
}

Response Problem::response_of(const Sample& sample, double rows) const {
  Response own = response_.rows(sample.rows);
  own.weight = as_vector(sample.weights) / rows;
  return own;
}

std::unique_ptr<Loss> Problem::tall_loss(const Sample& sample, double rows, Accuracy accuracy) const {
  const Response y = response_of(sample, rows);
  const Terms shares = y.weight / y.weight.sum();
  Vector means = Vector::Zero(columns()), squares = means;
  const auto block_of = [&](Range part) -> Matrix {
    Matrix block = columns_->block(std::span(sample.rows).subspan(part.first, part.size())).leftCols(columns());
    for (Index i = 0; i < block.rows(); ++i) {
      means += shares[part.first + i] * block.row(i).transpose();
      squares += shares[part.first + i] * block.row(i).transpose().cwiseAbs2();
    }
    return block;
  };
  const auto sums_at = [blocks = cut_into_blocks(encoding_.family, block_of, y, encoding_.intercept)](
                           const Vector& point, bool with_information) {
    LossSums sums;
    for (const auto& block : blocks) sums.add(block->sums_at(point, with_information));
    return sums;
  };
  const double mean = (y.value * shares).sum(),
               start = likelihood().link(mean) - (y.offset.size() > 0 ? y.offset.mean() : 0);
  return summed_loss(sums_at, (squares - means.cwiseAbs2()).cwiseMax(0).cwiseSqrt(),
                     encoding_.intercept ? std::optional(start) : std::nullopt, std::max(1.0, mean), accuracy);
}

std::unique_ptr<Loss> Problem::shared_loss(const Sample& sample, Accuracy accuracy) const {
  const auto sums_at = [this, sample](const Vector& point, bool with_information) {
    const LossSums sums = shared_rows_->sums_at(point, sample.rows, with_information);
    return LossSums{sums.loss / sample.weight, sums.score / sample.weight, sums.information / sample.weight};
  };
  const double mean = fold_moments_[0](size(), size() + 1) / folds_.parts[0].weight;
  return summed_loss(sums_at, loss_spreads(sample),
                     encoding_.intercept ? std::optional(shared_rows_->null_intercept(sample.rows)) : std::nullopt,
                     encoding_.has_classes() ? 1 : std::max(1.0, mean), accuracy);
}

std::unique_ptr<Loss> Problem::loss(const Sample& sample, double rows, Accuracy accuracy) const {
  if (sample.moments.size() > 0) return moment_loss(sample.moments, rows, encoding_.intercept);
  if (shared_rows_) return shared_loss(sample, accuracy);
  if (!likelihood().is_least_squares() && !likelihood().is_coupled() && likelihood().shape() == Shape::none &&
      !columns_->sparse() && std::ssize(sample.rows) > std::max<Index>(5000, 100 * columns()))
    return tall_loss(sample, rows, accuracy);
  Response y = response_of(sample, rows);
  std::unique_ptr<Columns> own = columns_->subset(sample.rows, columns());
  if (likelihood().is_least_squares())
    return row_loss(std::move(own), y.value, y.weight, encoding_.intercept, accuracy);
  return newton_loss(std::move(own), likelihood(), std::move(y), encoding_.intercept, accuracy);
}

Terms Problem::etas_of(const Indices& rows, const Estimate& estimate) const {
  Terms eta(std::ssize(rows) * response_.outputs);
  Vector contrast(columns() + 2);
  for (Index k = 0; k < response_.outputs; ++k) {
    contrast << estimate.coefficients.segment(k * columns(), columns()), 0,
        response_.outputs > 1 ? estimate.intercepts[k] : estimate.intercept;
    eta.segment(k * std::ssize(rows), std::ssize(rows)) = columns_->times_at(contrast, rows);
  }
  return eta;
}

// A fold has too few rows for risk sets of its own, so it eta what it adds to the others' (Verweij and van
// Houwelingen, 1993).
double Problem::added_deviance(const Sample& sample, const Estimate& estimate) const {
  Response y = response_;
  const Terms eta = y.with_offset(etas_of(up_to(rows()), estimate));
  y.weight(sample.rows) = as_vector(sample.weights);
  const double with = (y.weight * likelihood().deviances(y, eta)).sum();
  y.weight(sample.rows) = 0;
  const Indices others = where(rows(), [&](Index i) { return y.weight[i] > 0; });
  y = y.rows(others);
  return (with - (others.empty() ? 0 : (y.weight * likelihood().deviances(y, eta(others))).sum())) / sample.weight;
}

// Rows that lie scattered over a large table would come from memory for every estimate.
Problem::ErrorOf Problem::error_on(const Sample& sample) const {
  if (shared_rows_ || sample.rows.empty() || response_.time.size() > 0)
    return [this, &sample](const Estimate& estimate) { return error(sample, estimate); };
  return [this, y = response_of(sample, 1),
          own = std::shared_ptr(columns_->subset(sample.rows, columns()))](const Estimate& estimate) mutable {
    y.shape = estimate.shape;
    const Vector intercepts = response_.outputs > 1 ? estimate.intercepts : Vector::Constant(1, estimate.intercept);
    return mean_error(measure_, encoding_, y, stacked_etas(*own, estimate.coefficients, intercepts));
  };
}

// With moments the response joins the product, which then gives the residuals.
double Problem::error(const Sample& sample, const Estimate& estimate) const {
  if (shared_rows_) {
    const Vector point = (Vector(size() + 1) << estimate.coefficients, estimate.intercept).finished();
    return 2 * shared_rows_->sums_at(point, sample.rows, false).loss / sample.weight;
  }
  if (response_.time.size() > 0 && measure_ == Measure::deviance) return added_deviance(sample, estimate);
  if (!sample.rows.empty()) {
    Response y = response_of(sample, 1);
    y.shape = estimate.shape;
    return mean_error(measure_, encoding_, y, etas_of(sample.rows, estimate));
  }
  Vector contrast(size() + 2);
  contrast << estimate.coefficients, -1, estimate.intercept;
  double sum = 0;
  for (Index j = 0; j < sample.moments.rows(); ++j) {
    if (contrast[j] != 0) sum += contrast[j] * sample.moments.row(j).dot(contrast);
  }
  return std::max(sum, 0.0) / sample.weight * square(encoding_.response_scale);
}

}  // namespace lariat
