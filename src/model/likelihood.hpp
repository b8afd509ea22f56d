// A family of responses. Each is one file in families/, and one line in likelihood.cpp.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "base/random/generator.hpp"
#include "model/response.hpp"

namespace lariat {

class Design;
struct Encoding;
struct Posterior;

/// What is done to the response's column before the family sees it.
enum class Coding { standardised, two_classes, as_given, many_classes, events, ordered };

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
  /// Whether it is Gaussian given a Pólya-Gamma variate for each row.
  virtual bool is_logistic() const { return false; }
  /// What the data are like when an unpenalised fit runs off to infinity.
  virtual std::string_view why_unbounded() const = 0;
  /// What exp(coefficient) is called, if people read it.
  virtual std::string_view ratio_name() const { return ""; }

  virtual double link(double mean) const { return std::log(mean); }
  virtual double mean(double eta) const { return std::exp(eta); }
  virtual Terms means(const Terms& eta, Index outputs) const;
  /// What is predicted: each row's mean response, or class after class, its probability of that class.
  virtual Terms expectations(const Response& y, const Terms& eta) const { return means(eta, y.outputs); }
  bool predicts_classes() const { return coding() == Coding::many_classes || coding() == Coding::ordered; }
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
  /// What the loss must be multiplied by to give minus the log likelihood.
  virtual double precision(const Response& y) const { return shape() == Shape::sigma ? 1 / square(y.shape) : 1; }
  /// Of all the rows, without the terms that are free of eta. Its derivatives go to `scores`, if that is not null.
  virtual double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const;
  /// The loss's second derivatives, where `slopes` gives only a bound on them.
  virtual Terms curvatures(const Response& y, const Terms& eta) const { return slopes(y, eta).curvature; }
  /// The log likelihood as a function of the shape, up to a constant. `y` and `eta` must outlive it.
  virtual std::function<double(double)> shape_likelihood(Response& y, const Terms& eta) const;
  /// The variance of the noise on the scale of eta.
  virtual double latent_variance(const Response& y) const = 0;
  /// Optional: draws latent values given which the model is Gaussian with a sigma of 1.
  virtual bool has_liabilities() const { return false; }
  virtual Terms liabilities(const Response& /*y*/, const Terms& /*eta*/, Generator& /*random*/) const { return {}; }
  /// A new response for each row. For a Cox model it is a time, under a baseline hazard of 1.
  virtual Terms simulate(const Response& y, const Terms& eta, Generator& random) const = 0;
  /// A Newton step of the log shape towards its most likely value.
  double shape_step(Response y, const Terms& eta) const;

  /// Optional: runs the family's kernel, for `width` draws. Only a Markov chain can do without it.
  virtual bool has_kernel() const { return true; }
  virtual void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width, const Response& y) const;

  /// The chance of a response of at most `value`.
  virtual double cdf(double /*value*/, double /*eta*/, const Response& /*y*/) const { return kNaN; }
  /// For a new response like `y`, given draws of eta and of the shape. NaN without a cdf.
  virtual Interval predictive(const Vector& etas, const Vector& shapes, const Response& y, double level) const;

  /// Optional: the posterior as a Gaussian times sites, which expectation propagation can use as they are.
  virtual bool has_sites() const { return false; }
  virtual void add_sites(Posterior& posterior, const Design& design, std::optional<double> sigma) const;
};

/// Throws InputError for a number that is no family, as a damaged file may hold.
const Likelihood& likelihood_of(Family family, Link link = Link::logit);
const Likelihood& likelihood_of(const Encoding& encoding);

}  // namespace lariat
