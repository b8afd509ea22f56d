#include "solvers/ep/exact_mode.hpp"

namespace lariat {
namespace {

// Returns the log likelihood, up to a constant.
double expand_about(kernels::CpuDevice& cpu, const ExactLikelihood& likelihood, const Vector& units, ExactMode& at) {
  const Index d = at.point.size();
  if (likelihood.has_sums() && likelihood.rows() > 5000) {  // Differences of gradients would take 2 d passes over them.
    Vector point = Vector::Zero(likelihood.layout().coefficients + 1);
    point.head(d) = at.point;
    const LossSums sums = likelihood.sums_at(point, true);
    at.information = sums.information.topLeftCorner(d, d);
    at.gradient = sums.score.head(d);
    return -sums.loss;
  }
  const Vector nudges = 1e-5 * units;
  Matrix points = at.point.replicate(1, round_up(2 * d + 1, kTile)), gradients;
  points.leftCols(d).diagonal() += nudges;
  points.middleCols(d, d).diagonal() -= nudges;
  const double value = likelihood(cpu, points, &gradients)[2 * d];
  const Matrix slopes = (gradients.middleCols(d, d) - gradients.leftCols(d)) * (2 * nudges).cwiseInverse().asDiagonal();
  at.information = (slopes + slopes.transpose()) / 2;
  at.gradient = gradients.col(2 * d);
  return value;
}

}  // namespace

// Where the likelihood bends the wrong way, the size of its curvature still gives a step uphill.
Matrix inverse_root(const Matrix& information, const Vector& units) {
  const Spectrum spectrum = spectrum_of(units.asDiagonal() * information * units.asDiagonal());
  const Terms sizes = spectrum.values.cwiseAbs();
  const Indices kept = where(sizes.size(), [&, least = 1e-9 * sizes.maxCoeff()](Index k) { return sizes[k] > least; });
  return Vector(sizes(kept).rsqrt()).asDiagonal() * spectrum.vectors(kept, Eigen::indexing::all) * units.asDiagonal();
}

// A whole Newton step stands if it gains about what it promised. If not, one tile holds a whole line search.
ExactMode find_exact_mode(kernels::CpuDevice& cpu, const ExactLikelihood& likelihood, const Vector& precisions,
                          double tolerance) {
  const Vector units = likelihood.units();
  Eigen::RowVectorXd lengths = as_vector(geometric_grid(2, 0x1p-31, kTile));
  lengths[kTile - 1] = 0;
  ExactMode at{likelihood.start(), {}, {}};
  const auto expand = [&](ExactMode& own) {
    return expand_about(cpu, likelihood, units, own) - own.point.cwiseAbs2().dot(precisions) / 2;
  };
  double height = expand(at);
  for (int iteration = 0; iteration < 100; ++iteration) {
    Matrix total = at.information;
    total.diagonal() += precisions;
    const Matrix root = inverse_root(total, units);
    const Vector whitened = root * (at.gradient - precisions.cwiseProduct(at.point)),
                 step = root.transpose() * whitened;
    if ((at.converged = whitened.norm() < tolerance)) break;
    ExactMode next{at.point + step, {}, {}};
    const double before = std::exchange(height, expand(next)), share = 2 * (height - before) / whitened.squaredNorm();
    // Within a hundredth of a standard error, rounding may hide the gain.
    if (whitened.norm() > 1e-2 && !(std::abs(share - 1) < 0.25)) {
      const Matrix points = (step * lengths).colwise() + at.point;
      Index best = 1;
      (likelihood(cpu, points) - points.cwiseAbs2().transpose() * precisions / 2).maxCoeff(&best);
      if (lengths[best] == 0) break;
      next.point = points.col(best);
      if (best != 1) height = expand(next);
    }
    at = std::move(next);
  }
  return at;
}

}  // namespace lariat
