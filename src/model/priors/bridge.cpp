// The density exp(-nu |beta|^alpha), with a gamma prior on nu.
#include "base/index.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class BridgePrior final : public Shrinkage {
 public:
  explicit BridgePrior(double alpha) : alpha_(alpha) {}

  bool has_rate() const override { return false; }
  bool scales_with_sigma() const override { return false; }
  GlobalScale global_scale() const override { return {}; }

  void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& update,
                   Index width) const override {
    device.run(kernels::DrawBridgeScales{step, alpha_, update.unit}, 1, width);
  }

 private:
  double alpha_;
};

}  // namespace

std::shared_ptr<const Shrinkage> bridge_prior(const PriorSettings& prior) {
  return std::make_shared<BridgePrior>(prior.alpha);
}

}  // namespace lariat
