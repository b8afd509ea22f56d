// What the variants add to an individual's eta, against the average training individual.
#pragma once

#include "data/encoding/new_rows.hpp"

namespace lariat {

/// The sd includes what the variants without a call may add. The reliability is the share of the genetic variance that
/// this sd removes.
struct GeneticValue {
  double value = kNaN, sd = kNaN, call_rate = kNaN, reliability = kNaN;
};

/// For each predictor, the variance that it adds if it is a variant. Linked variants' effects are as likely to cancel
/// as to add up, so these are summed. `effects` has a row for each draw, and a column for each variant.
Terms variant_variances(const Encoding& encoding, const Eigen::Ref<const Eigen::MatrixXd>& effects);

/// From one row's value under each draw. A single value is a point estimate's, which has no sd.
GeneticValue genetic_value_of(const Terms& draws, const Terms& variances, const RowFacts& facts, Index variants);

}  // namespace lariat
