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

  // Few coefficients stay behind, so it is their share of eta that is worked out.
  void operator()(ChainBatch chains) const override {
    std::vector<Rescaling> rescalings;
    Matrix staying(chains.size(), model_.outputs() * model_.penalized());
    for (Index c = 0; c < staying.rows(); ++c) {
      const Point& at = chains[c].point;
      const Terms coefficients = model_.penalized_part(at);
      rescalings.push_back(
          model_.prior().rescaling(at.prior, coefficients / model_.prior_unit(at), information_, chains[c].random));
      staying.row(c) = coefficients * (1 - rescalings.back().follows);
    }
    const Matrix behind = model_.predictors_times(staying);
    for (Index c = 0; c < behind.rows(); ++c) rescale(chains[c], rescalings[c], behind.row(c));
  }

 private:
  void rescale(Chain& chain, const Rescaling& rescaling, const Eigen::Ref<const Eigen::RowVectorXd>& behind) const {
    const Shrinkage& prior = model_.prior();
    Point& at = chain.point;
    Terms move = at.eta - model_.eta_without_predictors(at) - behind.transpose().array();
    const Terms means = centre_move(chain, move);
    const auto likelihood = chain.along(move);
    const double step = chain.random.slice(
        [&](double log_factor) {
          return prior.log_scale_prior(at.prior.scale * std::exp(log_factor)) + rescaling.log_ratio(log_factor) +
                 likelihood(std::expm1(log_factor / 2));
        },
        1);
    take_move(chain, move, means, std::expm1(step / 2));
    model_.set_penalized_part(at, model_.penalized_part(at) * (1 + std::expm1(step / 2) * rescaling.follows));
    prior.rescale(at.prior, rescaling.follows, std::exp(step));
    // The move holds eta's own errors, so a run of growing steps would blow those up.
    constexpr double kMostEtaError = 100;
    at.eta_error = std::max(at.eta_error * std::exp(step / 2), 1.0);
    if (at.eta_error > kMostEtaError) refresh_etas({&chain, 1});
  }

  const Model& model_;
  double information_ = 1;
};

}  // namespace

std::unique_ptr<Update> rescaling_update(const Model& model) { return std::make_unique<RescalingUpdate>(model); }

}  // namespace lariat
