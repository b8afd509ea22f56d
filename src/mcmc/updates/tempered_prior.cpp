// The Laplace prior's local values, at a fixed rate and at the chain's temperature T.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// With z = R |beta| / sigma, the inverse of a local value is inverse Gaussian, with mean 1 / z and shape 1 / T.
// Where it is tempered too, its density is x^(-1.5 / T) exp(-(z^2 x + 1 / x) / (2 T)).
class TemperedPriorUpdate final : public Update {
 public:
  explicit TemperedPriorUpdate(bool tempers_locals) : tempers_locals_(tempers_locals) {}

 private:
  void apply(Chain& chain) const override {
    Point& at = chain.point;
    const double coldness = 1 / chain.temperature;
    const Terms sizes = chain.model.penalized_part(at).abs() / (at.shape * std::sqrt(at.prior.scale)),
                shapes = Terms::Constant(sizes.size(), coldness);
    const Terms inverses = tempers_locals_
                               ? chain.random.variates(kernels::Variate::generalised_inverse, coldness * sizes.square(),
                                                       shapes, 1 - 1.5 * coldness)
                               : chain.random.variates(kernels::Variate::inverse_gaussian, sizes, shapes);
    at.prior.locals = inverses.inverse().max(1e-30);
  }

  bool tempers_locals_;
};

}  // namespace

std::unique_ptr<Update> tempered_prior_update(bool tempers_locals) {
  return std::make_unique<TemperedPriorUpdate>(tempers_locals);
}

}  // namespace lariat
