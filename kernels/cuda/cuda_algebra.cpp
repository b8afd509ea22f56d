// The libraries store matrices by columns, so our lower triangles are their upper ones.
#include "cuda/cuda_algebra.hpp"

#include "cuda/cuda_leverages.hpp"
#include "cuda/launch.hpp"

namespace lariat::kernels::cuda {
namespace {

bool is_by_rows(Shared a) { return a.column_stride == 1 && a.row_stride == a.columns; }
int leading_of(Shared a) { return narrow(is_by_rows(a) ? a.columns : a.rows); }
cublasOperation_t operation_on(Shared a) { return is_by_rows(a) ? CUBLAS_OP_N : CUBLAS_OP_T; }

int read_info(Device& device, const int* info) {
  int value = 0;
  device.download(&value, info, sizeof value);
  return value;
}

}  // namespace

int cholesky_workspace(const Context& context, double* a, int size) {
  int work = 0;
  check(cusolverDnDpotrf_bufferSize(context.solver.get(), CUBLAS_FILL_MODE_UPPER, size, a, size, &work),
        "size its workspace");
  return work;
}

bool cholesky_on_device(Device& device, const Context& context, double* a, int size, std::span<double> work,
                        int* info) {
  check(cusolverDnDpotrf(context.solver.get(), CUBLAS_FILL_MODE_UPPER, size, a, size, work.data(),
                         narrow(std::ssize(work)), info),
        "factor a matrix");
  check(fill_triangle(a, size, Triangle::zeros, context.stream.get()), "launch a kernel");
  const int status = read_info(device, info);
  if (status < 0) throw RunError("cuSOLVER refused argument " + std::to_string(-status) + " of a factorisation.");
  return status == 0;
}

void invert_on_device(const Context& context, double* inverse, const double* lower, int size) {
  check(fill_triangle(inverse, size, Triangle::identity, context.stream.get()), "launch a kernel");
  check(cublasDtrsm(context.blas.get(), CUBLAS_SIDE_LEFT, CUBLAS_FILL_MODE_UPPER, CUBLAS_OP_N, CUBLAS_DIAG_NON_UNIT,
                    size, size, &kOne, lower, size, inverse, size),
        "solve a triangular system");
}

// Half the memory stays for others.
bool CudaAlgebra::has_room(Index entries) {
  return 8 * entries <= device_.free_memory() / 2 + 4 * (first_.size + second_.size + result_.size);
}

double* CudaAlgebra::room(Staging& staging, Index entries) {
  if (entries > staging.size) {
    staging = {};
    staging = {Buffer<double>(device_, entries), entries};
  }
  return staging.buffer.data();
}

double* CudaAlgebra::upload(Staging& staging, const double* values, Index entries) {
  device_.upload(room(staging, entries), values, sizeof(double) * entries);
  return staging.buffer.data();
}

void CudaAlgebra::download(double* to, const double* from, Index entries) {
  device_.download(to, from, sizeof(double) * entries);
}

int* CudaAlgebra::info() {
  if (info_.data() == nullptr) info_ = Buffer<int>(device_, 1);
  return info_.data();
}

void CudaAlgebra::gram(double* out, Shared a) {
  const int size = narrow(a.columns);
  const double* held = upload(first_, a.data, a.rows * a.columns);
  double* product = room(result_, a.columns * a.columns);
  check(cublasDsyrk(context_.blas.get(), CUBLAS_FILL_MODE_UPPER, operation_on(a), size, narrow(a.rows), &kOne, held,
                    leading_of(a), &kZero, product, size),
        "form a Gram matrix");
  check(fill_triangle(product, size, Triangle::mirror, context_.stream.get()), "launch a kernel");
  download(out, product, a.columns * a.columns);
}

void CudaAlgebra::multiply(double* out, Shared a, Shared b) {
  const double *left = upload(first_, a.data, a.rows * a.columns), *right = upload(second_, b.data, b.rows * b.columns);
  double* product = room(result_, a.rows * b.columns);
  check(cublasDgemm(context_.blas.get(), operation_on(b), operation_on(a), narrow(b.columns), narrow(a.rows),
                    narrow(a.columns), &kOne, right, leading_of(b), left, leading_of(a), &kZero, product,
                    narrow(b.columns)),
        "multiply");
  download(out, product, a.rows * b.columns);
}

bool CudaAlgebra::cholesky(double* a, Index size) {
  double* held = upload(first_, a, size * size);
  const int work = cholesky_workspace(context_, held, narrow(size));
  if (!cholesky_on_device(device_, context_, held, narrow(size), {room(second_, work), static_cast<std::size_t>(work)},
                          info()))
    return false;
  download(a, held, size * size);
  return true;
}

void CudaAlgebra::invert_lower(double* lower, Index size) {
  const double* held = upload(first_, lower, size * size);
  double* inverse = room(result_, size * size);
  invert_on_device(context_, inverse, held, narrow(size));
  download(lower, inverse, size * size);
}

std::unique_ptr<Leverages> CudaAlgebra::hold(Shared base, Shared rows) {
  return hold_on_device(device_, context_, base, rows);
}

void CudaAlgebra::spectrum(double* a, double* values, Index size) {
  const int n = narrow(size);
  double *held = upload(first_, a, size * size), *found = room(result_, size);
  int work = 0;
  check(cusolverDnDsyevd_bufferSize(context_.solver.get(), CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_UPPER, n, held, n,
                                    found, &work),
        "size its workspace");
  check(cusolverDnDsyevd(context_.solver.get(), CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_UPPER, n, held, n, found,
                         room(second_, work), work, info()),
        "find eigenvectors");
  if (const int status = read_info(device_, info()); status != 0)
    throw RunError("cuSOLVER's eigensolver failed, with info " + std::to_string(status) + ". Use --device cpu.");
  download(a, held, size * size);
  download(values, found, size);
}

}  // namespace lariat::kernels::cuda
