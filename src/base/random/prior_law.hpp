// The law that a user gives to one parameter.
#pragma once

#include "base/random/generator.hpp"

namespace lariat {

/// A normal that stands for a law.
struct NormalSite {
  double mean = 0, precision = 0;
};

/// The value is location + scale * z, where z has the standard law of its kind.
struct PriorLaw {
  enum class Kind { flat, normal, student, gamma };

  Kind kind = Kind::flat;
  double location = 0, scale = 1;
  double shape = 1;  ///< Student's degrees of freedom, or the gamma's shape

  bool is_flat() const { return kind == Kind::flat; }
  /// Whether its values are all above the location.
  bool is_bounded() const { return kind == Kind::gamma; }
  /// The law of (value - shift) * factor, for a positive factor.
  PriorLaw scaled(double factor, double shift = 0) const {
    return {kind, (location - shift) * factor, scale * factor, shape};
  }

  /// Up to a constant.
  double log_density(double value) const;
  double slope(double value) const;
  /// The density of a scale's logarithm, when the scale has this law.
  double log_density_of_log(double log_value) const { return log_density(std::exp(log_value)) + log_value; }
  /// The chance of a larger value.
  double upper_tail(double value) const;
  double mode() const { return location + (is_bounded() ? scale * std::max(shape - 1, 0.0) : 0); }
  double draw(Generator& random) const;

  /// One of about its place and width.
  NormalSite site() const;
  /// Student's t is a mixture of normals, and this draws the one that gave the value. Other laws keep their site.
  NormalSite site_given(double value, Generator& random) const;
};

}  // namespace lariat
