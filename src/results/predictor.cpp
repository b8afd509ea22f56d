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
}

Predictor::Predictor(Encoding encoding, const DrawTable& table, double noise, double level)
    : encoding_(std::move(encoding)), level_(level), noise_(noise) {
  const Index width = encoding_.predictors() + (encoding_.intercept ? 1 : 0),
              step = blocks_of(table.count(), kMostDraws), count = blocks_of(table.count(), step);
  const bool has_sigma = table.layout().parameters() > width && table.layout().kinds[width] == "sigma";
  require_memory(8.0 * static_cast<double>(count * width), "the draws", "Use a result with fewer draws");
  coefficients_.resize(count, width);
  sigmas_.resize(count);
  Index seen = 0;
  table.for_each([&](std::span<const double> draw) {
    if (seen++ % step != 0) return;
    coefficients_.row((seen - 1) / step) = as_vector(draw.first(width));
    sigmas_[(seen - 1) / step] = has_sigma ? draw[width] : noise_;
  });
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
    sum += variance_of_guess(guessed, &coefficients_(k, encoding_.intercept ? 1 : 0));
  return draws() > 0 ? sum / static_cast<double>(blocks_of(draws(), step)) : sum;
}

Prediction Predictor::from_draws(Numbers& scores, double unknown_variance) const {
  const Interval predictive =
      likelihood_->predictive(as_vector(scores), (sigmas_.array().square() + unknown_variance).sqrt(), level_);
  if (!likelihood_->is_least_squares())
    std::ranges::transform(scores, scores.begin(), [&](double eta) { return likelihood_->mean(eta); });
  Prediction out{
      .mean = as_vector(scores).mean(), .predictive_lower = predictive.lower, .predictive_upper = predictive.upper};
  kernels::sort_keys(scores);
  out.lower = quantile_of_sorted(scores, (1 - level_) / 2);
  out.upper = quantile_of_sorted(scores, (1 + level_) / 2);
  return out;
}

Prediction Predictor::from_estimate(double score, double se, double unknown_variance) const {
  if (!likelihood_->is_least_squares()) {
    const Interval predictive = likelihood_->predictive(Vector::Constant(1, score), Vector::Constant(1, kNaN), level_);
    return {likelihood_->mean(score), likelihood_->mean(score - reach_ * se), likelihood_->mean(score + reach_ * se),
            predictive.lower, predictive.upper};
  }
  // Without a standard error, take the fit's share of the error to be that of an average training row.
  const double fitted_share = (nonzero_ + 1) / encoding_.total_weight;
  const double fit_variance = std::isnan(se) ? square(noise_) * (fitted_share < 0.5 ? fitted_share : 0) : square(se),
               spread = std::sqrt(square(noise_) + fit_variance + unknown_variance);
  return {score, score - reach_ * se, score + reach_ * se, score - reach_ * spread, score + reach_ * spread};
}

void Predictor::operator()(const Matrix& rows, std::span<const RowFacts> facts, std::span<Prediction> out) const {
  Matrix scores = rows * coefficients_.rightCols(rows.cols()).transpose();
  if (encoding_.intercept) scores.rowwise() += coefficients_.col(0).transpose();
  for (Index i = 0; i < rows.rows(); ++i) {
    if (!scores.row(i).allFinite()) continue;
    Numbers own = numbers_of(scores.row(i));
    const double unknown = likelihood_->is_least_squares() ? variance_of_guess(facts[i].guessed) : 0;
    out[i] = draws() > 0
                 ? from_draws(own, unknown)
                 : from_estimate(own[0], own.size() > 1 ? scores.row(i).tail(scores.cols() - 1).norm() : kNaN, unknown);
  }
}

}  // namespace lariat
