// From penalty settings to the fit of all the data: the rule, the choice of lambda, and the estimate.
#pragma once

#include "api/job.hpp"
#include "methods/resample/bootstrap.hpp"

namespace lariat {

struct PenalizedFit {
  /// Collective. Every rank gets the fit, and the run's result gets the facts about it.
  /// Cross-validation takes its lambdas from `grid` unless that is empty.
  PenalizedFit(Run& run, const Regression& regression, const Problem& problem, const PenaltySettings& settings,
               const Numbers& grid = {});

  PointFit point;
  Curve curve;

 private:
  Checkpoint::Kept kept_rule_, kept_curve_, kept_lambda_;
};

/// The intercept, if there is one, and then every predictor.
Numbers in_data_units(const Encoding& encoding, const Estimate& estimate);

}  // namespace lariat
