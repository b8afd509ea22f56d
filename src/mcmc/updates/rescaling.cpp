// The prior's scale, together with the coefficients that follow it.
#include "mcmc/updates.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

// Many coefficients pin their scale far more tightly than the data do. Moved together, only the data resist.
class RescalingUpdate final : public Update {
 public:
  explicit RescalingUpdate(const Model& model) : model_(model) {}

  void prepare(const Tuning& tuning) override { information_ = typical_information(model_, tuning.curvatures); }

  void operator()(ChainBatch chains) const override {
    const Shrinkage& prior = model_.prior();
    if (prior.parts().empty()) rescale_all(chains);
    for (Index k = 0; k < std::ssize(prior.parts()); ++k) rescale_part(chains, k);
    if (!model_.is_augmented() || !prior.learns_scale() || !prior.learns_slab()) return;
    for (Chain& chain : chains) stretch(chain);
  }

 private:
  // Few coefficients stay behind, so it is their share of eta that is worked out.
  void rescale_all(ChainBatch chains) const {
    const Shrinkage& prior = model_.prior();
    std::vector<Rescaling> rescalings;
    Matrix staying(chains.size(), model_.outputs() * model_.penalized());
    for (Index c = 0; c < staying.rows(); ++c) {
      const Point& at = chains[c].point;
      const Terms coefficients = model_.penalized_part(at);
      rescalings.push_back(
          prior.rescaling(at.prior, coefficients / model_.prior_unit(at), information_, chains[c].random));
      staying.row(c) = coefficients * (1 - rescalings.back().follows);
    }
    const Matrix behind = model_.predictors_times(staying);
    for (Index c = 0; c < behind.rows(); ++c) {
      Point& at = chains[c].point;
      const double step = rescale(
          chains[c], rescalings[c].follows,
          at.eta - model_.eta_without_predictors(at) - behind.row(c).transpose().array(), [&](double by) {
            return prior.log_prior_of_scale(at.prior, at.prior.scale * std::exp(by)) + rescalings[c].log_ratio(by);
          });
      prior.rescale(at.prior, rescalings[c].follows, std::exp(step));
      magnify_errors(chains[c], std::exp(step / 2));
    }
  }

  // A move that holds eta's own errors would blow those up in a run of growing steps.
  static void magnify_errors(Chain& chain, double factor) {
    constexpr double kMostEtaError = 100;
    chain.point.eta_error = std::max(chain.point.eta_error * factor, 1.0);
    if (chain.point.eta_error > kMostEtaError) refresh_etas({&chain, 1});
  }

  // Liabilities pin the size of eta. They are integrated out here, while the flat coefficients, the small effects and
  // the large ones all grow together with their variances.
  void stretch(Chain& chain) const {
    const Shrinkage& prior = model_.prior();
    Point& at = chain.point;
    const Index flat = model_.flat().rows();
    const Terms move =
        at.eta - model_.eta_without_predictors(at) + (model_.flat().transpose() * at.coefficients.head(flat)).array();
    const auto log_density = [&](double by) {
      const double scale = at.prior.scale * std::exp(2 * by), slab = at.prior.slab * std::exp(2 * by);
      return prior.log_scale_prior(scale) + prior.log_slab_prior(slab) +
             prior.log_share_prior(scale, slab, at.prior.large) + static_cast<double>(flat) * by +
             chain.log_likelihood(at.eta + std::expm1(by) * move);
    };
    const double factor = std::exp(chain.random.slice(log_density, 6 / std::sqrt(model_.y.weight.sum())));
    at.eta += (factor - 1) * move;
    at.coefficients.head(flat + model_.penalized()) *= factor;
    at.prior.scale *= square(factor);
    at.prior.slab *= square(factor);
    magnify_errors(chain, factor);
  }

  void rescale_part(ChainBatch chains, Index part) const {
    std::vector<Rescaling> rescalings;
    Matrix following(chains.size(), model_.penalized());
    for (Index c = 0; c < following.rows(); ++c) {
      const Point& at = chains[c].point;
      const Terms coefficients = model_.penalized_part(at);
      rescalings.push_back(model_.prior().part_rescaling(at.prior, coefficients / model_.prior_unit(at), part));
      following.row(c) = coefficients * rescalings.back().follows;
    }
    const Matrix moves = model_.predictors_times(following);
    for (Index c = 0; c < moves.rows(); ++c)
      chains[c].point.prior.part_factors[part] *=
          std::exp(rescale(chains[c], rescalings[c].follows, moves.row(c), rescalings[c].log_ratio));
  }

  // `move` is what the coefficients that follow add to eta. Returns the logarithm of their variance's factor.
  double rescale(Chain& chain, const Terms& follows, Terms move, const std::function<double(double)>& log_ratio) const {
    const Terms means = centre_move(chain, move);
    const auto likelihood = chain.along(move);
    const double step =
        chain.random.slice([&](double by) { return log_ratio(by) + likelihood(std::expm1(by / 2)); }, 1);
    take_move(chain, move, means, std::expm1(step / 2));
    model_.set_penalized_part(chain.point, model_.penalized_part(chain.point) * (1 + std::expm1(step / 2) * follows));
    return step;
  }

  const Model& model_;
  double information_ = 1;
};

}  // namespace

std::unique_ptr<Update> rescaling_update(const Model& model) { return std::make_unique<RescalingUpdate>(model); }

}  // namespace lariat
