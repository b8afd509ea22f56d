#include "solvers/ep/tilted.hpp"

#include <array>

#include "base/algebra/hermite.hpp"
#include "base/algebra/special.hpp"
#include "solvers/ep/tilted_density.hpp"

namespace lariat {
namespace {

using kernels::kSplineCells;
using kernels::kSplineReach;

constexpr double kCellWidth = 2 * kSplineReach / kSplineCells;

// Two truncated normals, which meet at the kink.
TiltedMoments laplace_moments(const SiteRow& site, double a) {
  const double kink = -site.mean / site.sd, root = std::sqrt(a);
  const double bound = site.strength * site.sd, tilt = a * kink + site.score;
  const double up = (bound + tilt) / root, down = (bound - tilt) / root;
  const double log_up = log_mills_ratio(up), log_down = log_mills_ratio(down);
  const double share_up = logistic(log_up - log_down), share_down = logistic(log_down - log_up);
  const Moments above = normal_tail_moments(up), below = normal_tail_moments(down);
  const double between = share_up * share_down * square(above.mean + below.mean);
  return {.mean = kink + (share_up * above.mean - share_down * below.mean) / root,
          .variance = (share_up * above.variance + share_down * below.variance + between) / a,
          .log_mass = log_add(log_up, log_down) - (a * kink / 2 + site.score) * kink - (std::log(a) + kLogTwoPi) / 2,
          .mean_size = site.sd * (share_up * above.mean + share_down * below.mean) / root};
}

// The trapezoid rule converges geometrically when the site is smooth on the scale of its step.
TiltedDensity::Cell integrate_evenly(const TiltedDensity& density, double mode, double step) {
  const double least = density.energy(mode);
  TiltedDensity::Cell sum{0, 0, step, 0, 0};
  for (const double stride : {-step, step}) {
    double height = 1;
    for (int k = 1; k < 2000 && height > 1e-9; ++k) {
      const double u = k * stride;
      height = std::exp(least - density.energy(mode + u));
      sum.add(height * step, u);
    }
  }
  return sum;
}

// Five Gauss-Hermite points, for a density that is all but normal with this sd, as a row's is among many.
TiltedDensity::Cell integrate_nearly_normal(const TiltedDensity& density, double mode, double sd) {
  constexpr std::pair<double, double> kRule[] = {{1.355626179974266, 0.2220759220056126},
                                                 {2.856970013872806, 0.01125741132772069}};
  const double least = density.energy(mode), scale = sd * std::exp(kLogTwoPi / 2);
  TiltedDensity::Cell sum{0, 0, scale * 8 / 15, 0, 0};
  for (const auto& [node, weight] : kRule) {
    for (const double u : {-node * sd, node * sd}) {
      sum.add(scale * weight * std::exp(node * node / 2 + least - density.energy(mode + u)), u);
    }
  }
  return sum;
}

TiltedMoments quadrature_moments(const SiteRow& site, const TiltedDensity& density) {
  const double mode = density.mode(), sd = 1 / std::sqrt(density.curvature(mode)), step = 0.8 * sd;
  const double cavity_sd = site.sd / std::sqrt(density.cavity_precision());
  TiltedDensity::Cell sum{};
  if (site.kind == SiteKind::scale && site.strength > 30) {
    sum = integrate_evenly(density, mode, step);
  } else if (site.kind == SiteKind::logistic && cavity_sd < 0.3 && site.strength <= 4) {
    sum = integrate_nearly_normal(density, mode, sd);
  } else if (site.kind == SiteKind::logistic && cavity_sd < 10 && site.strength <= 4) {
    sum = integrate_evenly(density, mode, std::min(step, 1 / site.sd));
  } else {
    for (const auto& cell : density.grid()) {
      sum = {0, 0, sum.mass + cell.mass, sum.first + cell.first, sum.second + cell.second};
    }
  }
  const double offset = sum.first / sum.mass;
  return {mode + offset, sum.second / sum.mass - square(offset),
          std::log(sum.mass) - density.energy(mode) - kLogTwoPi / 2};
}

double interpolate(const std::vector<Knot>& knots, double z) {
  const auto above = std::ranges::upper_bound(knots.begin() + 1, knots.end() - 1, z, {}, &Knot::at);
  const Knot& below = above[-1];
  if (z < below.at) return below.value + (z - below.at) * below.slope;
  if (z > above->at) return above->value + (z - above->at) * above->slope;
  return value_of(hermite_cubic(below, *above), (z - below.at) / (above->at - below.at));
}

// The quantile map is known where the grid's cells meet. This moves it onto evenly spaced normal scores.
std::vector<Knot> even_knots(const TiltedDensity& density) {
  const auto cells = density.grid();
  Numbers beyond(cells.size() + 1);
  for (Index k = std::ssize(cells) - 1; k >= 0; --k) beyond[k] = beyond[k + 1] + cells[k].mass;
  const double total = beyond[0], log_scale = std::log(total) - density.energy(density.mode()) - kLogTwoPi / 2;
  const auto knot = [&](double z, double t) { return Knot{z, t, std::exp(density.energy(t) + log_scale - z * z / 2)}; };

  std::vector<Knot> known, even;
  double before = 0;
  for (std::size_t k = 1; k < cells.size(); ++k) {
    before += cells[k - 1].mass;
    const double z = before < beyond[k] ? normal_quantile(before / total) : -normal_quantile(beyond[k] / total);
    if (std::isfinite(z) && (known.empty() || z > known.back().at + 1e-6)) known.push_back(knot(z, cells[k].left));
  }
  for (Index k = 0; k <= kSplineCells && known.size() > 1; ++k) {
    const double z = static_cast<double>(k) * kCellWidth - kSplineReach;
    even.push_back(knot(z, interpolate(known, z)));
  }
  return even;
}

bool is_increasing(const std::vector<Knot>& knots) {
  const auto falters = [](const Knot& a, const Knot& b) {
    return !(a.value < b.value && a.slope > 0 && b.slope > 0 && std::isfinite(a.slope + b.slope + a.value + b.value));
  };
  return !knots.empty() && std::ranges::adjacent_find(knots, falters) == knots.end();
}

}  // namespace

TiltedMoments tilted_moments(const SiteRow& site) {
  const TiltedDensity density(site);
  const double a = density.cavity_precision();
  if (site.kind == SiteKind::flat) return {density.mode(), 1 / a, (square(site.score) / a - std::log(a)) / 2};
  return site.kind == SiteKind::laplace ? laplace_moments(site, a) : quadrature_moments(site, density);
}

void fit_layer(const SiteRow& site, std::span<double> spline) {
  std::vector<Knot> knots = even_knots(TiltedDensity(site));
  // Any increasing map gives exact weights, so the identity can stand in where rounding spoils the table.
  if (!is_increasing(knots)) {
    knots.clear();
    for (Index k = 0; k <= kSplineCells; ++k) {
      const double z = static_cast<double>(k) * kCellWidth - kSplineReach;
      knots.push_back({z, z, 1});
    }
  }
  const auto put = [&](Index piece, const Cubic& c) { std::ranges::copy(c, &spline[4 * piece]); };
  const double first_rise = knots.front().slope * kCellWidth;
  put(0, {knots.front().value - first_rise, first_rise, 0, 0});
  for (Index k = 0; k < kSplineCells; ++k) put(k + 1, hermite_cubic(knots[k], knots[k + 1]));
  put(kSplineCells + 1, {knots.back().value, knots.back().slope * kCellWidth, 0, 0});
}

}  // namespace lariat
