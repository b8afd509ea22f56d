#include "mcmc/chain.hpp"

namespace lariat {

void describe(Fields& fields, Tuning& tuning) {
  fields("eta", tuning.eta);
  fields("scores", tuning.scores);
  fields("curvatures", tuning.curvatures);
  fields("scale_means", tuning.scale_means);
  fields("scale_sds", tuning.scale_sds);
  fields("sweep_width", tuning.sweep_width);
}

void describe(Fields& fields, ChainState& state) {
  fields("point", state.point);
  fields("step_sizes", state.step_sizes);
  fields("iterations", state.iterations);
  fields("divergences", state.divergences);
  fields("singular", state.singular);
  fields("sweep_tries", state.sweeps.tries);
  fields("sweeps_accepted", state.sweeps.accepted);
  fields("trajectory_tries", state.trajectories.tries);
  fields("trajectories_accepted", state.trajectories.accepted);
  fields("row_sums", state.row_sums);
  fields("scale_sums", state.scale_sums);
  fields("inclusion_sums", state.inclusion_sums);
}

Chain::Chain(const Model& whole, const Tuning& shared, ChainState& own, Generator generator)
    : model(whole), tuning(shared), state(own), point(own.point), random(std::move(generator)), y(whole.y) {
  y.shape = point.shape;
  y.cutpoints = point.cutpoints;
}

// A Cox model gets an intercept that it ignores, and a factor that ties it down where the approximation expects it.
// That changes no other parameter's posterior, and lets a diagonal approximation serve.
double Chain::log_likelihood(const Terms& eta, Terms* scores) const {
  const double own = model.likelihood->log_likelihood(y, eta, scores);
  if (!model.ignores_intercept()) return own;
  const double total = tuning.curvatures.sum(), gap = (tuning.curvatures * (eta - tuning.eta)).sum() / total;
  if (scores != nullptr) *scores -= gap * tuning.curvatures;
  return own - total * square(gap) / 2;
}

// Where a common shift is ignored, one class's approximation moves along with the others' etas.
Terms Chain::targets(Index output) const {
  if (model.is_conjugate()) return y.weight * (model.is_augmented() ? liabilities : y.value);
  const Index n = model.rows();
  Terms centre = tuning.eta.segment(output * n, n);
  if (model.ignores_common_shift()) {
    Terms shifts = Terms::Zero(n), weights = shifts;
    for (const Index k : where(model.outputs(), [&](Index other) { return other != output; })) {
      shifts += curvatures_of(tuning, model, k) * (point.eta.segment(k * n, n) - tuning.eta.segment(k * n, n));
      weights += curvatures_of(tuning, model, k);
    }
    centre += shifts / weights;
  }
  return tuning.scores.segment(output * n, n) + curvatures_of(tuning, model, output) * centre;
}

Terms Chain::scales() const {
  Numbers all{std::log(point.prior.scale)};
  for (const Vector& parameters : point.covariances) all.insert(all.end(), parameters.begin(), parameters.end());
  return as_vector(all);
}

void refresh_etas(ChainBatch chains) {
  const Model& model = chains[0].model;
  Matrix coefficients(chains.size(), model.outputs() * model.penalized());
  for (Index c = 0; c < coefficients.rows(); ++c) coefficients.row(c) = model.penalized_part(chains[c].point);
  const Matrix etas = model.predictors_times(coefficients);
  for (Index c = 0; c < etas.rows(); ++c)
    chains[c].point.eta = model.eta_without_predictors(chains[c].point) + etas.row(c).transpose().array();
}

}  // namespace lariat
