// A trend whose differences are normal, with sds that are multiples of the noise's. Both it and that sd integrate out.
#pragma once

#include "base/algebra/search.hpp"
#include "methods/trend/differences.hpp"

namespace lariat {

/// Pooled rows, with the mean taken out and a spread of 1.
struct Observations {
  Vector y, weights;
  double count;   ///< Of the rows
  double within;  ///< Their squares about the pooled values
  double centre = 0, unit = 1;
};

class NormalTrend {
 public:
  NormalTrend(const Differences& d, const Observations& data);

  /// Gives each difference the sd sigma * exp(log_scale) * sqrt(its `local` variance). Returns the log evidence.
  double condition(double log_scale, const Vector& local);
  /// With all local variances 1.
  Peak best_scale();

  /// The log scale at which the trend is about to leave its polynomial, and the one at which it follows every point.
  double stiff_scale() const { return loose_scale_ - (d_->order() + 1) * std::log(d_->points() / 2.0) - 1; }
  double loose_scale() const { return loose_scale_; }

  /// sigma^2 is `energy` over a chi-square with `degrees`.
  double energy() const { return energy_; }
  double degrees() const { return data_->count - d_->order() - 1; }

  /// Draws the trend from `points + rows` standard normals. `steps` gets its differences in units of their scale.
  void draw(double sigma, const Vector& normals, Vector& trend, Vector& steps);

 private:
  const Differences* d_;
  const Observations* data_;
  std::unique_ptr<Smoother> smoother_;
  Vector spans_, precisions_;
  double loose_scale_, log_scale_ = 0, energy_ = 0;
};

}  // namespace lariat
