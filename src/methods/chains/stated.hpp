// A user's priors, in the units of the scaled problem.
#pragma once

#include "data/encoding/stated_priors.hpp"
#include "model/model.hpp"

namespace lariat {

/// Whether the intercept has a law that is not flat. It is then one of the stated coefficients, of a column of ones.
bool states_intercept(const Encoding& encoding, const StatedPriors& priors);

/// What each active predictor gets added, so that the intercept is the one that is shown: at the data's own zeros.
Vector shifts_to_zeros(const Encoding& encoding);

/// For each output: that of any stated intercept, and then those of the encoding's stated predictors.
std::vector<PriorLaw> coefficient_laws(const Encoding& encoding, const StatedPriors& priors);

/// As GroupPrior::stated has them.
std::vector<std::optional<PriorLaw>> sd_laws(const Encoding& encoding, const StatedPriors& priors,
                                             const GroupEncoding& group);

/// Gives the model the laws of its shape and its spread.
void set_noise_laws(const Encoding& encoding, const StatedPriors& priors, Model& model);

/// Throws InputError, which lists the parameters that cannot be drawn from their priors.
void require_proper_priors(const Encoding& encoding, const StatedPriors& priors, const Model& model,
                           const Indices& flat);

}  // namespace lariat
