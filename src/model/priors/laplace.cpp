// Park and Casella's prior: beta / sigma is Laplace with rate R, and R^2 may have a gamma prior.
#include "base/index.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class LaplacePrior final : public Shrinkage {
 public:
  explicit LaplacePrior(const PriorSettings& prior)
      : samples_rate_(prior.rule == RateRule::sample), shape_(prior.gamma_shape), rate_(prior.gamma_rate) {}

  bool has_rate() const override { return true; }
  bool scales_with_sigma() const override { return true; }

  GlobalScale global_scale() const override {
    if (!samples_rate_) return {};
    return {2, [shape = shape_, rate = rate_](double r) { return 2 * shape * std::log(r) - rate * square(r); }};
  }

  void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& update,
                   Index width) const override {
    if (samples_rate_) device.run(kernels::DrawRate{step, shape_, rate_}, 1, width);
    if (update.wants_precisions)
      device.run(kernels::DrawLaplaceScales{step, update.temperature, update.tempers_scales}, 1, width);
  }

 private:
  bool samples_rate_;
  double shape_, rate_;
};

}  // namespace

std::shared_ptr<const Shrinkage> laplace_prior(const PriorSettings& prior) {
  return std::make_shared<LaplacePrior>(prior);
}

}  // namespace lariat
