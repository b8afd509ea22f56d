// A family of responses. Each is one file in families/, and one line in likelihood.cpp.
#pragma once

#include <optional>
#include <string_view>

#include "base/matrix.hpp"
#include "lariat/settings.hpp"

namespace lariat {

class Design;
struct Posterior;

/// One value for each row, or for each coefficient.
using Terms = Eigen::ArrayXd;

/// What is done to the response's column before the family sees it.
enum class Coding { standardised, two_classes, as_given };

struct Response {
  Terms value, weight;
};

/// Of half the weighted deviance, in the linear predictor.
struct Slopes {
  double loss = 0;
  Terms pull;       ///< Minus the gradient
  Terms curvature;  ///< Kept above zero
};

/// A Newton step as a least-squares problem: each row is multiplied by `root`.
struct WorkingRows {
  Terms residual, root, deviance;
};

struct Interval {
  double lower = kNaN, upper = kNaN;
};

class Likelihood {
 public:
  virtual ~Likelihood() = default;

  virtual Coding coding() const = 0;
  /// What a response must be, if this one is not, as in "a count". Otherwise empty.
  virtual std::string_view objection_to(double /*y*/) const { return ""; }
  /// Whether the loss is a sum of squares. Moments then suffice, the intercept integrates out, and there is a sigma.
  virtual bool is_least_squares() const { return false; }
  /// What the data are like when an unpenalised fit runs off to infinity.
  virtual std::string_view why_unbounded() const = 0;

  virtual double link(double mean) const = 0;
  virtual double mean(double eta) const = 0;
  /// Of each row, at unit weight and unit sigma.
  virtual Terms deviances(const Terms& y, const Terms& eta) const = 0;
  virtual Slopes slopes(const Response& y, const Terms& eta) const = 0;
  virtual WorkingRows working_rows(const Response& y, const Terms& eta) const;
  /// In the data's units. `sigma` is NaN where the family has none.
  virtual Terms log_densities(const Terms& y, const Terms& eta, double sigma) const = 0;
  /// For a new response, given draws of eta and of sigma. Classes have none.
  virtual Interval predictive(const Vector& etas, const Vector& sigmas, double level) const = 0;

  /// Optional: the posterior as a Gaussian times sites, which the Bayesian methods need.
  virtual bool has_sites() const { return false; }
  virtual void add_sites(Posterior& posterior, const Design& design, std::optional<double> sigma) const;
};

/// Throws InputError for a number that is no family, as a damaged file may hold.
const Likelihood& likelihood_of(Family family);

}  // namespace lariat
