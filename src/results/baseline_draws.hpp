// The uncertainty of a Cox model's baseline hazard, which goes with that of its coefficients.
#pragma once

#include "model/design.hpp"
#include "results/model_check.hpp"
#include "results/predictor.hpp"

namespace lariat {

/// A predictor of at most so many draws goes with them.
inline constexpr Index kBaselineDraws = 500;

struct BaselineDraws {
  Indices events;  ///< Some of the baseline's own
  Matrix ratios;   ///< For each of those and each draw: its cumulative hazard over the baseline's

  BaselineDraws() = default;
  /// Given a draw, each increment is a gamma variate over the total risk then.
  BaselineDraws(const Design& design, const Terms& eta, EventTimes kind, const Predictor& predictor,
                const ModelRows& table, Generator& random);
  /// The cumulative hazard in each draw.
  Terms at(const Baseline& baseline, double stratum, double time) const;
};

void describe(Fields& fields, BaselineDraws& draws);

}  // namespace lariat
