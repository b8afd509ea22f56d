// The normal distribution, in forms that hold far into its tails.
#pragma once

#include <cmath>
#include <numbers>

namespace lariat {

inline constexpr double kLogTwoPi = 1.8378770664093454836;

double normal_quantile(double probability);
inline double normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

/// Student's t, which is the normal at infinite `degrees`.
double student_quantile(double probability, double degrees);
double two_sided_p_value(double statistic, double degrees);

/// Safe from several threads, as std::lgamma is not.
double log_gamma(double x);
double gamma_cdf(double x, double shape);
double beta_cdf(double x, double a, double b);

/// log(P(Z > a) / density(a)).
double log_mills_ratio(double a);

struct Moments {
  double mean = 0, variance = 0;
};

/// Of Z - a, given Z > a.
Moments normal_tail_moments(double a);

inline double softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }
inline double logit(double p) { return std::log(p / (1 - p)); }
inline double logistic(double x) { return 1 / (1 + std::exp(-x)); }
inline double log_add(double a, double b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); }

}  // namespace lariat
