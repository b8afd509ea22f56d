// Sigma, a dispersion or the cut points, given the coefficients.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

ScaledSquares scaled_squares(const Model& model, const Point& at) {
  const ScaledSquares of_groups = model.group_squares(at);
  if (!model.prior().scales_with_sigma()) return of_groups;
  const Terms variances = model.variances(at);
  return {of_groups.count + static_cast<double>((variances > 0).count()),
          of_groups.squares + (model.penalized_part(at).square() / variances.max(1e-300)).sum()};
}

// Cut points have a flat prior.
class ShapeUpdate final : public Update {
 public:
  ShapeUpdate(const Model& model, bool many_coefficients) : model_(model), many_coefficients_(many_coefficients) {}

  void prepare(const Tuning& /*tuning*/) override {
    beside_cuts_.clear();
    for (Index k = 0; k < model_.y.cutpoints.size(); ++k) {
      const Indices rows =
          where(model_.rows(), [&](Index i) { return std::abs(model_.y.value[i] - static_cast<double>(k) - 0.5) < 1; });
      beside_cuts_.emplace_back(rows, model_.y.rows(rows));
    }
  }

 private:
  static constexpr double kManyRows = 1000;

  void apply(Chain& chain) const override {
    const Model& model = chain.model;
    if (chain.point.cutpoints.size() > 0) return draw_cutpoints(chain);
    const auto likelihood = model.likelihood->shape_likelihood(chain.y, chain.point.eta);
    const double width = (model.has_sigma() ? 3 : 10) / std::sqrt(model.y.weight.sum()), shape = chain.point.shape;
    const bool is_plain = model.likelihood->is_least_squares() && !model.has_stated_priors();
    if (is_plain) {
      draw_sigma(chain);
    } else {
      const ScaledSquares scaled = model.has_sigma() ? scaled_squares(model, chain.point) : ScaledSquares();
      const auto log_density = [&](double step) {
        const double next = chain.point.shape = shape * std::exp(step);
        return likelihood(next) + model.log_scales_prior(chain.point) - scaled.count * std::log(next) -
               scaled.squares / (2 * square(next));
      };
      // With this many exact rows sigma's sd is known, and one wide interval saves half of the passes over them.
      const double exact = chain.y.weight.sum() - chain.y.weight(chain.y.censored).sum();
      const bool steps_out = chain.phase != Phase::sampling || !model.has_sigma() || exact < kManyRows;
      chain.set_shape(shape * std::exp(steps_out ? chain.random.slice(log_density, width)
                                                 : chain.random.slice(log_density, 7 / std::sqrt(exact), 1)));
    }
    if (!model.has_sigma() || !many_coefficients_) return;
    if (model.prior().learns_scale() || !model.groups.empty()) move_sigma_against_scales(chain, likelihood, width);
    if (is_plain && model.prior().has_rate() && !model.prior().learns_scale()) stretch(chain, width);
  }

  // At a fixed rate nothing else frees sigma from the coefficients. Here they all grow together, which only the data
  // and the flat ones' Jacobian notice.
  static void stretch(Chain& chain, double width) {
    const Response& y = chain.y;
    Point& at = chain.point;
    const Terms residuals = (y.value - at.eta) / at.shape, response = y.value / at.shape;
    const double degrees = chain.model.degrees_of_freedom(), cross = (y.weight * residuals * response).sum(),
                 length = (y.weight * response.square()).sum();
    const double factor = std::exp(chain.random.slice(
        [&](double by) { return -degrees * by - std::expm1(-by) * (cross + std::expm1(-by) * length / 2); }, width));
    at.coefficients *= factor;
    at.eta *= factor;
    chain.set_shape(at.shape * factor);
  }

  // sigma^2 | beta ~ InverseGamma((n + count) / 2, (RSS + squares) / 2). Park and Casella (2008), section 2.
  static void draw_sigma(Chain& chain) {
    const ScaledSquares scaled = scaled_squares(chain.model, chain.point);
    const double squares = (chain.y.weight * (chain.y.value - chain.point.eta).square()).sum() + scaled.squares;
    const double gamma = chain.random.gamma(shape_of_sigma(chain.model, scaled.count, chain.temperature));
    chain.set_shape(std::sqrt(squares / (2 * chain.temperature * gamma)));
  }

  // Many coefficients pin sigma times each scale. So propose sigma from the likelihood alone, and keep those products.
  static void move_sigma_against_scales(Chain& chain, const std::function<double(double)>& likelihood, double width) {
    const Model& model = chain.model;
    Point& at = chain.point;
    const bool has_scale =
        model.prior().learns_scale() && model.prior().scales_with_sigma() && !model.prior().has_spike();
    const auto log_prior = [&] {
      return model.log_coefficient_prior(at) + (has_scale ? model.prior().log_scale_prior(at.prior.scale) : 0) +
             model.log_scales_prior(at);
    };
    const double sigma = at.shape, scale = at.prior.scale, before = log_prior();
    const std::vector<Vector> covariances = at.covariances;
    const double step = chain.random.slice([&](double by) { return likelihood(sigma * std::exp(by)); }, width);
    chain.set_shape(sigma * std::exp(step));
    if (has_scale) at.prior.scale *= std::exp(-2 * step);
    for (const Index t : model.groups) at.covariances[t].head(model.terms[t].group().effects).array() -= step;
    if (chain.random.accepts(log_prior() - before)) return;
    chain.set_shape(sigma);
    at.prior.scale = scale;
    at.covariances = covariances;
  }

  // A cut point bounds only the rows of the two classes beside it. The intercept carries their mean.
  void draw_cutpoints(Chain& chain) const {
    const Model& model = chain.model;
    Terms& cuts = chain.point.cutpoints;
    for (Index k = 0; k < cuts.size(); ++k) {
      Response beside = beside_cuts_[k].second;
      beside.cutpoints = cuts;
      const Terms eta = chain.point.eta(beside_cuts_[k].first);
      const auto log_density = [&](double step) {
        const double cut = beside.cutpoints[k] = cuts[k] + step;
        const bool is_in_order = (k == 0 || cut > cuts[k - 1]) && (k + 1 == cuts.size() || cut < cuts[k + 1]);
        return is_in_order ? model.likelihood->log_likelihood(beside, eta, nullptr) : -kInfinity;
      };
      chain.y.cutpoints[k] = cuts[k] += chain.random.slice(log_density, 5 / std::sqrt(model.y.weight.sum()));
    }
    const double mean = cuts.mean();
    chain.y.cutpoints = cuts -= mean;
    chain.point.eta -= mean;
    chain.point.coefficients[0] -= mean;
  }

  const Model& model_;
  bool many_coefficients_;
  std::vector<std::pair<Indices, Response>> beside_cuts_;
};

}  // namespace

std::unique_ptr<Update> shape_update(const Model& model, bool many_coefficients) {
  return std::make_unique<ShapeUpdate>(model, many_coefficients);
}

}  // namespace lariat
