// A size x has the score z at which exp(-x) = 2 P(Z > z). With x = r^2 / 2 + r, each of r and z is nearly linear in the
// other, so both directions can be looked up.
#include "base/algebra/laplace_scores.hpp"

#include <array>

#include "base/algebra/hermite.hpp"
#include "base/algebra/special.hpp"

namespace lariat {
namespace {

struct Tangent {
  double value, slope;
};

Tangent root_of_score(double z) {
  const double log_ratio = log_mills_ratio(z), size = z * z / 2 + kLogTwoPi / 2 - std::numbers::ln2 - log_ratio,
               root = std::sqrt(1 + 2 * size) - 1;
  return {root, std::exp(-log_ratio) / (1 + root)};
}

Tangent score_of_root(double root) {
  constexpr int kNewtonSteps = 6;
  Tangent score{root, 1};
  for (int step = 0; step < kNewtonSteps; ++step) {
    const Tangent at = root_of_score(score.value);
    score = {score.value + (root - at.value) / at.slope, 1 / at.slope};
  }
  return score;
}

// Hermite's cubics, for the arguments that are common.
class Tabulated {
 public:
  explicit Tabulated(Tangent (*exact)(double)) : exact_(exact) {
    const auto knot = [&](Index k) {
      const double at = static_cast<double>(k) / kCellsPerUnit;
      const Tangent tangent = exact(at);
      return Knot{at, tangent.value, tangent.slope};
    };
    for (Index k = 0; k < kCells; ++k) cubics_[k] = hermite_cubic(knot(k), knot(k + 1));
  }

  double operator()(double argument) const {
    const double place = argument * kCellsPerUnit;
    if (!(place < kCells)) return exact_(argument).value;
    const auto cell = static_cast<Index>(place);
    return value_of(cubics_[cell], place - static_cast<double>(cell));
  }

 private:
  static constexpr Index kCells = 512;
  static constexpr double kCellsPerUnit = 64;

  Tangent (*exact_)(double);
  std::array<Cubic, kCells> cubics_{};
};

}  // namespace

Terms normal_scores_of_laplace(Terms values) {
  static const Tabulated score(score_of_root);
  for (double& x : values) x = std::copysign(score(std::sqrt(1 + 2 * std::abs(x)) - 1), x);
  return values;
}

Terms laplace_of_normal_scores(Terms scores) {
  static const Tabulated root_of(root_of_score);
  for (double& z : scores) {
    const double root = root_of(std::abs(z));
    z = std::copysign(root * (root / 2 + 1), z);
  }
  return scores;
}

}  // namespace lariat
