// What moves of the predictors' coefficients along a line have in common.
#pragma once

#include "mcmc/chain.hpp"

namespace lariat {

/// A column's neighbours are then sought only in its own block.
inline bool has_costly_passes(const Model& model) {
  constexpr double kMostOperations = 3e7;
  return model.predictors().is_sharded() || model.predictors().operations() > kMostOperations;
}

/// The coefficients' variance at which the predictors together explain as much as the noise does.
double ridge_variance(const Model& model);

/// Of a typical column, from a sample of them, in units of 1 / sigma^2.
double typical_information(const Model& model, const Terms& curvatures);
/// Takes each output's weighted mean out of a move of the etas, and returns them.
Terms centre_move(const Chain& chain, Terms& move);
/// Moves the etas so far along a centred move, and the intercepts against its means.
void take_move(Chain& chain, const Terms& move, const Terms& means, double length);

}  // namespace lariat
