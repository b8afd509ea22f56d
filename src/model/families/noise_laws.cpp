// The laws of the noise in the families of location_scale.hpp.
#include <boost/math/interpolators/cubic_hermite.hpp>

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/families/location_scale.hpp"

namespace lariat {
namespace {

class NormalNoise : public LocationScale {
 public:
  // Far below zero the tail is 1 to within rounding.
  RowTerms upper_tail(const Terms& given, double /*degrees*/, Order order) const final {
    const Terms z = given.max(-9), ratios = z.unaryExpr(&mills_ratio);
    RowTerms out{log_of(ratios) - (z.square() + kLogTwoPi) / 2};
    if (order >= Order::scores) out.scores = ratios.inverse();
    if (order == Order::curvatures) out.curvatures = (out.scores * (out.scores - z)).max(0).min(1);
    return out;
  }

  Interval predictive(const Vector& etas, const Vector& sigmas, const Response& y, double level) const final {
    return likelihood_of(Family::gaussian).predictive(etas, sigmas, y, level);
  }

 private:
  RowTerms density(const Terms& z, double /*degrees*/, Order order) const final {
    return {-0.5 * z.square(), order >= Order::scores ? z : Terms(),
            Terms::Ones(order == Order::curvatures ? z.size() : 0)};
  }
  double log_constant(double /*degrees*/) const final { return -kLogTwoPi / 2; }
  double noise_variance(double /*degrees*/) const final { return 1; }
  Terms noise(Index count, double /*degrees*/, Generator& random) const final { return random.normals(count); }
};

class LognormalTimes final : public NormalNoise {
 public:
  bool is_of_times() const override { return true; }
  std::string_view ratio_name() const override { return "time"; }
  double log_mean_ratio(double sigma) const override { return square(sigma) / 2; }
};

// The logarithm of a Weibull time has the law of the smallest extreme, whose upper tail is exp(-e^z).
class WeibullTimes final : public LocationScale {
 public:
  bool is_of_times() const override { return true; }
  std::string_view ratio_name() const override { return "time"; }
  double noise_median() const override { return std::log(std::numbers::ln2); }
  double log_mean_ratio(double sigma) const override { return log_gamma(1 + sigma); }
  double cdf(double value, double eta, const Response& y) const override {
    return -std::expm1(-std::exp((value - eta) / y.shape));
  }

  RowTerms upper_tail(const Terms& z, double /*degrees*/, Order order) const override {
    const Terms hazards = exp_of(z.min(kMostZ));
    return {-hazards, order >= Order::scores ? hazards : Terms(), order == Order::curvatures ? hazards : Terms()};
  }

 private:
  static constexpr double kMostZ = 200;

  RowTerms density(const Terms& z, double degrees, Order order) const override {
    RowTerms out = upper_tail(z, degrees, order);
    out.values += z;
    out.scores -= 1;
    return out;
  }
  double log_constant(double /*degrees*/) const override { return 0; }
  double noise_variance(double /*degrees*/) const override { return square(std::numbers::pi) / 6; }
  Terms noise(Index count, double /*degrees*/, Generator& random) const override {
    return log_of(-log_of(random.uniforms(count)));
  }
};

// The incomplete beta function is too slow for every row, so the log tail is interpolated in asinh(z), to about 1e-8.
class StudentTails {
 public:
  StudentTails(double degrees, double log_constant) : degrees_(degrees), curve_(curve_for(degrees, log_constant)) {}

  double degrees() const { return degrees_; }
  Terms operator()(const Terms& z) const {
    const Terms sizes = z.abs().min(1e100), places = z.sign() * log_of(sizes + (sizes.square() + 1).sqrt());
    return places.unaryExpr([&](double place) {
      if (!(place > -kReach)) return 0 * place;
      return place < kReach ? curve_(place) : curve_(kReach) - degrees_ * (place - kReach);
    });
  }

 private:
  using Curve = boost::math::interpolators::cardinal_cubic_hermite<Numbers>;
  static constexpr double kReach = 20, kStep = 1.0 / 32;

  // Where the tail underflows, it is the density times (degrees + z^2) / (degrees z).
  static Curve curve_for(double degrees, double log_constant) {
    Numbers values, slopes;
    for (Index k = 0; static_cast<double>(k) * kStep <= 2 * kReach; ++k) {
      const double place = static_cast<double>(k) * kStep - kReach, z = std::sinh(place), spread = degrees + square(z);
      const double log_density = log_constant - (degrees + 1) / 2 * std::log1p(square(z) / degrees),
                   beyond = beta_cdf(degrees / spread, degrees / 2, 0.5) / 2;
      values.push_back(z < 0             ? std::log1p(-beyond)
                       : beyond > 1e-300 ? std::log(beyond)
                                         : log_density + std::log(spread / (degrees * z)));
      slopes.push_back(-std::exp(log_density - values.back()) * std::cosh(place));
    }
    return {std::move(values), std::move(slopes), -kReach, kStep};
  }

  double degrees_;
  Curve curve_;
};

class StudentNoise final : public LocationScale {
 public:
  // The tail is not log-concave, so far out its curvature is kept at a small positive share.
  RowTerms upper_tail(const Terms& z, double degrees, Order order) const override {
    thread_local std::optional<StudentTails> tails;
    if (!tails || tails->degrees() != degrees) tails.emplace(degrees, log_constant(degrees));
    RowTerms out{(*tails)(z)};
    if (order == Order::value) return out;
    const RowTerms own = density(z, degrees, Order::scores);
    out.scores = exp_of(own.values + log_constant(degrees) - out.values);
    if (order == Order::curvatures) out.curvatures = out.scores * (out.scores - own.scores).max(0.01 * out.scores);
    return out;
  }

  double cdf(double value, double eta, const Response& y) const override { return plain().cdf(value, eta, y); }

 private:
  static const Likelihood& plain() { return likelihood_of(Family::student); }

  RowTerms density(const Terms& z, double degrees, Order order) const override {
    return plain().terms({.value = z, .weight = Terms::Ones(z.size()), .degrees = degrees}, Terms::Zero(z.size()),
                         order);
  }
  double log_constant(double degrees) const override {
    return plain().normalisers({.value = Terms::Zero(1), .degrees = degrees})[0];
  }
  double noise_variance(double degrees) const override { return plain().variance(0, {.degrees = degrees}); }
  Terms noise(Index count, double degrees, Generator& random) const override {
    return plain().simulate({.degrees = degrees}, Terms::Zero(count), random);
  }
};

}  // namespace

const LocationScale& location_scale_of(Family family) {
  static const NormalNoise normal;
  static const StudentNoise student;
  static const WeibullTimes weibull;
  static const LognormalTimes lognormal;
  if (family == Family::student) return student;
  if (family == Family::weibull) return weibull;
  return family == Family::lognormal ? lognormal : normal;
}

}  // namespace lariat
