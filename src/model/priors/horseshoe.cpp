// beta / sigma is normal, with an sd that is a global half-Cauchy scale times a local one.
#include "base/index.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class HorseshoePrior final : public Shrinkage {
 public:
  bool has_rate() const override { return false; }
  bool scales_with_sigma() const override { return true; }

  GlobalScale global_scale() const override {
    return {-1, [](double squared) { return std::log(squared) / 2 - std::log1p(squared); }};
  }

  void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& /*update*/,
                   Index width) const override {
    device.run(kernels::DrawHorseshoeScales{step}, 1, width);
  }
};

}  // namespace

std::shared_ptr<const Shrinkage> horseshoe_prior() { return std::make_shared<HorseshoePrior>(); }

}  // namespace lariat
