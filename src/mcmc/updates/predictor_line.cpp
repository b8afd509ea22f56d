#include "mcmc/updates/predictor_line.hpp"

namespace lariat {

double typical_information(const Model& model, const Terms& curvatures) {
  constexpr Index kSampledColumns = 32;
  const Range sample{0, std::min(model.penalized(), kSampledColumns)};
  return model.predictors().gram(sample, curvatures.head(model.rows())).diagonal().mean();
}

double ridge_variance(const Model& model) {
  if (model.penalized() == 0) return 1;
  return model.y.weight.sum() / (typical_information(model, model.y.weight) * static_cast<double>(model.penalized()));
}

Terms centre_move(const Chain& chain, Terms& move) {
  const Model& model = chain.model;
  Terms means = Terms::Zero(model.outputs());
  for (Index k = 0; k < model.outputs() && model.has_intercept; ++k) {
    auto own = move.segment(k * model.rows(), model.rows());
    own -= means[k] = (curvatures_of(chain.tuning, model, k) * own).sum() / curvatures_of(chain.tuning, model, k).sum();
  }
  return means;
}

void take_move(Chain& chain, const Terms& move, const Terms& means, double length) {
  chain.point.eta += length * move;
  for (Index k = 0; k < means.size() && chain.model.has_intercept; ++k)
    chain.point.coefficients[chain.model.place_of_flat(k)] -= length * means[k];
}

}  // namespace lariat
