#include "methods/trend/differences.hpp"

namespace lariat {
namespace {

using Precise = std::vector<long double>;

Vector rounded(const Precise& values, Index count) {
  Vector out(count);
  for (Index i = 0; i < count; ++i) out[i] = static_cast<double>(values[i]);
  return out;
}

template <int kSize>
class Riccati final : public Smoother {
 public:
  explicit Riccati(const Differences& d) : gaps_(d.gaps()), rows_(d.rows()), stages_(d.points()) {}

  void factor(const Vector& w, const Vector& h) override {
    Eigen::Matrix<double, kSize, kSize> cost = Eigen::Matrix<double, kSize, kSize>::Zero();
    for (Index i = w.size() - 1; i >= 0; --i) {
      Stage& stage = stages_[i];
      const bool driven = i < rows_ && h[i] < kInfinity;
      const State last = cost.col(kLast);
      stage.inverse = driven ? 1 / (h[i] + last[kLast]) : 0;
      stage.kept = driven ? h[i] * stage.inverse : 1;
      stage.gain = last * stage.inverse;
      cost.noalias() -= stage.gain.lazyProduct(last.transpose());
      cost.row(kLast) = cost.col(kLast) = last * stage.kept;  // The subtraction would cancel here.
      for (int j = kLast; j > 0; --j) cost.col(j) += gaps_(i, j - 1) * cost.col(j - 1);
      for (int j = kLast; j > 0; --j) cost.row(j) += gaps_(i, j - 1) * cost.row(j - 1);
      cost(0, 0) += w[i];
    }
    first_ = cholesky(cost).value_or(Matrix::Constant(kSize, kSize, kNaN));
  }

  void solve(const Vector& r, const Vector& g, Vector& b, Vector& z) override {
    std::array<double, kSize> slope{}, state{};
    for (Index i = r.size() - 1; i >= 0; --i) {
      Stage& stage = stages_[i];
      const double own = i < rows_ ? g[i] : 0, total = own + slope[kLast];
      stage.offset = total * stage.inverse;
      for (int j = 0; j < kLast; ++j) slope[j] -= stage.gain[j] * total;
      slope[kLast] = stage.kept * slope[kLast] - stage.gain[kLast] * own;
      for (int j = kLast; j > 0; --j) slope[j] += gaps_(i, j - 1) * slope[j - 1];
      slope[0] += r[i];
    }
    std::ranges::copy(solve_cholesky(first_, Vector(-Eigen::Map<State>(slope.data()))), state.begin());
    b.resize(r.size());
    z.resize(rows_);
    for (Index i = 0; i < r.size(); ++i) {
      b[i] = state[0];
      for (int j = 0; j < kLast; ++j) state[j] += gaps_(i, j) * state[j + 1];
      if (i >= rows_) continue;
      double input = -stages_[i].offset;
      for (int j = 0; j < kSize; ++j) input -= stages_[i].gain[j] * state[j];
      state[kLast] += z[i] = input;
    }
  }

  double log_determinant() const override {
    double sum = lariat::log_determinant(first_), product = 1;
    for (const Stage& stage : stages_) {
      if (product *= stage.kept; product < 1e-100) sum -= std::log(std::exchange(product, 1));
    }
    return sum - std::log(product);
  }

 private:
  static constexpr int kLast = kSize - 1;
  using State = Eigen::Matrix<double, kSize, 1>;

  struct Stage {
    State gain;
    double inverse, kept, offset;
  };

  const Matrix& gaps_;
  Index rows_;
  std::vector<Stage> stages_;
  Matrix first_;
};

}  // namespace

Differences::Differences(const Vector& positions, int order) : gaps_(Matrix::Ones(positions.size(), order)) {
  for (Index j = 1; j <= order; ++j) {
    const Index count = points() - j;
    gaps_.col(j - 1).head(count) = (positions.tail(count) - positions.head(count)) / static_cast<double>(j);
  }
}

Vector Differences::times(const Vector& b, int sign) const {
  Precise v(b.begin(), b.end());
  for (Index j = 0; j <= order(); ++j) {
    for (Index i = 0; i < points() - j - 1; ++i) v[i] = (v[i + 1] + sign * v[i]) / (j < order() ? gaps_(i, j) : 1);
  }
  return rounded(v, rows());
}

Vector Differences::transposed_times(const Vector& u, int sign) const {
  Precise v(u.begin(), u.end());
  for (Index j = order(); j >= 0; --j) {
    v.push_back(0);
    for (Index i = std::ssize(v) - 1; i >= 0; --i)
      v[i] = ((i > 0 ? v[i - 1] : 0) + sign * v[i]) / (j > 0 ? gaps_(i, j - 1) : 1);
  }
  return rounded(v, points());
}

Vector Differences::solve_transposed(const Vector& v) const {
  Precise u(v.begin(), v.end());
  for (Index j = 0; j <= order(); ++j) {
    long double sum = 0;
    for (Index i = 0; i < points() - j - 1; ++i) u[i] = (sum -= u[i]) * (j < order() ? gaps_(i, j) : 1);
  }
  return rounded(u, rows());
}

std::unique_ptr<Smoother> make_smoother(const Differences& differences) {
  switch (differences.order()) {
    case 0: return std::make_unique<Riccati<1>>(differences);
    case 1: return std::make_unique<Riccati<2>>(differences);
    case 2: return std::make_unique<Riccati<3>>(differences);
    default: return std::make_unique<Riccati<4>>(differences);
  }
}

}  // namespace lariat
