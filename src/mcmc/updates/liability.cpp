// The latent values given which a probit model is Gaussian (Albert and Chib, 1993).
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

class LiabilityUpdate final : public Update {
  void apply(Chain& chain) const override {
    chain.liabilities = chain.model.likelihood->liabilities(chain.y, chain.point.eta, chain.random);
  }
  void ascend(Chain& chain, double /*variance*/) const override {
    chain.liabilities = chain.point.eta + chain.model.likelihood->slopes(chain.y, chain.point.eta).scores;
  }
};

}  // namespace

std::unique_ptr<Update> liability_update() { return std::make_unique<LiabilityUpdate>(); }

}  // namespace lariat
