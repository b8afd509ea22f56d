// A stored regression's predictions.
#pragma once

#include "base/matrix.hpp"
#include "data/new_rows.hpp"
#include "model/likelihood.hpp"
#include "results/draw_table.hpp"

namespace lariat {

/// What a result cannot give is NaN.
struct Prediction {
  double mean = kNaN, lower = kNaN, upper = kNaN, predictive_lower = kNaN, predictive_upper = kNaN;
};

/// A point estimate: the linear parameters, in the data's units.
struct PointEstimate {
  Numbers values;
  Numbers covariance_root = {};  ///< By rows. Empty for a penalised estimate.
  double freedom = kInfinity;
  double nonzero = kNaN;  ///< How many coefficients a penalised estimate keeps
};

class Predictor {
 public:
  /// `noise` stands in for sigma or a dispersion where that was not drawn.
  Predictor(Encoding encoding, const DrawTable& table, double noise, double level);
  Predictor(Encoding encoding, const PointEstimate& estimate, double noise, double level);

  const Encoding& encoding() const { return encoding_; }
  Index draws() const { return sigmas_.size(); }
  /// For predictors in the data's units. With many classes, each row gets one for each.
  void operator()(const Matrix& rows, const Vector& offsets, std::span<const RowFacts> facts,
                  std::span<Prediction> out) const;

 private:
  double variance_of_guess(const std::vector<Range>& guessed, const double* slopes) const;
  double variance_of_guess(const std::vector<Range>& guessed) const;
  void find_bases();
  Matrix scores_of(const Matrix& rows, Index output) const;
  void classify(const Matrix& rows, std::span<Prediction> out) const;
  Prediction summary_of(Numbers& means) const;
  Prediction from_draws(Numbers& scores, double unknown_variance) const;
  Prediction from_estimate(double score, double se, double unknown_variance) const;

  Encoding encoding_;
  const Likelihood* likelihood_ = &likelihood_of(encoding_.family);
  Response kind_{.degrees = encoding_.degrees};
  double level_, noise_, reach_ = kNaN, nonzero_ = kNaN;
  Eigen::MatrixXd coefficients_;  // One row for each draw, or the estimate and then any root of its covariance
  Matrix bases_;                  // For each output, their scores of a row of zeros
  Vector sigmas_;
};

}  // namespace lariat
