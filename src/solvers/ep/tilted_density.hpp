// The tilted density itself, and a grid that resolves it.
#pragma once

#include "solvers/ep/tilted.hpp"

namespace lariat {

/// Proportional to exp(-energy(t)), with a convex energy.
class TiltedDensity {
 public:
  explicit TiltedDensity(const SiteRow& site);

  double cavity_precision() const { return precision_; }
  double energy(double t) const;
  double curvature(double t) const;
  double mode() const;

  struct Cell {
    double left, right;
    double mass, first, second;  ///< Integrals of 1, u and u^2, with u = t - mode and a density of 1 at the mode

    void add(double point_mass, double u) {
      mass += point_mass;
      first += point_mass * u;
      second += point_mass * u * u;
    }
  };
  /// Cells in order, which leave out less than 1e-12 of the mass. None straddles a kink.
  std::vector<Cell> grid() const;

 private:
  double x(double t) const { return site_.mean + site_.sd * t; }
  double slope(double t) const;
  double step(double t, double direction) const;

  SiteRow site_;
  double precision_;
};

}  // namespace lariat
