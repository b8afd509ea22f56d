#include "model/shrinkage.hpp"

#include "lariat/error.hpp"

namespace lariat {

// NOLINTBEGIN(readability-redundant-declaration): only a unity build has seen these.
std::shared_ptr<const Shrinkage> laplace_prior(const PriorSettings& prior);
std::shared_ptr<const Shrinkage> bridge_prior(const PriorSettings& prior);
std::shared_ptr<const Shrinkage> horseshoe_prior(const PriorSettings& prior);
std::shared_ptr<const Shrinkage> spike_slab_prior(const PriorSettings& prior, const PriorShape& shape);
std::shared_ptr<const Shrinkage> mixture_prior(const PriorSettings& prior, const PriorShape& shape);
// NOLINTEND(readability-redundant-declaration)

std::shared_ptr<const Shrinkage> make_shrinkage(const PriorSettings& prior, const PriorShape& shape) {
  switch (kind_of(prior)) {
    case Prior::laplace: return laplace_prior(prior);
    case Prior::bridge: return bridge_prior(prior);
    case Prior::horseshoe: return horseshoe_prior(prior);
    case Prior::spike_slab: return spike_slab_prior(prior, shape);
    case Prior::mixture: return mixture_prior(prior, shape);
  }
  throw InputError("there is no such prior.");
}

void describe(Fields& fields, PriorState& state) {
  fields("scale", state.scale);
  fields("locals", state.locals);
  fields("slab", state.slab);
  fields("large", state.large);
  fields("part_factors", state.part_factors);
}

PriorState Shrinkage::start(Terms& coefficients, double variance) const {
  return {variance, Terms::Ones(coefficients.size())};
}

LocalChoices Shrinkage::choices(const PriorState& state, Range places, const Terms& /*information*/,
                                Generator& /*random*/) const {
  const Terms locals = state.locals.segment(places.first, places.size()), own = variances(state, locals);
  return {{locals, locals}, {own, own}, Terms::Constant(places.size(), kInfinity)};
}

Rescaling Shrinkage::rescaling(const PriorState& /*state*/, const Terms& coefficients, double /*information*/,
                               Generator& /*random*/) const {
  return {Terms::Ones(coefficients.size()), [](double /*log_factor*/) { return 0.0; }};
}

}  // namespace lariat
