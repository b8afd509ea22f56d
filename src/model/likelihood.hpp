// A family of responses. Each is one file in families/, and one line in likelihood.cpp.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "cpu/cpu_device.hpp"
#include "model/response.hpp"

namespace lariat {

class Design;
struct Posterior;

/// What is done to the response's column before the family sees it.
enum class Coding { standardised, two_classes, as_given, many_classes, events };

/// A family's own parameter. Draws carry 1 / sigma, or the log of a dispersion.
enum class Shape { none, sigma, dispersion };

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

/// Multiplies directions by the loss's Hessian. Each is a row, which moves the etas of one output.
using Coupling = std::function<Matrix(const Matrix& directions, Index output)>;

/// Its etas include any offset.
class Likelihood {
 public:
  virtual ~Likelihood() = default;

  virtual Coding coding() const = 0;
  virtual Shape shape() const { return Shape::none; }
  /// What a response must be, if this one is not, as in "a count". Otherwise empty.
  virtual std::string_view objection_to(double /*y*/) const { return ""; }
  /// Whether the loss is a sum of squares. Moments then suffice, and the intercept integrates out.
  virtual bool is_least_squares() const { return false; }
  /// What the data are like when an unpenalised fit runs off to infinity.
  virtual std::string_view why_unbounded() const = 0;
  /// What exp(coefficient) is called, if people read it.
  virtual std::string_view ratio_name() const { return ""; }

  virtual double link(double mean) const { return std::log(mean); }
  virtual double mean(double eta) const { return std::exp(eta); }
  virtual Terms means(const Terms& eta, Index outputs) const;
  /// Of a response with this mean. NaN where there is none.
  virtual double variance(double /*mean*/, const Response& /*y*/) const { return kNaN; }

  /// Of each row, at unit weight.
  virtual Terms deviances(const Response& y, const Terms& eta) const = 0;
  /// What cross-validation scores. Deviances do not compare fits whose shapes they depend on.
  virtual Terms held_out_deviances(const Response& y, const Terms& eta) const { return deviances(y, eta); }
  virtual Slopes slopes(const Response& y, const Terms& eta) const = 0;
  /// Whether the Hessian has more than the diagonal in `slopes`.
  virtual bool is_coupled() const { return false; }
  virtual Coupling coupling(const Response& /*y*/, const Terms& /*eta*/) const { return {}; }
  virtual WorkingRows working_rows(const Response& y, const Terms& eta) const;
  /// Of each row, at unit weight.
  virtual Terms log_densities(const Response& y, const Terms& eta) const = 0;
  /// A Newton step of the log shape towards its most likely value.
  double shape_step(Response y, const Terms& eta) const;

  /// Runs the family's kernel on `count` rows, for a tile of draws.
  virtual void score(kernels::CpuDevice& cpu, const kernels::ScoreRows& rows, Index count, const Response& y) const = 0;

  /// The chance of a response of at most `value`.
  virtual double cdf(double /*value*/, double /*eta*/, const Response& /*y*/) const { return kNaN; }
  /// For a new response like `y`, given draws of eta and of the shape. NaN without a cdf.
  virtual Interval predictive(const Vector& etas, const Vector& shapes, const Response& y, double level) const;

  /// Optional: the posterior as a Gaussian times sites, which Gibbs sampling needs.
  virtual bool has_sites() const { return false; }
  virtual void add_sites(Posterior& posterior, const Design& design, std::optional<double> sigma) const;
};

/// Throws InputError for a number that is no family, as a damaged file may hold.
const Likelihood& likelihood_of(Family family);

}  // namespace lariat
