#include "solvers/ep/tilted_density.hpp"

#include "base/algebra/special.hpp"

namespace lariat {

TiltedDensity::TiltedDensity(const SiteRow& site) : site_(site), precision_(std::max(1 - site.precision, 1e-12)) {}

double TiltedDensity::energy(double t) const {
  const double cavity = (precision_ * t / 2 + site_.score) * t, k = site_.strength;
  switch (site_.kind) {
    case SiteKind::laplace: return cavity + k * std::abs(x(t));
    case SiteKind::scale: return x(t) > 0 ? cavity - k * std::log(x(t)) : kInfinity;
    case SiteKind::logistic: return cavity + k * softplus(-x(t));
    case SiteKind::flat: return cavity;
  }
  return kNaN;
}

double TiltedDensity::slope(double t) const {
  const double cavity = precision_ * t + site_.score, k = site_.strength * site_.sd;
  switch (site_.kind) {
    case SiteKind::laplace: return cavity + std::copysign(k, x(t));
    case SiteKind::scale: return cavity - k / x(t);
    case SiteKind::logistic: return cavity - k * logistic(-x(t));
    case SiteKind::flat: return cavity;
  }
  return kNaN;
}

double TiltedDensity::curvature(double t) const {
  const double k = site_.strength * square(site_.sd);
  switch (site_.kind) {
    case SiteKind::flat:
    case SiteKind::laplace: return precision_;
    case SiteKind::scale: return precision_ + k / square(x(t));
    case SiteKind::logistic: {
      const double small = logistic(-std::abs(x(t)));
      return precision_ + k * small * (1 - small);
    }
  }
  return kNaN;
}

double TiltedDensity::mode() const {
  const double a = precision_, zero = -site_.mean / site_.sd, k = site_.strength * site_.sd;
  double low = -site_.score / a, high = (k - site_.score) / a;
  switch (site_.kind) {
    case SiteKind::flat: return low;
    case SiteKind::laplace: return std::clamp(zero, low - k / a, high);
    case SiteKind::scale: {
      const double b = a * zero + site_.score, root = std::sqrt(b * b + 4 * a * site_.strength);
      return zero + (b > 0 ? 2 * site_.strength / (b + root) : (root - b) / (2 * a));
    }
    case SiteKind::logistic: break;
  }
  // Newton's method, with bisection whenever it would cross more than half of the bracket.
  double t = std::clamp(0.0, low, high);
  for (int iteration = 0; iteration < 200; ++iteration) {
    const double gradient = slope(t), bend = curvature(t), move = -gradient / bend;
    if (square(move) * bend < 1e-8) return t + move;
    (gradient > 0 ? high : low) = t;
    t = std::abs(move) < (high - low) / 2 ? t + move : (low + high) / 2;
  }
  return t;
}

double TiltedDensity::step(double t, double direction) const {
  const double inside = t + direction * 1e-9 * (1 + std::abs(t));  // Past any kink that t sits on
  const double to_zero = -direction * x(inside) / site_.sd;
  const double smooth = 1 / std::max(2.5 * std::sqrt(curvature(t)), 0.9 * std::abs(slope(inside)));
  const double from_zero = std::abs(x(t)) / site_.sd;
  switch (site_.kind) {
    case SiteKind::flat: return smooth;
    case SiteKind::laplace: return to_zero <= 0 ? smooth : std::min(smooth, from_zero);
    case SiteKind::scale: return to_zero <= 0 ? smooth : std::min(smooth, from_zero * 0.4);
    case SiteKind::logistic: return std::min(smooth, std::max(std::abs(x(t)) / 2, 1.0) / site_.sd);
  }
  return kNaN;
}

std::vector<TiltedDensity::Cell> TiltedDensity::grid() const {
  constexpr double kNode = 0.3872983346207417;  // Three-point Gauss-Legendre on a unit interval
  const double centre = mode(), least = energy(centre);
  std::vector<Cell> cells;
  for (const double direction : {-1.0, 1.0}) {
    std::ranges::reverse(cells);
    double t = centre, total = 0;
    for (int count = 0; count < 400; ++count) {
      const double width = step(t, direction), next = t + direction * width;
      Cell cell{std::min(t, next), std::max(t, next), 0, 0, 0};
      for (const double node : {-kNode, 0.0, kNode}) {
        const double point = (t + next) / 2 + node * width;
        cell.add(std::exp(least - energy(point)) * width * (node == 0 ? 8 : 5) / 18, point - centre);
      }
      cells.push_back(cell);
      total += cell.mass;
      t = next;
      // A cell may be light only because a kink cut it short, so the test looks at the next full step.
      if (!(std::exp(least - energy(t)) * std::max(width, step(t, direction)) > 1e-12 * total)) break;
    }
  }
  return cells;
}

}  // namespace lariat
