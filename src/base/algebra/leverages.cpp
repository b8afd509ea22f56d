#include "base/algebra/leverages.hpp"

#include <lapack.h>

#include "base/algebra/offload.hpp"

namespace lariat {
namespace {

// From here on a factorisation takes over a tenth of a second, and single precision halves that.
constexpr double kLeastRoughOperations = 2e9;

// LAPACK sees our lower triangles as its upper ones.
void factor_in_place(float* a, int size, int& info) { LAPACK_spotrf("U", &size, a, &size, &info); }
void factor_in_place(double* a, int size, int& info) { LAPACK_dpotrf("U", &size, a, &size, &info); }
void invert_in_place(float* a, int size, int& info) { LAPACK_strtri("U", "N", &size, a, &size, &info); }
void invert_in_place(double* a, int size, int& info) { LAPACK_dtrtri("U", "N", &size, a, &size, &info); }

template <class Number>
class HostLeverages final : public kernels::Leverages {
 public:
  HostLeverages(const Matrix& base, const Matrix& rows) : base_(base.cast<Number>()), rows_(rows.cast<Number>()) {}

  bool factor(const double* weights, const double* ridge, Found& found) override {
    form(weights, ridge);
    const Terms before = inverse_.diagonal().template cast<double>();
    int info = 0;
    factor_in_place(inverse_.data(), static_cast<int>(size()), info);
    if (info != 0) return false;
    found.log_determinant = 2 * inverse_.diagonal().template cast<double>().array().log().sum();
    invert_in_place(inverse_.data(), static_cast<int>(size()), info);
    Eigen::Map<Terms> diagonal(found.diagonal, size());
    diagonal.setZero();
    for (Index i = 0; i < size(); ++i)
      diagonal.head(i + 1) += inverse_.row(i).head(i + 1).array().square().template cast<double>();
    found.error = (before * diagonal).maxCoeff() * std::numeric_limits<Number>::epsilon();
    for (const Range strip : in_blocks({0, rows_.rows()}, kStrip)) {
      strip_.noalias() =
          rows_.middleRows(strip.first, strip.size()) * inverse_.transpose().template triangularView<Eigen::Upper>();
      for (Index i = 0; i < strip.size(); ++i) found.of_rows[strip.first + i] = strip_.row(i).squaredNorm();
    }
    return info == 0;
  }

  void solve(double* values) override {
    Eigen::Map<Eigen::RowVectorXd> own(values, size());
    const Row given = own.cast<Number>();
    Row solved = Row::Zero(size());
    for (Index i = 0; i < size(); ++i) {
      const auto row = inverse_.row(i).head(i + 1);
      solved.head(i + 1) += row.dot(given.head(i + 1)) * row;
    }
    own = solved.template cast<double>();
  }

 private:
  using Held = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using Row = Eigen::RowVector<Number, Eigen::Dynamic>;
  static constexpr Index kStrip = 512;

  Index size() const { return std::max(base_.cols(), rows_.cols()); }

  void form(const double* weights, const double* ridge) {
    inverse_ = base_;
    if (base_.size() == 0) inverse_.setZero(size(), size());
    add_scaled_gram(Eigen::Map<const Vector>(weights, rows_.rows()).cwiseSqrt(), rows_, inverse_);
    inverse_.diagonal() += Eigen::Map<const Vector>(ridge, size()).cast<Number>();
  }

  Held base_, rows_, strip_;
  Held inverse_;  // Its lower triangle: the matrix, then its Cholesky factor, and then that factor's inverse
};

}  // namespace

std::unique_ptr<kernels::Leverages> hold_for_leverages(const Matrix& base, const Matrix& rows) {
  const Index size = std::max(base.cols(), rows.cols()), entries = (rows.rows() + size) * size;
  const double operations = static_cast<double>(entries) * static_cast<double>(size);
  if (auto* gpu = Offload::for_work(operations, 3 * entries)) return gpu->hold(shared_of(base), shared_of(rows));
  if (operations > kLeastRoughOperations) return std::make_unique<HostLeverages<float>>(base, rows);
  return std::make_unique<HostLeverages<double>>(base, rows);
}

}  // namespace lariat
