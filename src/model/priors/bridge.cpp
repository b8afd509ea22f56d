// The density exp(-nu |beta|^alpha), with a gamma prior on nu.
#include "base/index.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class BridgePrior final : public Shrinkage {
 public:
  explicit BridgePrior(double alpha) : alpha_(alpha) {}

  // The scale is nu^(-2 / alpha), and each local value is 1 / (2 S) for a stable S of order alpha / 2.
  void update(PriorState& state, const Terms& coefficients, Generator& random) const override {
    const double nu = random.gamma(2 + static_cast<double>(coefficients.size()) / alpha_) /
                      (2 + coefficients.abs().pow(alpha_).sum());
    state.scale = std::pow(nu, -2 / alpha_);
    const Terms stable =
        random.variates(kernels::Variate::tilted_stable, coefficients.square() / state.scale, {}, alpha_ / 2);
    state.locals = (2 * stable).inverse().max(1e-100).min(1e100);
  }

  double log_scale_prior(double scale) const override {
    return -alpha_ * std::log(scale) - 2 * std::pow(scale, -alpha_ / 2);
  }
  bool scales_with_sigma() const override { return false; }

  bool has_kernel() const override { return true; }
  void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& /*update*/,
                   Index width) const override {
    device.run(kernels::DrawBridgeScales{step, alpha_}, 1, width);
  }

 private:
  double alpha_;
};

}  // namespace

std::shared_ptr<const Shrinkage> bridge_prior(const PriorSettings& prior) {
  return std::make_shared<BridgePrior>(prior.alpha);
}

}  // namespace lariat
