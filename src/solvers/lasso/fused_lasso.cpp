#include "solvers/lasso/fused_lasso.hpp"

namespace lariat {
namespace {

struct Line {
  double slope = 0, level = 0;

  double at(double x) const { return slope * x + level; }
  double reaches(double value) const { return (value - level) / slope; }
  Line operator+(const Line& other) const { return {slope + other.slope, level + other.level}; }
  Line operator-(const Line& other) const { return {slope - other.slope, level - other.level}; }
};

// The derivative of the best objective so far, as a function of the latest value. It is piecewise linear and rising.
class Derivative {
 public:
  explicit Derivative(Index size) : knots_(2 * size + 2), first_(size + 1), last_(size + 1) {}

  void add(const Line& line) {
    left_ = left_ + line;
    right_ = right_ + line;
  }

  // Flattens it outside [-limit, limit], and returns where it meets those levels.
  std::pair<double, double> clip(double limit) {
    for (; first_ < last_ && left_.at(knots_[first_].x) < -limit; ++first_) left_ = left_ + knots_[first_].change;
    for (; first_ < last_ && right_.at(knots_[last_ - 1].x) > limit; --last_)
      right_ = right_ - knots_[last_ - 1].change;
    const double low = left_.reaches(-limit), high = std::max(low, right_.reaches(limit));
    knots_[--first_] = {low, left_ - Line{0, -limit}};
    knots_[last_++] = {high, Line{0, limit} - right_};
    left_ = {0, -limit};
    right_ = {0, limit};
    return {low, high};
  }

 private:
  struct Knot {
    double x;
    Line change;
  };

  std::vector<Knot> knots_;
  Index first_, last_;
  Line left_, right_;
};

}  // namespace

Vector fused_lasso(const Vector& weights, const Vector& scores, const Vector& penalties) {
  const Index size = weights.size();
  // No step survives a penalty this large, and a larger one would only cost digits.
  const double enough = 2 * scores.cwiseQuotient(weights).cwiseAbs().maxCoeff() * weights.sum();
  Derivative derivative(size);
  Vector low(size), high(size);
  for (Index i = 0; i < size; ++i) {
    derivative.add({weights[i], -scores[i]});
    std::tie(low[i], high[i]) = derivative.clip(i + 1 < size ? std::min(penalties[i], enough) : 0);
  }
  for (Index i = size - 2; i >= 0; --i) low[i] = std::clamp(low[i + 1], low[i], high[i]);
  return low;
}

}  // namespace lariat
