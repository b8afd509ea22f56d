// beta / sigma is zero or normal. methods/select draws which, and the normal's variance.
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class SpikeSlabPrior final : public Shrinkage {
 public:
  bool has_rate() const override { return false; }
  bool scales_with_sigma() const override { return true; }
  bool has_spike() const override { return true; }
  GlobalScale global_scale() const override { return {}; }
  void draw_scales(kernels::Device& /*device*/, const kernels::ChainStep& /*step*/, const ScaleUpdate& /*update*/,
                   Index /*width*/) const override {}
};

}  // namespace

std::shared_ptr<const Shrinkage> spike_slab_prior() { return std::make_shared<SpikeSlabPrior>(); }

}  // namespace lariat
