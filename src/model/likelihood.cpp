#include "model/likelihood.hpp"

#include "base/text.hpp"

namespace lariat {

// NOLINTBEGIN(readability-redundant-declaration): only a unity build has seen these.
const Likelihood& gaussian_family();
const Likelihood& binomial_family();
const Likelihood& poisson_family();
// NOLINTEND(readability-redundant-declaration)

const Likelihood& likelihood_of(Family family) {
  switch (family) {
    case Family::gaussian: return gaussian_family();
    case Family::binomial: return binomial_family();
    case Family::poisson: return poisson_family();
    case Family::automatic: break;
  }
  throw InputError(fmt::format("there is no family numbered {}.", static_cast<int>(family)));
}

WorkingRows Likelihood::working_rows(const Response& y, const Terms& eta) const {
  const Slopes at = slopes(y, eta);
  return {at.pull / at.curvature, at.curvature.sqrt(), deviances(y.value, eta)};
}

void Likelihood::add_sites(Posterior& /*posterior*/, const Design& /*design*/, std::optional<double> /*sigma*/) const {
  throw RunError("this family has no sites, so it has no posterior to draw from.");
}

}  // namespace lariat
