// Which method draws from a posterior. The choice goes by counts of operations, and never by the clock.
#pragma once

#include "model/resolve.hpp"

namespace lariat {

/// Checkpoints store these, so only append.
enum class Route { flow, admm, chain };

inline Names names_of(Route) { return {"flow", "admm", "chain"}; }

struct Plan {
  Route route = Route::flow;
  std::string reason = {};   ///< For a chain that was not asked for, as in "the mixture prior needs it"
  bool leaves_flow = false;  ///< Whether the flow could have taken the model
};

void describe(Fields& fields, Plan& plan);

/// Throws InputError for a method that the model's terms rule out, which is known before anything is fitted.
void check_method(const Encoding& encoding, const SampleSettings& settings);

/// A pure function. Throws InputError for a method that cannot take the model.
Plan make_plan(const Encoding& encoding, bool is_sparse, const ResolvedModel& model, const SampleSettings& settings);

/// Whether a flow that turns out poor may hand the model to the chain.
bool may_fall_back(const SampleSettings& settings);

/// Whether the model is so large that sweeps beat the flow before it is even fitted, if their autocorrelation time is
/// at most the constant below.
bool may_favour_sweeps(const Encoding& encoding, const SampleSettings& settings);
inline constexpr double kShortAutocorrelationTime = 20;

}  // namespace lariat
