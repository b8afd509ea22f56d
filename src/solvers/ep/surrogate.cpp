#include "solvers/ep/surrogate.hpp"

#include "base/random/random.hpp"
#include "solvers/ep/exact_mode.hpp"

namespace lariat {
namespace {

// The log likelihood, as score'x - x' information x / 2.
struct Parabola {
  Matrix information;
  Vector score;
};

// Sets the posterior's surrogate from a curvature and a slope at the mean, both in whitened coordinates. Any direction
// in which the likelihood bends the wrong way is taken as all but flat.
Parabola adopt_parabola(Posterior& posterior, const Matrix& curvature, const Vector& slope, const Vector& mean,
                        const Matrix& lower) {
  const Spectrum spectrum = spectrum_of(curvature);
  const Vector roots = spectrum.values.cwiseMax(1e-6).cwiseSqrt();
  posterior.root = roots.asDiagonal() * spectrum.vectors * invert_lower(lower);
  posterior.target = posterior.root * mean + (spectrum.vectors * slope).cwiseQuotient(roots);
  posterior.weakest_rate = std::min(1e-4, 1e-3 / (posterior.column_length() * posterior.exact->units()[0]));
  return {gram(posterior.root), posterior.root.transpose() * posterior.target};
}

// Antithetic pairs, one to a column, whose covariance is exactly the identity.
Matrix whitened_pairs(Context& context, Index d) {
  const Index pairs = round_up(std::max<Index>(4 * d, 200), kTile);
  const Numbers normals =
      variates(context.hardware.cpu(), Law::normal, context.stream(Purpose::surrogate), 0, d * pairs);
  const Matrix half = as_matrix(normals.data(), d, pairs);
  const Matrix white = solve_lower(cholesky_or_fail(gram_of_rows(half) / pairs, "a sample's covariance"), half);
  return (Matrix(d, 2 * pairs) << white, -white).finished();
}

Matrix gradients_at(Context& context, const ExactLikelihood& exact, const Matrix& points, RowScorer* on_gpu) {
  Matrix gradients(points.rows(), points.cols());
  if (on_gpu != nullptr || !exact.holds_rows()) {
    on_gpu != nullptr ? exact(*on_gpu, points, &gradients) : exact(context.hardware.cpu(), points, &gradients);
    return gradients;
  }
  context.team.for_each({0, points.cols() / kTile}, [&](Index tile, int /*thread*/) {
    Matrix own;
    exact(context.hardware.cpu(), points.middleCols(tile * kTile, kTile), &own);
    gradients.middleCols(tile * kTile, kTile) = own;
  });
  return gradients;
}

// The dense Gaussian as mean + lower * noise.
std::pair<Vector, Matrix> mean_and_root(const Gaussian& gaussian) {
  Vector mean(gaussian.dimension);
  Matrix lower = gaussian.directions.topRows(gaussian.dimension).triangularView<Eigen::Lower>();
  for (Index j = 0; j < mean.size(); ++j) {
    mean[j] = gaussian.sites[j].mean;
    lower.row(j) *= gaussian.sites[j].sd;
  }
  return {mean, lower};
}

// At the fixed rate, at EM's, or at the peak of a sampled one.
Approximation approximate(const Propagation& propagate, const PriorSettings& prior) {
  if (prior.rule == RateRule::fixed) return propagate(prior.rate);
  if (prior.rule == RateRule::em) return find_em_rate(propagate).approximation;
  return find_rate_mode(propagate, {prior.gamma_shape, prior.gamma_rate}).approximation;
}

// The mode under a normal prior as wide as the Laplace one, or for a rate that is still unknown, one of a mild size.
Parabola start_at_mode(Context& context, Posterior& posterior, const PriorSettings& prior) {
  const Vector units = posterior.exact->units(), strengths = as_vector(posterior.strengths);
  const Vector precisions = prior.rule == RateRule::fixed ? Vector(strengths * square(prior.rate) / 2)
                                                          : Vector(2 * strengths.cwiseQuotient(units.cwiseAbs2()));
  const ExactMode mode = find_exact_mode(context.hardware.cpu(), *posterior.exact, precisions, 1e-2);
  const Matrix scales = (mode.information.diagonal().cwiseAbs() + precisions)
                            .cwiseMax(1e-12 * units.cwiseAbs2().cwiseInverse())
                            .cwiseSqrt()
                            .cwiseInverse()
                            .asDiagonal();
  return adopt_parabola(posterior, scales * mode.information * scales, scales * mode.gradient, mode.point, scales);
}

}  // namespace

// By Stein's identity the mean Hessian over a Gaussian is a covariance of gradients. The Hessian at one point would
// give far worse weights.
Posterior fit_surrogate(Context& context, Posterior posterior, const PriorSettings& prior) {
  constexpr int kRounds = 10;
  // With many rows to a coordinate the likelihood is all but Gaussian, and each round is expensive. One of several
  // completed tables makes fewer draws than a round does.
  const bool is_brief = context.is_part || posterior.exact->rows() > std::max<Index>(5000, 100 * posterior.dimension());
  Parabola parabola = start_at_mode(context, posterior, prior);
  const Matrix noise = whitened_pairs(context, posterior.dimension());
  kernels::Device& device = context.hardware.device();
  const auto on_gpu = !device.is_cpu() && posterior.exact->suits_gpus()
                          ? std::make_unique<RowScorer>(posterior.exact->scorer_on(device, noise.cols()))
                          : nullptr;
  Approximation near;
  Vector centre;
  for (int round = 0; round < kRounds; ++round) {
    context.progress("Fitting a Gaussian", round, kRounds);
    const Propagation propagate(posterior, false);
    near = round % 3 == 0 ? approximate(propagate, prior) : propagate(near.rate, near);
    const auto [mean, lower] = mean_and_root(near.gaussian);
    centre = mean;
    const Matrix slopes =
        lower.transpose() * gradients_at(context, *posterior.exact, (lower * noise).colwise() + mean, on_gpu.get());
    const Matrix measured = -slopes * noise.transpose() / noise.cols(),
                 before = lower.transpose() * parabola.information * lower;
    const Vector slope = slopes.rowwise().mean(),
                 slope_before = lower.transpose() * (parabola.score - parabola.information * mean);
    const Matrix change = (measured + measured.transpose()) / 2 - before;
    if (!change.allFinite()) break;
    // A few points far up a steep wall would otherwise outweigh all the rest.
    const double surprise = std::max(change.cwiseAbs().maxCoeff(), (slope - slope_before).cwiseAbs().maxCoeff()),
                 share = is_brief && surprise < 0.3 ? 1 : std::min(0.5, 2 / surprise);
    parabola =
        adopt_parabola(posterior, before + share * change, slope_before + share * (slope - slope_before), mean, lower);
    if (surprise < (is_brief ? 0.3 : 0.01)) break;
  }
  const ExactLikelihood& exact = *posterior.exact;
  const Matrix tile = centre.replicate(1, kTile);
  posterior.level = (on_gpu ? exact(*on_gpu, tile) : exact(context.hardware.cpu(), tile))[0] +
                    (posterior.root * centre - posterior.target).squaredNorm() / 2;
  posterior.log_constant += posterior.level + exact.constant(context.hardware.cpu());
  return posterior;
}

}  // namespace lariat
