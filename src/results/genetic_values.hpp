// What the variants add to an individual's eta, against the average training individual.
#pragma once

#include "data/encoding/new_rows.hpp"

namespace lariat {

/// The sd includes what the variants without a call may add. The reliability is the share of the genetic variance that
/// this sd removes.
struct GeneticValue {
  double value = kNaN, sd = kNaN, call_rate = kNaN, reliability = kNaN;
};

/// What each variant adds to the variance of genetic values. Linked variants' effects are as likely to cancel as to add
/// up, so these are summed.
class VariantVariances {
 public:
  VariantVariances() = default;
  /// `effects` has a row for each draw, and a column for each of the encoding's variant predictors.
  VariantVariances(const Encoding& encoding, const Eigen::Ref<const Eigen::MatrixXd>& effects);

  /// What is unknown of a row's eta: the share of its variants without a call, and in a new environment, all of that
  /// one's deviations.
  double unknown(const RowFacts& facts) const;
  /// From one row's value under each draw. A single value is a point estimate's, which has no sd.
  GeneticValue value_of(const Terms& draws, const RowFacts& facts) const;

 private:
  double uncalled(const RowFacts& facts) const;

  Index first_ = 0;
  double fitted_ = 0, of_new_environment_ = 0;
  Matrix variances_;  // A row for no environment, and one for each
};

}  // namespace lariat
