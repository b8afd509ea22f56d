// beta / sigma is normal, with an sd that is a global half-Cauchy scale times a local one. A slab adds to the
// precision, so that large effects have normal tails (Piironen and Vehtari, 2017).
#include "base/index.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class HorseshoePrior final : public Shrinkage {
 public:
  explicit HorseshoePrior(std::optional<double> slab) : least_precision_(slab ? 1 / square(*slab) : 0) {}

  bool has_rate() const override { return false; }
  bool scales_with_sigma() const override { return true; }

  GlobalScale global_scale() const override {
    return {-1, [](double squared) { return std::log(squared) / 2 - std::log1p(squared); }, least_precision_, true};
  }

  void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& /*update*/,
                   Index width) const override {
    device.run(kernels::DrawHorseshoeScales{step, least_precision_}, 1, width);
  }

 private:
  double least_precision_;
};

}  // namespace

std::shared_ptr<const Shrinkage> horseshoe_prior(const PriorSettings& prior) {
  return std::make_shared<HorseshoePrior>(prior.slab_scale);
}

}  // namespace lariat
