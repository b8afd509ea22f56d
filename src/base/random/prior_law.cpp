#include "base/random/prior_law.hpp"

#include "base/algebra/special.hpp"

namespace lariat {

double PriorLaw::log_density(double value) const {
  const double z = (value - location) / scale;
  switch (kind) {
    case Kind::normal: return -square(z) / 2;
    case Kind::student: return -(shape + 1) / 2 * std::log1p(square(z) / shape);
    case Kind::gamma: return z > 0 ? (shape - 1) * std::log(z) - z : -kInfinity;
    case Kind::flat: break;
  }
  return 0;
}

double PriorLaw::slope(double value) const {
  const double z = (value - location) / scale;
  switch (kind) {
    case Kind::normal: return -z / scale;
    case Kind::student: return -(shape + 1) * z / (shape + square(z)) / scale;
    case Kind::gamma: return ((shape - 1) / z - 1) / scale;
    case Kind::flat: break;
  }
  return 0;
}

double PriorLaw::upper_tail(double value) const {
  const double z = (value - location) / scale;
  switch (kind) {
    case Kind::normal: return normal_cdf(-z);
    case Kind::student: {
      const double beyond = beta_cdf(shape / (shape + square(z)), shape / 2, 0.5) / 2;
      return z > 0 ? beyond : 1 - beyond;
    }
    case Kind::gamma: return z > 0 ? 1 - gamma_cdf(z, shape) : 1;
    case Kind::flat: break;
  }
  return kNaN;
}

double PriorLaw::draw(Generator& random) const {
  if (is_bounded()) return location + scale * random.gamma(shape);
  const double precision = kind == Kind::student ? random.gamma(shape / 2) / (shape / 2) : 1;
  return location + scale * random.normal() / std::sqrt(precision);
}

NormalSite PriorLaw::site() const {
  if (is_flat()) return {};
  return is_bounded() ? NormalSite{location + scale * shape, 1 / (square(scale) * shape)}
                      : NormalSite{location, 1 / square(scale)};
}

NormalSite PriorLaw::site_given(double value, Generator& random) const {
  if (kind != Kind::student) return site();
  return {location, 2 * random.gamma((shape + 1) / 2) / (shape * square(scale) + square(value - location))};
}

}  // namespace lariat
