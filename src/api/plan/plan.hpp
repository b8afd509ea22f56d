// Which sampler draws from a posterior.
#pragma once

#include "model/regression.hpp"

namespace lariat {

/// Checkpoints store these, so only append.
enum class Route {
  transport,     ///< The flow or ADMM, with the samplers to which they fall back
  conjugate,     ///< Gibbs chains side by side in lanes, or on a GPU
  model_search,  ///< Add, drop and swap, with the coefficients integrated out
  chain          ///< The Markov chain that takes any model
};
inline Names names_of(Route) { return {"transport", "conjugate", "model-search", "chain"}; }

/// Of the columns that are really in the model.
struct ModelShape {
  Index rows = 0, columns = 0, outputs = 1;
  bool is_least_squares = true, has_sites = true, is_sparse = false, is_sharded = false;
  /// What only the chain can take, in words. Empty if there is nothing.
  std::string special = {};
  /// The run goes on from a checkpoint that was written before there were plans.
  bool predates_plans = false;
};

ModelShape shape_of(const Encoding& encoding, bool is_sparse, bool is_sharded);

struct Plan {
  Route route = Route::transport;
  std::string reason = {};  ///< As in "the mixture prior needs it". Empty where the route itself will say.
};

void describe(Fields& fields, Plan& plan);

/// A pure function. Throws InputError for a method that cannot take the model.
Plan make_plan(const ModelShape& shape, const SampleSettings& settings);

}  // namespace lariat
