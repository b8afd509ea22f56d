// More structural zeros look much like a higher and less dispersed count. With z the zeros' log odds and k the
// dispersion, the response keeps its mean and its variance while the count's log mean rises by as much as log(1 + e^z)
// does, and log(1 + 1 / k) falls by that. Those shifts keep volume, and this move slides along them.
#include "base/algebra/special.hpp"
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

class InflationUpdate final : public Update {
  void apply(Chain& chain) const override {
    constexpr double kWidth = 2;
    const Model& model = chain.model;
    Point& at = chain.point;
    const Terms before = at.eta;
    const double odds = chain.eta(1).mean(), excess = std::log1p(1 / at.shape);
    const auto rise_for = [&](double step) { return log_add(0, odds + step) - log_add(0, odds); };
    const auto go = [&](double step) {
      chain.eta(0) = before.head(model.rows()) + rise_for(step);
      chain.eta(1) = before.tail(model.rows()) + step;
      at.shape = 1 / std::expm1(excess - rise_for(step));
    };
    const auto likelihood = model.likelihood->shape_likelihood(chain.y, at.eta);
    const double step = chain.random.slice(
        [&](double by) {
          go(by);
          return is_positive(at.shape) ? likelihood(at.shape) + model.log_scales_prior(at) + std::log1p(at.shape)
                                       : -kInfinity;
        },
        kWidth);
    go(step);
    chain.set_shape(at.shape);
    at.coefficients[model.place_of_flat(0)] += rise_for(step);
    at.coefficients[model.place_of_flat(1)] += step;
  }
};

}  // namespace

std::unique_ptr<Update> inflation_update() { return std::make_unique<InflationUpdate>(); }

}  // namespace lariat
