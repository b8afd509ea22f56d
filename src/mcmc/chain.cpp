#include "mcmc/chain.hpp"

namespace lariat {
namespace {

// How many parameters have the prior that the next function gives them.
double standardised_count(const Model& model) {
  if (!model.standardises_flat || model.is_augmented()) return 0;
  const Index each = model.flat().rows() - (model.ignores_intercept() ? 1 : 0);
  return static_cast<double>(each * std::max<Index>(model.outputs() - 1, 1) +
                             std::max<Index>(model.y.cutpoints.size() - 1, 0));
}

// (var(eta) + noise)^(-count / 2), which makes flat priors flat in units of the latent response's whole sd.
double log_standardising_factor(const Chain& chain, const Terms& eta, Terms* scores) {
  const double count = standardised_count(chain.model);
  if (count == 0) return 0;
  const Model& model = chain.model;
  const double noise = model.likelihood->latent_variance(chain.y);
  if (model.sharded_likelihood) {
    const Vector means = model.has_intercept ? Vector(model.eta_moments.rowwise().sum()) : Vector::Zero(eta.size()),
                 spread = model.eta_moments * eta.matrix() - means.dot(eta.matrix()) * means;
    const double variance = spread.dot(eta.matrix()) + noise;
    if (scores != nullptr) *scores -= count / variance * spread.array();
    return -count / 2 * std::log(variance);
  }
  Matrix centred = as_matrix(eta.data(), model.outputs(), model.rows());
  if (centred.rows() > 1) centred.rowwise() -= Eigen::RowVectorXd(centred.colwise().mean());
  centred.colwise() -= Vector(centred.rowwise().mean());
  const double squares = centred.squaredNorm() + static_cast<double>(eta.size()) * noise;
  if (scores != nullptr) *scores -= count / squares * as_vector(span_of(centred)).array();
  return -count / 2 * std::log(squares);
}

}  // namespace

void describe(Fields& fields, Tuning& tuning) {
  fields("eta", tuning.eta);
  fields("scores", tuning.scores);
  fields("curvatures", tuning.curvatures);
  fields("scale_means", tuning.scale_means);
  fields("scale_sds", tuning.scale_sds);
  fields("growth", tuning.growth);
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
  fields("growth_sums", state.growth_sums);
  fields("inclusion_sums", state.inclusion_sums);
}

Chain::Chain(const Model& whole, const Tuning& shared, ChainState& own, Generator generator)
    : model(whole), tuning(shared), state(own), point(own.point), random(std::move(generator)), y(whole.y) {
  y.shape = point.shape;
  y.cutpoints = point.cutpoints;
  y.set_spread(point.spread);
}

// A Cox model gets an intercept that it ignores, and a factor that ties it down where the approximation expects it.
// That changes no other parameter's posterior, and lets a diagonal approximation serve.
double Chain::log_likelihood(const Terms& eta, Terms* scores) const {
  double own = model.sharded_likelihood ? model.sharded_likelihood(eta, scores)
                                        : model.likelihood->log_likelihood(y, eta, scores);
  own += log_standardising_factor(*this, eta, scores);
  if (!model.ignores_intercept()) return own;
  const double total = tuning.curvatures.sum(), gap = (tuning.curvatures * (eta - tuning.eta)).sum() / total;
  if (scores != nullptr) *scores -= gap * tuning.curvatures;
  return own - total * square(gap) / 2;
}

std::function<double(double)> Chain::along(const Terms& move) const {
  if (!model.likelihood->is_least_squares())
    return [this, &move](double length) { return log_likelihood(point.eta + length * move); };
  const double slope = (y.weight * move * (y.value - point.eta)).sum() / square(y.shape),
               curvature = (y.weight * move.square()).sum() / square(y.shape);
  return [=](double length) { return length * (slope - curvature * length / 2); };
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

// From Student's t with 4 degrees of freedom, about where warm-up found each value, or else a random walk.
double Chain::propose_scales(Vector& values, Index first) {
  const bool is_known = tuning.scale_sds.size() > 0;
  const Terms sds = is_known ? Terms(tuning.scale_sds.segment(first, values.size())) : Terms::Ones(values.size());
  const Terms noise = sds * random.normals(values.size());
  if (!is_known || random.uniform() < 0.35) {
    values.array() += noise * 2.4 / std::sqrt(values.size()) * std::exp((is_known ? -1.5 : -4) * random.uniform());
    return 0;
  }
  const auto means = tuning.scale_means.segment(first, values.size());
  const auto log_density = [&] {
    return -static_cast<double>(values.size() + 4) / 2 *
           std::log1p(((values.array() - means) / sds).square().sum() / 4);
  };
  const double before = log_density();
  values = means + noise * std::sqrt(-2 / std::log(random.uniform() * random.uniform()));
  return before - log_density();
}

void Chain::move_prior_scale(const std::function<bool(double)>& accepts) {
  double& scale = point.prior.scale;
  const double before = scale;
  Vector log_scale = Vector::Constant(1, std::log(scale));
  const double asymmetry = propose_scales(log_scale, 0);
  scale = std::exp(log_scale[0]);
  if (!accepts(asymmetry + model.prior().log_prior_of_scale(point.prior, scale) -
               model.prior().log_prior_of_scale(point.prior, before)))
    scale = before;
}

// At a temperature of 1 this is (n + count) / 2. What is tempered is the density with the intercept integrated out, so
// that its mode is the lasso's.
double shape_of_sigma(const Model& model, double count, double temperature) {
  const double intercepts = model.has_intercept ? 1 : 0;
  return ((model.y.weight.sum() - intercepts + count) / 2 + 1) / temperature - 1 + intercepts / 2;
}

void refresh_etas(ChainBatch chains) {
  const Model& model = chains[0].model;
  Matrix coefficients(chains.size(), model.outputs() * model.penalized());
  for (Index c = 0; c < coefficients.rows(); ++c) coefficients.row(c) = model.penalized_part(chains[c].point);
  const Matrix etas = model.predictors_times(coefficients);
  for (Index c = 0; c < etas.rows(); ++c) {
    chains[c].point.eta = model.eta_without_predictors(chains[c].point) + etas.row(c).transpose().array();
    chains[c].point.eta_error = 1;
  }
}

void find_large_etas(ChainBatch chains) {
  if (chains[0].large_etas_at == chains[0].iteration) return;
  const Model& model = chains[0].model;
  Matrix large(chains.size(), model.outputs() * model.penalized());
  for (Index c = 0; c < large.rows(); ++c)
    large.row(c) = model.penalized_part(chains[c].point) * chains[c].point.prior.locals;
  const Matrix etas = model.predictors_times(large);
  for (Index c = 0; c < etas.rows(); ++c) {
    chains[c].large_etas = etas.row(c);
    chains[c].large_etas_at = chains[c].iteration;
  }
}

}  // namespace lariat
