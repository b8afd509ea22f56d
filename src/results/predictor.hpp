// A stored regression's predictions.
#pragma once

#include "base/matrix.hpp"
#include "formats/result_file.hpp"
#include "data/new_rows.hpp"

namespace lariat {

/// What a result cannot give is NaN.
struct Prediction {
  double mean = kNaN, lower = kNaN, upper = kNaN, predictive_lower = kNaN, predictive_upper = kNaN;
};

class Predictor {
 public:
  /// Throws InputError unless the file holds a regression's draws or estimates.
  Predictor(const std::string& path, double level);

  const Encoding& encoding() const { return encoding_; }
  const Result& source() const { return source_; }
  Index draws() const { return sigmas_.size(); }
  /// For predictors in the data's units.
  void operator()(const Matrix& rows, std::span<const RowFacts> facts, std::span<Prediction> out) const;

 private:
  void take_draws(const DrawTable& table);
  double variance_of_guess(const std::vector<Range>& guessed, const double* slopes) const;
  double variance_of_guess(const std::vector<Range>& guessed) const;
  Prediction from_draws(Numbers& scores, double unknown_variance) const;
  Prediction from_estimate(double score, double se, double unknown_variance) const;

  Encoding encoding_;
  Result source_;
  double level_, noise_ = kNaN, reach_ = kNaN;
  Matrix coefficients_;  // One row for each draw, or the estimate and then any root of its covariance
  Vector sigmas_;
};

}  // namespace lariat
