// cuBLAS and cuSOLVER on the host's BLAS and LAPACK, after the checks of NVIDIA's documented argument rules.
#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include <cmath>
#include "cusolverDn.h"

using mock::count_operations;
using mock::is_told_to_fail;
using mock::on_device;
using mock::require_on_device;

namespace {

// Of a matrix that is `rows` by `columns` after `operation`.
bool is_valid(cublasOperation_t operation, int rows, int columns, const double* a, int lda) {
  if (operation == CUBLAS_OP_T) std::swap(rows, columns);
  if (rows < 0 || columns < 0 || lda < std::max(1, rows)) return false;
  if (rows > 0 && columns > 0) require_on_device(a, 8 * (std::size_t(columns - 1) * lda + rows));
  return true;
}

CBLAS_TRANSPOSE host(cublasOperation_t operation) { return operation == CUBLAS_OP_T ? CblasTrans : CblasNoTrans; }

CBLAS_UPLO host(cublasFillMode_t fill) { return fill == CUBLAS_FILL_MODE_UPPER ? CblasUpper : CblasLower; }
const char* letter(cublasFillMode_t fill) { return fill == CUBLAS_FILL_MODE_UPPER ? "U" : "L"; }

// Of a solver's square matrix, workspace and status.
bool is_valid(int n, const double* a, int lda, const double* work, int room, int wanted, const int* info) {
  require_on_device(work, 8 * std::size_t(room));
  require_on_device(info, 4);
  return is_valid(CUBLAS_OP_N, n, n, a, lda) && room >= wanted;
}

template <class Status>
Status open_handle(MockHandle** handle, const char* name, Status failure) {
  cudaStreamCreate(handle);
  return is_told_to_fail(name) ? failure : Status{};
}

std::size_t workspace_for(std::int64_t n, std::int64_t count) {
  return (8 * n * n + mock::setting("LARIAT_MOCK_WORKSPACE", 0)) * count;
}

}  // namespace

const char* cublasGetStatusString(cublasStatus_t status) {
  return status == CUBLAS_STATUS_INVALID_VALUE ? "invalid value" : "injected failure";
}
cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  return open_handle(handle, "cublas", CUBLAS_STATUS_EXECUTION_FAILED);
}
cublasStatus_t cublasDestroy(cublasHandle_t /*handle*/) { return CUBLAS_STATUS_SUCCESS; }
cublasStatus_t cublasSetStream(cublasHandle_t /*handle*/, cudaStream_t /*stream*/) { return CUBLAS_STATUS_SUCCESS; }

cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t, cublasOperation_t op_a, cublasOperation_t op_b, int m, int n,
                                         int k, const double* alpha, const double* a, int lda, long long step_a,
                                         const double* b, int ldb, long long step_b, const double* beta, double* c,
                                         int ldc, long long step_c, int count) {
  if (is_told_to_fail("gemm")) return CUBLAS_STATUS_EXECUTION_FAILED;
  for (int i = 0; i < count; ++i) {
    if (!is_valid(op_a, m, k, a + i * step_a, lda) || !is_valid(op_b, k, n, b + i * step_b, ldb) ||
        !is_valid(CUBLAS_OP_N, m, n, c + i * step_c, ldc) || c == a || c == b) {
      return CUBLAS_STATUS_INVALID_VALUE;
    }
  }
  count_operations("library", 2.0 * m * n * k * count);
  on_device([&] {
    for (int i = 0; i < count; ++i) {
      cblas_dgemm(CblasColMajor, host(op_a), host(op_b), m, n, k, *alpha, a + i * step_a, lda, b + i * step_b, ldb,
                  *beta, c + i * step_c, ldc);
    }
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemm(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m, int n, int k,
                           const double* alpha, const double* a, int lda, const double* b, int ldb, const double* beta,
                           double* c, int ldc) {
  return cublasDgemmStridedBatched(handle, op_a, op_b, m, n, k, alpha, a, lda, 0, b, ldb, 0, beta, c, ldc, 0, 1);
}

cublasStatus_t cublasDgemv(cublasHandle_t handle, cublasOperation_t op, int m, int n, const double* alpha,
                           const double* a, int lda, const double* x, int step_x, const double* beta, double* y,
                           int step_y) {
  if (step_x != 1 || step_y != 1) return CUBLAS_STATUS_INVALID_VALUE;
  if (op == CUBLAS_OP_T) std::swap(m, n);
  return cublasDgemm(handle, op, CUBLAS_OP_N, m, 1, n, alpha, a, lda, x, std::max(n, 1), beta, y, std::max(m, 1));
}

// In place is allowed only for an operand that is not transposed and has C's leading dimension.
cublasStatus_t cublasDgeam(cublasHandle_t, cublasOperation_t op_a, cublasOperation_t op_b, int m, int n,
                           const double* alpha, const double* a, int lda, const double* beta, const double* b, int ldb,
                           double* c, int ldc) {
  if (is_told_to_fail("geam")) return CUBLAS_STATUS_EXECUTION_FAILED;
  if (!is_valid(op_a, m, n, a, lda) || !is_valid(op_b, m, n, b, ldb) || !is_valid(CUBLAS_OP_N, m, n, c, ldc) ||
      (a == c && (op_a != CUBLAS_OP_N || lda != ldc)) || (b == c && (op_b != CUBLAS_OP_N || ldb != ldc))) {
    return CUBLAS_STATUS_INVALID_VALUE;
  }
  on_device([&] {
    for (long j = 0; j < n; ++j) {
      for (long i = 0; i < m; ++i) {
        const double second = *beta == 0 ? 0 : *beta * b[op_b == CUBLAS_OP_T ? i * ldb + j : j * ldb + i];
        c[j * ldc + i] = *alpha * a[op_a == CUBLAS_OP_T ? i * lda + j : j * lda + i] + second;
      }
    }
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDsyrk(cublasHandle_t, cublasFillMode_t fill, cublasOperation_t op, int n, int k,
                           const double* alpha, const double* a, int lda, const double* beta, double* c, int ldc) {
  if (is_told_to_fail("syrk")) return CUBLAS_STATUS_EXECUTION_FAILED;
  if (!is_valid(op, n, k, a, lda) || !is_valid(CUBLAS_OP_N, n, n, c, ldc) || a == c) return CUBLAS_STATUS_INVALID_VALUE;
  count_operations("library", 1.0 * n * n * k);
  on_device([&] { cblas_dsyrk(CblasColMajor, host(fill), host(op), n, k, *alpha, a, lda, *beta, c, ldc); });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDtrsm(cublasHandle_t, cublasSideMode_t, cublasFillMode_t fill, cublasOperation_t op,
                           cublasDiagType_t, int m, int n, const double* alpha, const double* a, int lda, double* b,
                           int ldb) {
  if (is_told_to_fail("trsm")) return CUBLAS_STATUS_EXECUTION_FAILED;
  if (!is_valid(op, m, m, a, lda) || !is_valid(CUBLAS_OP_N, m, n, b, ldb) || a == b) return CUBLAS_STATUS_INVALID_VALUE;
  count_operations("library", 1.0 * m * m * n);
  on_device(
      [&] { cblas_dtrsm(CblasColMajor, CblasLeft, host(fill), host(op), CblasNonUnit, m, n, *alpha, a, lda, b, ldb); });
  return CUBLAS_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  return open_handle(handle, "cusolver", CUSOLVER_STATUS_INTERNAL_ERROR);
}
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t /*handle*/) { return CUSOLVER_STATUS_SUCCESS; }
cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* options) {
  return open_handle(options, "params", CUSOLVER_STATUS_INTERNAL_ERROR);
}
cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t /*options*/) { return CUSOLVER_STATUS_SUCCESS; }
cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t /*handle*/, cudaStream_t /*stream*/) {
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevBatched_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t,
                                                   cublasFillMode_t, std::int64_t n, cudaDataType, const void* /*a*/,
                                                   std::int64_t lda, cudaDataType, const void* /*w*/, cudaDataType,
                                                   std::size_t* device_bytes, std::size_t* host_bytes,
                                                   std::int64_t count) {
  *device_bytes = workspace_for(n, count);
  *host_bytes = 64;
  return lda < n || count < 1 || count >= 16000 || 8 * n * lda * count >> 31 != 0 ? CUSOLVER_STATUS_INVALID_VALUE
                                                                                  : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevBatched(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t, cublasFillMode_t,
                                        std::int64_t n, cudaDataType, void* a, std::int64_t lda, cudaDataType, void* w,
                                        cudaDataType, void* device_work, std::size_t device_bytes, void* host_work,
                                        std::size_t host_bytes, int* info, std::int64_t count) {
  if (lda < n || count < 1 || count >= 16000 || device_bytes < workspace_for(n, count) || host_bytes < 64)
    return CUSOLVER_STATUS_INVALID_VALUE;
  if (is_told_to_fail("syev")) return CUSOLVER_STATUS_INTERNAL_ERROR;
  require_on_device(a, 8 * n * lda * count);
  require_on_device(w, 8 * n * count);
  require_on_device(info, 4 * count);
  require_on_device(device_work, device_bytes);
  std::memset(host_work, 1, host_bytes);
  const int size = static_cast<int>(n), leading = static_cast<int>(lda), room = 64 * size;
  std::vector<double> work(room);
  count_operations("library", 9.0 * size * size * size * static_cast<double>(count));
  on_device([&] {
    const char* bytes = static_cast<char*>(device_work);
    const bool dirty = std::any_of(bytes, bytes + device_bytes, [](char byte) { return byte != 0; });
    std::memset(device_work, 1, device_bytes);
    for (std::int64_t i = 0; i < count; ++i) {
      LAPACK_dsyev("V", "L", &size, static_cast<double*>(a) + i * n * lda, &leading, static_cast<double*>(w) + i * n,
                   work.data(), &room, info + i);
    }
    if (is_told_to_fail("info") || dirty) info[count - 1] = 2;
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrf_bufferSize(cusolverDnHandle_t, cublasFillMode_t, int n, double* /*a*/, int lda,
                                             int* room) {
  *room = 32 * n;
  return lda < n || is_told_to_fail("potrf_size") ? CUSOLVER_STATUS_INVALID_VALUE : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrf(cusolverDnHandle_t, cublasFillMode_t fill, int n, double* a, int lda, double* work,
                                  int room, int* info) {
  if (!is_valid(n, a, lda, work, room, 32 * n, info)) return CUSOLVER_STATUS_INVALID_VALUE;
  if (is_told_to_fail("potrf")) return CUSOLVER_STATUS_INTERNAL_ERROR;
  count_operations("library", 1.0 * n * n * n / 3);
  on_device([&] {
    LAPACK_dpotrf(letter(fill), &n, a, &lda, info);
    if (is_told_to_fail("potrf_info")) *info = -4;
    if (is_told_to_fail("potrf_pivot")) *info = 2;
    // From some pivot on, as for a matrix with NaN in it, which cuSOLVER need not report.
    if (is_told_to_fail("potrf_nan")) std::fill(a + std::size_t(n / 2) * lda, a + std::size_t(n - 1) * lda + n, NAN);
  });
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDsyevd_bufferSize(cusolverDnHandle_t, cusolverEigMode_t, cublasFillMode_t, int n,
                                             const double* /*a*/, int lda, const double* /*w*/, int* room) {
  *room = 1 + 6 * n + 2 * n * n;
  return lda < n || n > 25'000 || is_told_to_fail("syevd_size") ? CUSOLVER_STATUS_INVALID_VALUE
                                                                : CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDsyevd(cusolverDnHandle_t, cusolverEigMode_t, cublasFillMode_t fill, int n, double* a,
                                  int lda, double* w, double* work, int room, int* info) {
  if (!is_valid(n, a, lda, work, room, 1 + 6 * n + 2 * n * n, info)) return CUSOLVER_STATUS_INVALID_VALUE;
  if (is_told_to_fail("syevd")) return CUSOLVER_STATUS_INTERNAL_ERROR;
  require_on_device(w, 8 * std::size_t(n));
  const int integer_room = 3 + 5 * n;
  std::vector<int> integers(integer_room);
  count_operations("library", 9.0 * n * n * n);
  on_device([&] {
    LAPACK_dsyevd("V", letter(fill), &n, a, &lda, w, work, &room, integers.data(), &integer_room, info);
    if (is_told_to_fail("syevd_info")) *info = 3;
  });
  return CUSOLVER_STATUS_SUCCESS;
}
