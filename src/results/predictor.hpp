// A stored regression's predictions.
#pragma once

#include "base/algebra/matrix.hpp"
#include "data/encoding/new_rows.hpp"
#include "model/likelihood.hpp"
#include "results/gap_filler.hpp"
#include "results/genetic_values.hpp"
#include "results/group_effects.hpp"

namespace lariat {

/// What a result cannot give is NaN.
struct Prediction {
  double mean = kNaN, lower = kNaN, upper = kNaN, predictive_lower = kNaN, predictive_upper = kNaN;
  GeneticValue genetic = {};
  double median = kNaN, median_lower = kNaN, median_upper = kNaN;  ///< Of a failure time
};

/// All that a model reads of some rows. The encoding and the table must outlive it.
struct ModelRows {
  ModelRows(const Encoding& encoding, const Table& table, const NewRowSettings& rules);

  NewRows rows;
  Vector offsets;
  std::vector<GroupRows> groups;
  RandomEffects random_effects;
  /// What a family is told of their noise. A known sd that is absent is NaN.
  Response noise;

  bool has_new_group(Index row) const;
};

/// A point estimate: the linear parameters, in the data's units.
struct PointEstimate {
  Numbers values;
  Numbers covariance_root = {};  ///< By rows. Empty for a penalised estimate.
  double degrees = kInfinity;
  double nonzero = kNaN;  ///< How many coefficients a penalised estimate keeps
};

/// What the gaps of some rows may add to their etas, as equally likely values.
struct GapShifts {
  Indices rows;   ///< Their places among the rows that were asked for
  Matrix values;  ///< A row for each value, and for each output, a column for each of those rows
};

class Predictor {
 public:
  /// `noise` stands in for sigma or a dispersion where that was not drawn.
  Predictor(Encoding encoding, PosteriorDraws draws, double noise, double level);
  Predictor(Encoding encoding, const PointEstimate& estimate, double noise, double level);

  const Encoding& encoding() const { return encoding_; }
  Index draws() const { return sigmas_.size(); }
  /// With many classes, each row gets a prediction for each.
  void operator()(const ModelRows& rows, Range part, std::span<RowFacts> facts, std::span<Prediction> out) const;

  /// Of rows that `NewRows::block` has made, with these facts.
  std::vector<GeneticValue> genetic_values(const Matrix& predictors, std::span<const RowFacts> facts) const;

  // These need draws, and have a row for each.

  /// The etas of these rows, output after output. Their gaps hold the conditional means, and `shifts` gets the rest.
  Matrix etas(const ModelRows& rows, const Indices& chosen, GapShifts* shifts = nullptr) const;
  /// What the family expects of those etas: the means, or class after class, the probabilities.
  Matrix expectations(const Matrix& etas, const GapShifts& shifts = {}) const;
  /// Of each row of the response, at unit weight.
  Matrix log_densities(Response y, const Matrix& etas, const GapShifts& shifts) const;
  /// With one of the shifts for each draw, for drawing new responses.
  Matrix shifted(Matrix etas, const GapShifts& shifts) const;
  /// Gives the response that draw's shape, and its spread.
  void set_shape(Response& y, Index draw) const;
  /// Of one row, in each draw.
  Vector shapes_of(const ModelRows& rows, Index row) const;

 private:
  Matrix shifts_of(const Guess& guess, double of_variants) const;
  GapShifts fill_gaps(Matrix& predictors, std::span<const RowFacts> facts) const;
  void find_bases();
  Matrix scores_of(const Matrix& rows, Index output) const;
  Matrix etas_of(const Matrix& predictors, std::span<const RowFacts> facts, const ModelRows& rows,
                 const Indices& chosen, Index output) const;
  Matrix by_draw(const Matrix& predictors, std::span<const RowFacts> facts, const ModelRows& rows,
                 const Indices& chosen) const;
  void predict_by_draw(const Matrix& etas, const GapShifts& shifts, Response y, Index first_row,
                       std::span<Prediction> out) const;

  Prediction summary_of(Numbers& means) const;
  double mean_over(double eta, const Vector& shifts) const;
  Prediction from_draws(Numbers& scores, const Vector& shapes, const Vector& shifts) const;
  Prediction in_time(Interval of_log, const Terms& etas, const Terms& sigmas, double unknown) const;
  Prediction from_estimate(double score, double se, const Vector& shifts) const;

  Encoding encoding_;
  const Likelihood* likelihood_ = &likelihood_of(encoding_);
  Response kind_{.degrees = encoding_.degrees};
  double level_, noise_, reach_ = kNaN, nonzero_ = kNaN;
  Eigen::MatrixXd coefficients_;  // One row for each draw, or the estimate and then any root of its covariance
  Matrix bases_;                  // For each output, their scores of a row of zeros
  Vector sigmas_;
  VariantVariances variant_variances_;
  Matrix cutpoints_, spread_;
  GroupEffects groups_;
  GapFiller filler_;
};

}  // namespace lariat
