#include "model/shrinkage.hpp"

#include "lariat/error.hpp"

namespace lariat {

// NOLINTBEGIN(readability-redundant-declaration): only a unity build has seen these.
std::shared_ptr<const Shrinkage> laplace_prior(const PriorSettings& prior);
std::shared_ptr<const Shrinkage> bridge_prior(const PriorSettings& prior);
std::shared_ptr<const Shrinkage> horseshoe_prior(const PriorSettings& prior);
std::shared_ptr<const Shrinkage> spike_slab_prior();
// NOLINTEND(readability-redundant-declaration)

std::shared_ptr<const Shrinkage> make_shrinkage(const PriorSettings& prior) {
  switch (prior.kind) {
    case Prior::laplace: return laplace_prior(prior);
    case Prior::bridge: return bridge_prior(prior);
    case Prior::horseshoe: return horseshoe_prior(prior);
    case Prior::spike_slab: return spike_slab_prior();
  }
  throw InputError("there is no such prior.");
}

}  // namespace lariat
