// A survival model's cumulative hazard, by which a row's chance of lasting beyond a time is exp(-hazard).
#pragma once

#include "results/baseline_draws.hpp"

namespace lariat {

/// What a Cox model has beside its coefficients. A model of failure times needs nothing more, and leaves it empty.
struct StoredHazard {
  Baseline baseline;
  BaselineDraws draws;  ///< Without any, the baseline is taken as known.
};

/// The time to compare survival at, if none is given: about the median of the events' times, to two digits.
double typical_time(const Encoding& encoding, const StoredHazard& stored);

/// All that it is given must outlive it.
class RowHazards {
 public:
  RowHazards(const Predictor& predictor, const StoredHazard& stored, const ModelRows& rows);

  /// A row for each draw, and a column for each of the chosen rows, up to that row's own time.
  Matrix operator()(const Indices& chosen, const Terms& times) const;
  Matrix survival(const Indices& chosen, double time) const;

 private:
  const Predictor& predictor_;
  const StoredHazard& stored_;
  const ModelRows& rows_;
  Indices strata_;
};

/// For each draw and some rows, what `effects` compares: the mean response or each class's probability, or for a
/// survival model the chance of lasting beyond `time`.
using Outcome = std::function<Matrix(const Indices& chosen)>;
Outcome outcome_of(const Predictor& predictor, const StoredHazard& stored, const ModelRows& rows, double time);

}  // namespace lariat
