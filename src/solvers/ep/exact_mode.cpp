#include "solvers/ep/exact_mode.hpp"

namespace lariat {
namespace {

void expand_about(kernels::CpuDevice& cpu, const ExactLikelihood& likelihood, const Vector& units, ExactMode& at) {
  const Index d = at.point.size();
  if (likelihood.has_sums() && likelihood.rows() > 5000) {  // Differences of gradients would take 2 d passes over them.
    Vector point = Vector::Zero(likelihood.layout().coefficients + 1);
    point.head(d) = at.point;
    const LossSums sums = likelihood.sums_at(point, true);
    at.information = sums.information.topLeftCorner(d, d);
    at.gradient = sums.pull.head(d);
    return;
  }
  const Vector nudges = 1e-5 * units;
  Matrix points = at.point.replicate(1, round_up(2 * d + 1, kTile)), gradients;
  points.leftCols(d).diagonal() += nudges;
  points.middleCols(d, d).diagonal() -= nudges;
  likelihood(cpu, points, &gradients);
  const Matrix slopes = (gradients.middleCols(d, d) - gradients.leftCols(d)) * (2 * nudges).cwiseInverse().asDiagonal();
  at.information = (slopes + slopes.transpose()) / 2;
  at.gradient = gradients.col(2 * d);
}

}  // namespace

// Where the likelihood bends the wrong way, the size of its curvature still gives a step uphill.
Matrix inverse_root(const Matrix& information, const Vector& units) {
  const Spectrum spectrum = spectrum_of(units.asDiagonal() * information * units.asDiagonal());
  const Terms sizes = spectrum.values.cwiseAbs();
  const Indices kept = where(sizes.size(), [&, least = 1e-9 * sizes.maxCoeff()](Index k) { return sizes[k] > least; });
  return Vector(sizes(kept).rsqrt()).asDiagonal() * spectrum.vectors(kept, Eigen::indexing::all) * units.asDiagonal();
}

// One tile holds a whole line search.
ExactMode find_exact_mode(kernels::CpuDevice& cpu, const ExactLikelihood& likelihood, const Vector& precisions,
                          double tolerance) {
  const Vector units = likelihood.units();
  Eigen::RowVectorXd lengths = as_vector(geometric_grid(2, 0x1p-31, kTile));
  lengths[kTile - 1] = 0;
  ExactMode at{likelihood.start(), {}, {}};
  for (int iteration = 0; iteration < 100 && !at.converged; ++iteration) {
    expand_about(cpu, likelihood, units, at);
    Matrix total = at.information;
    total.diagonal() += precisions;
    const Matrix root = inverse_root(total, units);
    const Vector whitened = root * (at.gradient - precisions.cwiseProduct(at.point)),
                 step = root.transpose() * whitened;
    at.converged = whitened.norm() < tolerance;
    const Matrix points = (step * lengths).colwise() + at.point;
    const Vector values = likelihood(cpu, points) - points.cwiseAbs2().transpose() * precisions / 2;
    Index best = 1;
    if (whitened.norm() > 1e-2) values.maxCoeff(&best);  // Nearer than that, rounding may hide the gain.
    if (lengths[best] == 0) break;
    if (!at.converged) at.point = points.col(best);
  }
  return at;
}

}  // namespace lariat
