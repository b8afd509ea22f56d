// A regression as the optimisers see it: scaled data, of which folds and replicates are reweighted samples.
#pragma once

#include "model/parameters.hpp"
#include "model/regression.hpp"
#include "solvers/losses/loss.hpp"

namespace lariat {

/// In the scaled problem.
struct Estimate {
  Vector coefficients;
  double intercept = 0;
  bool converged = true;
  double shape = 1;
  Vector intercepts = {};  ///< With several outputs. The last is 0.

  ScaledDraw draw() const { return {coefficients.data(), 1, intercept, shape, 0, intercepts.data()}; }
};

void describe(Fields& fields, Estimate& estimate);

/// Some of the rows, weighted. A tall Gaussian problem needs only their moments, so it never copies them.
struct Sample {
  Matrix moments;  ///< Sums of products of [X, y, 1]
  Indices rows;    ///< Or of sharded data, whole folds
  Numbers weights;
  double weight = 0;
};

void describe(Fields& fields, Sample& sample);

struct Folds {
  Sample whole;
  std::vector<Sample> parts;

  Sample without(Index part) const;
};

void describe(Fields& fields, Folds& folds);

class Problem {
 public:
  enum class Rows { on_coordinator, everywhere };

  /// Collective. The regression must outlive this.
  Problem(Context& context, const Regression& regression, Rows wanted, Measure measure = Measure::deviance);

  const Encoding& encoding() const { return encoding_; }
  /// Of coefficients: one for each column and output.
  Index size() const { return penalized_.size(); }
  Index columns() const { return size() / response_.outputs; }
  Index rows() const { return encoding_.rows; }
  const Likelihood& likelihood() const { return likelihood_of(encoding_); }
  bool holds_rows() const { return folds_.parts.empty(); }
  bool uses_moments() const {
    return likelihood().is_least_squares() &&
           (!holds_rows() || (size() < rows() && size() <= 2000 && measure_ != Measure::mae));
  }
  Measure measure() const { return measure_; }
  const Vector& penalized() const { return penalized_; }
  const Vector& spreads() const { return spreads_; }
  const Sample& whole() const { return whole_; }

  /// Each row's group, whose rows are held out and resampled together. Empty when each row stands alone.
  const Indices& groups() const { return groups_; }
  /// The number of groups, or else of rows.
  Index units() const { return groups_.empty() ? rows() : std::ranges::max(groups_) + 1; }

  // These need the rows.
  const Vector& weights() const { return weights_; }
  /// These rows of [X, y, 1].
  Matrix block(Range rows) const { return columns_->block(indices_of(rows)); }
  const Response& response() const { return response_; }
  double mean_response() const { return response_.value.matrix().dot(weights_) / weights_.sum(); }
  Sample sample(const Vector& weights) const;
  /// Never as moments. One sparse lasso among many predictors needs only a few of those.
  Sample sample_of_rows(const Vector& weights) const;
  /// Random folds of the rows of positive weight, each with its share of both classes.
  Folds split(kernels::CpuDevice& cpu, const Vector& weights, Index count, kernels::Stream stream, Index index) const;
  /// Each row's fold in that split.
  Indices deal_folds(kernels::CpuDevice& cpu, const Vector& weights, Index count, kernels::Stream stream,
                     Index index) const;
  /// How many units of positive weight the rarer class has. Of counts it is those above zero, and of measurements all.
  Index rarer_count(const Vector& weights) const;

  /// The loss is a sum over the sample, divided by `rows`.
  std::unique_ptr<Loss> loss(const Sample& sample, double rows, Accuracy accuracy = Accuracy::full) const;
  /// By the problem's measure.
  double error(const Sample& sample, const Estimate& estimate) const;
  /// The same for many estimates. The sample must outlive it.
  using ErrorOf = std::function<double(const Estimate&)>;
  ErrorOf error_on(const Sample& sample) const;

 private:
  Index unit_of(Index row) const { return groups_.empty() ? row : groups_[row]; }
  /// For each unit: 0 without a row of positive weight, 1 with events or counts above zero alone, 2 with both kinds,
  /// and otherwise 3. Of many classes, it is 4 plus that of its last row.
  Indices strata(const Vector& weights) const;
  std::vector<Sample> gather(const Vector& weights, const Indices& part_of_row, Index parts) const;

  void take_rows(Context& context, const Design* design, Rows wanted);
  Vector loss_spreads(const Sample& sample) const;
  void take_folds(const Design& design);
  std::unique_ptr<Loss> tall_loss(const Sample& sample, double rows, Accuracy accuracy) const;
  std::unique_ptr<Loss> shared_loss(const Sample& sample, Accuracy accuracy) const;
  Response response_of(const Sample& sample, double rows) const;
  Terms etas_of(const Indices& rows, const Estimate& estimate) const;
  double added_deviance(const Sample& sample, const Estimate& estimate) const;

  Encoding encoding_;
  Measure measure_;
  Vector penalized_, spreads_, weights_;
  Response response_;
  Indices groups_;
  std::unique_ptr<Columns> columns_;  // [X, y, 1]
  Sample whole_;
  // Of sharded data
  Folds folds_;
  std::vector<Matrix> fold_moments_;
  std::shared_ptr<const SharedRows> shared_rows_;
};

}  // namespace lariat
