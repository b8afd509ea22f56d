// The matrices are padded to whole tiles, by an identity and by rows of zeros. The libraries store by columns, so they
// see each one as its transpose.
#include "cuda/cuda_leverages.hpp"

#include <cmath>
#include <vector>

#include "cuda/cuda_algebra.hpp"

namespace lariat::kernels::cuda {
namespace {

class CudaLeverages final : public Leverages {
 public:
  CudaLeverages(Device& device, const Context& context, Shared base, Shared rows)
      : device_(device),
        context_(context),
        size_(std::max(base.columns, rows.columns)),
        count_(rows.rows),
        side_(round_up(size_, kTile)),
        length_(round_up(std::max<Index>(count_, 1), kTile)),
        matrix_(device, side_, side_),
        inverse_(device, side_, side_),
        scratch_(device, length_, side_),
        vectors_(device, kVectors, std::max(side_, length_)),
        base_(padded(base, side_)),
        rows_(padded(rows, length_)),
        info_(device, 1),
        work_size_(cholesky_workspace(context, matrix_.data(), side())),
        work_(device, std::max(work_size_, 1)) {}

  bool factor(const double* weights, const double* ridge, Found& found) override {
    form(weights, ridge);
    const std::vector<double> before = diagonal();
    if (!cholesky_on_device(device_, context_, matrix_.data(), side(),
                            {work_.data(), static_cast<std::size_t>(work_size_)}, info_.data()))
      return false;
    const std::vector<double> pivots = diagonal();
    invert_on_device(context_, inverse_.data(), matrix_.data(), side());
    column_squares(inverse_, side_, {found.diagonal, static_cast<std::size_t>(size_)});
    found.log_determinant = found.error = 0;
    for (Index j = 0; j < size_; ++j) {
      found.log_determinant += 2 * std::log(pivots[j]);
      found.error = std::max(found.error, before[j] * found.diagonal[j] * std::numeric_limits<double>::epsilon());
    }
    // cuSOLVER can report success for a matrix with NaN in it.
    if (!std::isfinite(found.log_determinant)) return false;
    if (count_ == 0) return true;
    check(cublasDgemm(context_.blas.get(), CUBLAS_OP_T, CUBLAS_OP_N, narrow(length_), side(), side(), &kOne,
                      rows_.data(), side(), inverse_.data(), side(), &kZero, scratch_.data(), narrow(length_)),
          "multiply");
    column_squares({scratch_.data(), length_}, length_, {found.of_rows, static_cast<std::size_t>(count_)});
    return true;
  }

  void solve(double* values) override {
    upload(kIn, {values, values + size_}, side_, 0);
    times_inverse(CUBLAS_OP_T, vector(kOut), vector(kIn));
    times_inverse(CUBLAS_OP_N, vector(kIn), vector(kOut));
    device_.download(values, vector(kIn), sizeof(double) * size_);
  }

 private:
  enum Row : Index { kZeros, kIn, kOut, kVectors };

  int side() const { return narrow(side_); }
  double* vector(Row row) const { return vectors_.from_row(row).data; }

  PanelBuffer padded(Shared a, Index rows) {
    PanelBuffer held(device_, rows, side_);
    if (a.rows * a.columns == 0) return held;
    double* arrived = rows == side_ ? matrix_.data() : scratch_.data();
    device_.upload(arrived, a.data, sizeof(double) * a.rows * a.columns);
    add(a.columns, a.rows, held, {arrived, a.columns}, held);
    return held;
  }

  void upload(Row row, std::vector<double> values, Index size, double filling) {
    values.resize(size, filling);
    device_.upload(vector(row), values.data(), sizeof(double) * size);
  }

  // out = a + b, which may be a's own memory. A stride of one more than the side picks out a diagonal.
  void add(Index columns, Index rows, Panel a, Panel b, Panel out) {
    check(cublasDgeam(context_.blas.get(), CUBLAS_OP_N, CUBLAS_OP_N, narrow(columns), narrow(rows), &kOne, a.data,
                      narrow(a.stride), &kOne, b.data, narrow(b.stride), out.data, narrow(out.stride)),
          "add matrices");
  }

  std::vector<double> diagonal() {
    add(1, side_, {matrix_.data(), side_ + 1}, {vector(kZeros), 1}, {vector(kOut), 1});
    std::vector<double> values(size_);
    device_.download(values.data(), vector(kOut), sizeof(double) * size_);
    return values;
  }

  void form(const double* weights, const double* ridge) {
    device_.run(Copy{{}, matrix_, base_}, side_, side_);
    upload(kIn, {ridge, ridge + size_}, side_, 1);
    add(1, side_, {matrix_.data(), side_ + 1}, {vector(kIn), 1}, {matrix_.data(), side_ + 1});
    if (count_ == 0) return;
    std::vector<double> roots(weights, weights + count_);
    for (double& root : roots) root = std::sqrt(root);
    upload(kIn, std::move(roots), count_, 0);
    device_.run(Rescale{{}, scratch_, rows_, vector(kIn), vector(kZeros)}, count_, side_);
    check(cublasDsyrk(context_.blas.get(), CUBLAS_FILL_MODE_UPPER, CUBLAS_OP_N, side(), narrow(count_), &kOne,
                      scratch_.data(), side(), &kOne, matrix_.data(), side()),
          "form a Gram matrix");
  }

  void column_squares(Panel in, Index width, std::span<double> out) {
    const Panel total = vectors_.from_row(kOut);
    device_.run(Fill{{}, total, 0}, 1, width);
    device_.run(AddNorm{{}, total, in, 1, true}, side_, width);
    device_.download(out.data(), total.data, out.size_bytes());
  }

  void times_inverse(cublasOperation_t operation, double* out, const double* in) {
    check(cublasDgemv(context_.blas.get(), operation, side(), side(), &kOne, inverse_.data(), side(), in, 1, &kZero,
                      out, 1),
          "multiply");
  }

  Device& device_;
  const Context& context_;
  Index size_, count_, side_, length_;
  PanelBuffer matrix_, inverse_, scratch_, vectors_, base_, rows_;
  Buffer<int> info_;
  int work_size_;
  Buffer<double> work_;
};

}  // namespace

std::unique_ptr<Leverages> hold_on_device(Device& device, const Context& context, Shared base, Shared rows) {
  return std::make_unique<CudaLeverages>(device, context, base, rows);
}

}  // namespace lariat::kernels::cuda
