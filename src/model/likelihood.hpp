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

/// How many derivatives in eta are wanted.
enum class Order { value, scores, curvatures };

/// What a family says of its rows.
struct RowTerms {
  Terms values;              ///< Each row's log density at unit weight, without the terms that are free of eta
  Terms scores, curvatures;  ///< Weighted, for each row and output. A curvature is minus the second derivative.
};

/// The same for a loss, which is the log likelihood over minus its precision. Its curvatures are kept above zero.
struct Slopes {
  double loss = 0;
  Terms scores, curvatures;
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
  bool takes_counts() const { return !objection_to(0.5).empty(); }
  bool predicts_classes() const { return coding() == Coding::many_classes || coding() == Coding::ordered; }
  /// Of a response with this mean. NaN where there is none.
  virtual double variance(double /*mean*/, const Response& /*y*/) const { return kNaN; }

  /// A family has a row function in the kernels, or its own kernel to `evaluate`, or else its own `terms`.
  virtual std::optional<kernels::RowLaw> law() const { return std::nullopt; }
  virtual bool has_row_kernel() const { return law().has_value(); }
  /// Fills the arrays that are not null, and returns the weighted sum of the log densities.
  virtual double evaluate(const Response& y, kernels::RowArrays rows) const;
  virtual RowTerms terms(const Response& y, const Terms& eta, Order order) const;
  /// What each row's log density has beside its value in `terms`.
  virtual Terms normalisers(const Response& y) const { return Terms::Zero(y.size()); }
  /// What the loss must be multiplied by to give minus the log likelihood.
  virtual double precision(const Response& y) const { return shape() == Shape::sigma ? 1 / square(y.shape) : 1; }

  /// Of each row, at unit weight.
  Terms log_densities(const Response& y, const Terms& eta) const {
    return terms(y, eta, Order::value).values + normalisers(y);
  }
  /// What cross-validation scores, for each row at unit weight.
  virtual Terms deviances(const Response& y, const Terms& eta) const {
    return -2 / precision(y) * terms(y, eta, Order::value).values;
  }
  /// The weighted sum of those values. Its derivatives go to `scores`, if that is not null.
  virtual double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const;
  /// The log likelihood as a function of the shape, up to a constant. `y` and `eta` must outlive it.
  virtual std::function<double(double)> shape_likelihood(Response& y, const Terms& eta) const;
  /// The same for a response with a spread, at its own shapes. `scores` gets its slope in each row's log shape.
  virtual double shape_scores(Response& y, const Terms& eta, Terms& scores) const;
  virtual Slopes slopes(const Response& y, const Terms& eta) const;
  /// Whether the Hessian has more than the diagonal in `slopes`.
  virtual bool is_coupled() const { return false; }
  virtual Coupling coupling(const Response& /*y*/, const Terms& /*eta*/) const { return {}; }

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
  virtual bool has_kernel() const { return law().has_value(); }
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
