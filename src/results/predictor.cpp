#include "results/predictor.hpp"

#include "base/memory.hpp"
#include "base/special.hpp"
#include "base/text.hpp"
#include "cpu/cpu_device.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

constexpr Index kMostDraws = 20000;

}  // namespace

Predictor::Predictor(Encoding encoding, const PointEstimate& estimate, double noise, double level)
    : encoding_(std::move(encoding)),
      level_(level),
      noise_(noise),
      reach_(student_quantile((1 + level) / 2, estimate.freedom)),
      nonzero_(estimate.nonzero) {
  const Index width = std::ssize(estimate.values), directions = std::ssize(estimate.covariance_root) / width;
  coefficients_.resize(1 + directions, width);
  coefficients_.row(0) = as_vector(estimate.values);
  coefficients_.bottomRows(directions) = as_matrix(estimate.covariance_root.data(), directions, width);
  find_bases();
}

Predictor::Predictor(Encoding encoding, const DrawTable& table, double noise, double level)
    : encoding_(std::move(encoding)), level_(level), noise_(noise) {
  const Index width = encoding_.linear_parameters(), step = blocks_of(table.count(), kMostDraws),
              count = blocks_of(table.count(), step);
  const bool has_sigma = table.layout().parameters() > width && table.layout().kinds[width] != "prior_rate";
  require_memory(8.0 * static_cast<double>(count * width), "the draws", "Use a result with fewer draws");
  coefficients_.resize(count, width);
  sigmas_.resize(count);
  Index seen = 0;
  table.for_each([&](std::span<const double> draw) {
    if (seen++ % step != 0) return;
    coefficients_.row((seen - 1) / step) = as_vector(draw.first(width));
    sigmas_[(seen - 1) / step] = has_sigma ? draw[width] : noise_;
  });
  find_bases();
}

// Over the training rows, of the part of the score that was guessed. Without correlations the columns count as
// independent, though a category's indicators still exclude each other.
double Predictor::variance_of_guess(const std::vector<Range>& guessed, const double* slopes) const {
  const Encoding& e = encoding_;
  double variance = 0;
  for (const Range own : guessed) {
    double mean = 0;
    for (Index j = own.first; j < own.last; ++j) {
      if (e.correlations.empty() && e.types[j] == ColumnType::category) {
        mean += e.means[j] * slopes[j];
        variance += e.means[j] * square(slopes[j]);
      } else if (e.correlations.empty()) {
        variance += std::isnan(e.sds[j]) ? 0 : square(e.sds[j] * slopes[j]);
      }
      for (const Range other : e.correlations.empty() ? std::span<const Range>() : guessed) {
        for (Index k = other.first; k < other.last; ++k)
          variance += slopes[j] * e.sds[j] * e.correlations[j * e.predictors() + k] * e.sds[k] * slopes[k];
      }
    }
    variance -= square(mean);
  }
  return std::max(variance, 0.0);
}

// Averaged over some of the draws. An estimate's own square and those of its covariance's root add up to the same.
double Predictor::variance_of_guess(const std::vector<Range>& guessed) const {
  const Index step = draws() > 0 ? blocks_of(draws(), 200) : 1;
  double sum = 0;
  for (Index k = 0; k < coefficients_.rows() && !guessed.empty(); k += step)
    sum += variance_of_guess(guessed, Vector(coefficients_.row(k)).data() + (encoding_.intercept ? 1 : 0));
  return draws() > 0 ? sum / static_cast<double>(blocks_of(draws(), step)) : sum;
}

Prediction Predictor::summary_of(Numbers& means) const {
  const double mean = as_vector(means).mean();
  kernels::sort_keys(means);
  return {mean, quantile_of_sorted(means, (1 - level_) / 2), quantile_of_sorted(means, (1 + level_) / 2)};
}

Prediction Predictor::from_draws(Numbers& scores, double unknown_variance) const {
  const Interval predictive =
      likelihood_->predictive(as_vector(scores), (sigmas_.array().square() + unknown_variance).sqrt(), kind_, level_);
  if (!likelihood_->is_least_squares())
    std::ranges::transform(scores, scores.begin(), [&](double eta) { return likelihood_->mean(eta); });
  const Prediction own = summary_of(scores);
  return {own.mean, own.lower, own.upper, predictive.lower, predictive.upper};
}

Prediction Predictor::from_estimate(double score, double se, double unknown_variance) const {
  if (!likelihood_->is_least_squares()) {
    const Interval predictive = likelihood_->predictive(
        Vector::Constant(1, score), Vector::Constant(1, std::sqrt(square(noise_) + unknown_variance)), kind_, level_);
    return {likelihood_->mean(score), likelihood_->mean(score - reach_ * se), likelihood_->mean(score + reach_ * se),
            predictive.lower, predictive.upper};
  }
  // Without a standard error, take the fit's share of the error to be that of an average training row.
  const double fitted_share = (nonzero_ + 1) / encoding_.total_weight;
  const double fit_variance = std::isnan(se) ? square(noise_) * (fitted_share < 0.5 ? fitted_share : 0) : square(se),
               spread = std::sqrt(square(noise_) + fit_variance + unknown_variance);
  return {score, score - reach_ * se, score + reach_ * se, score - reach_ * spread, score + reach_ * spread};
}

// A model that is centred and has no intercept, as Cox's is, measures each row against the average one.
void Predictor::find_bases() {
  const Index count = encoding_.predictors();
  bases_.resize(encoding_.outputs(), coefficients_.rows());
  for (Index k = 0; k < bases_.rows(); ++k) {
    bases_.row(k) = encoding_.intercept
                        ? Vector(coefficients_.col(k))
                        : Vector(-coefficients_.middleCols(k * count, count) * as_vector(encoding_.centres));
  }
}

Matrix Predictor::scores_of(const Matrix& rows, Index output) const {
  const auto slopes = coefficients_.middleCols(encoding_.intercepts() + output * rows.cols(), rows.cols());
  Matrix scores = bases_.row(output).replicate(rows.rows(), 1);
  if (20 * (rows.array() != 0).count() > rows.size()) return scores += rows * slopes.transpose();
  for (Index j = 0; j < rows.cols(); ++j) {
    for (Index i = 0; i < rows.rows(); ++i) {
      if (rows(i, j) != 0) scores.row(i) += rows(i, j) * slopes.col(j).transpose();
    }
  }
  return scores;
}

void Predictor::classify(const Matrix& rows, std::span<Prediction> out) const {
  const Index classes = encoding_.outputs(), count = std::max<Index>(draws(), 1);
  Matrix scores(rows.rows(), classes * count);
  for (Index k = 0; k < classes; ++k) scores.middleCols(k * count, count) = scores_of(rows, k).leftCols(count);
  for (Index i = 0; i < rows.rows(); ++i) {
    const Terms chances = likelihood_->means(scores.row(i), classes);
    for (Index k = 0; k < classes && chances.allFinite(); ++k) {
      Numbers own = numbers_of(chances.segment(k * count, count));
      out[i * classes + k] = draws() > 0 ? summary_of(own) : Prediction{own[0]};
    }
  }
}

void Predictor::operator()(const Matrix& rows, const Vector& offsets, std::span<const RowFacts> facts,
                           std::span<Prediction> out) const {
  if (encoding_.outputs() > 1) return classify(rows, out);
  Matrix scores = scores_of(rows, 0);
  scores.leftCols(std::max<Index>(draws(), 1)).colwise() += offsets;
  for (Index i = 0; i < rows.rows(); ++i) {
    if (!scores.row(i).allFinite()) continue;
    Numbers own = numbers_of(scores.row(i));
    const double unknown = likelihood_->shape() == Shape::sigma ? variance_of_guess(facts[i].guessed) : 0;
    out[i] = draws() > 0
                 ? from_draws(own, unknown)
                 : from_estimate(own[0], own.size() > 1 ? scores.row(i).tail(scores.cols() - 1).norm() : kNaN, unknown);
  }
}

}  // namespace lariat
