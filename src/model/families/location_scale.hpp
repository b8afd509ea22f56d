// y = eta + sigma * noise, where each row may have a sigma of its own, and may be censored. A law of the noise is all
// that one such family adds.
#pragma once

#include "model/likelihood.hpp"

namespace lariat {

class LocationScale : public Likelihood {
 public:
  Coding coding() const final { return Coding::standardised; }
  Shape shape() const final { return Shape::sigma; }
  std::string_view why_unbounded() const final { return "the fit is exact"; }
  double link(double mean) const final { return mean; }
  double mean(double eta) const final { return eta; }
  double variance(double /*mean*/, const Response& y) const final {
    return square(y.shape) * noise_variance(y.degrees);
  }
  double latent_variance(const Response& y) const final;

  RowTerms terms(const Response& y, const Terms& eta, Order order) const final;
  Terms normalisers(const Response& y) const final;
  std::function<double(double)> shape_likelihood(Response& y, const Terms& eta) const final;
  double shape_scores(Response& y, const Terms& eta, Terms& scores) const final;
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const final;

  /// The log chance of noise above each z, with the derivatives in eta where sigma is 1.
  virtual RowTerms upper_tail(const Terms& z, double degrees, Order order) const = 0;
  /// Whether y is the logarithm of a time. Its density is then that of the time.
  virtual bool is_of_times() const { return false; }
  virtual double noise_median() const { return 0; }
  /// The log of the mean of exp(sigma * noise).
  virtual double log_mean_ratio(double /*sigma*/) const { return kNaN; }

 protected:
  /// The same for the log density, without its constant.
  virtual RowTerms density(const Terms& z, double degrees, Order order) const = 0;
  virtual double log_constant(double degrees) const = 0;
  virtual double noise_variance(double degrees) const = 0;
  virtual Terms noise(Index count, double degrees, Generator& random) const = 0;
};

/// For the Gaussian, Student, Weibull and lognormal families.
const LocationScale& location_scale_of(Family family);

}  // namespace lariat
