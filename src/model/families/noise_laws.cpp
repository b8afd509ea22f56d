// The laws of the noise in the families of location_scale.hpp.

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/families/location_scale.hpp"

namespace lariat {
namespace {

// Special functions are too slow for every censored row. So a smooth function of z is interpolated in asinh(z), to
// about 1e-8, and goes on as a straight line in that beyond 2e8.
class TailCurve {
 public:
  /// `at` gives the value and its slope in z.
  explicit TailCurve(const std::function<std::pair<double, double>(double)>& at) {
    for (Index k = -kKnots; k <= kKnots; ++k) {
      const double place = static_cast<double>(k) * kStep;
      const auto [value, slope] = at(std::sinh(place));
      pieces_.push_back({value, slope * std::cosh(place) * kStep, 0, 0});
    }
    for (std::size_t k = 0; k + 1 < pieces_.size(); ++k) {
      const double rise = pieces_[k + 1][0] - pieces_[k][0], first = pieces_[k][1], last = pieces_[k + 1][1];
      pieces_[k][2] = 3 * rise - 2 * first - last;
      pieces_[k][3] = first + last - 2 * rise;
    }
  }

  Terms operator()(const Terms& z) const {
    Terms out = log_of(z.abs() + (z.square().min(1e300) + 1).sqrt());
    for (Index i = 0; i < out.size(); ++i) {
      const double place = std::max(std::copysign(out[i], z[i]) / kStep + kKnots, 0.0);
      const Index k = place < 2 * kKnots ? static_cast<Index>(place) : 2 * kKnots;
      const double t = place - static_cast<double>(k);
      out[i] = pieces_[k][0] + t * (pieces_[k][1] + t * (pieces_[k][2] + t * pieces_[k][3]));
    }
    return out;
  }

 private:
  static constexpr int kKnots = 640;  // On each side of zero
  static constexpr double kStep = 1.0 / 32;

  std::vector<std::array<double, 4>> pieces_;
};

// The normal's log tail, without the -z^2 / 2 that it has above zero.
std::pair<double, double> normal_tail_rest(double z) {
  if (z > 0) return {log_mills_ratio(z) - kLogTwoPi / 2, -normal_tail_moments(z).mean};
  return {std::log(normal_cdf(-z)), -std::exp(-log_mills_ratio(z))};
}

// Where Student's tail underflows, it is the density times (degrees + z^2) / (degrees z).
std::pair<double, double> student_log_tail(double z, double degrees, double log_constant) {
  const double spread = degrees + square(z), beyond = beta_cdf(degrees / spread, degrees / 2, 0.5) / 2,
               log_density = log_constant - (degrees + 1) / 2 * std::log1p(square(z) / degrees);
  const double value = z < 0             ? std::log1p(-beyond)
                       : beyond > 1e-300 ? std::log(beyond)
                                         : log_density + std::log(spread / (degrees * z));
  return {value, -std::exp(log_density - value)};
}

class NormalNoise : public LocationScale {
 public:
  RowTerms upper_tail(const Terms& z, double /*degrees*/, Order order) const final {
    static const TailCurve curve(normal_tail_rest);
    const Terms rest = curve(z);
    RowTerms out{rest - 0.5 * z.max(0).square()};
    if (order >= Order::scores) out.scores = exp_of(-0.5 * (z.min(0).square() + kLogTwoPi) - rest);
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

class StudentNoise final : public LocationScale {
 public:
  // Neither the tail nor the density is log-concave, so far out their curvatures are kept at a small positive share.
  RowTerms upper_tail(const Terms& z, double degrees, Order order) const override {
    thread_local std::optional<std::pair<double, TailCurve>> known;
    if (!known || known->first != degrees)
      known.emplace(degrees, TailCurve([degrees, constant = log_constant(degrees)](double at) {
                      return student_log_tail(at, degrees, constant);
                    }));
    RowTerms out{known->second(z)};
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
    const Terms spreads = 1 + z.square() * (1 / degrees);
    RowTerms out{-(degrees + 1) / 2 * log_of(spreads)};
    if (order >= Order::scores) out.scores = (1 + 1 / degrees) * z / spreads;
    if (order == Order::curvatures) out.curvatures = (1 + 1 / degrees) * (2 - spreads).max(0.01) / spreads.square();
    return out;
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
