// The mock's cuBLAS.
#pragma once

#include "cuda_runtime.h"

enum cublasStatus_t { CUBLAS_STATUS_SUCCESS, CUBLAS_STATUS_INVALID_VALUE, CUBLAS_STATUS_EXECUTION_FAILED };
enum cublasOperation_t { CUBLAS_OP_N, CUBLAS_OP_T };
enum cublasFillMode_t { CUBLAS_FILL_MODE_LOWER, CUBLAS_FILL_MODE_UPPER };
enum cublasSideMode_t { CUBLAS_SIDE_LEFT };
enum cublasDiagType_t { CUBLAS_DIAG_NON_UNIT };
using cublasHandle_t = struct MockHandle*;

const char* cublasGetStatusString(cublasStatus_t status);
cublasStatus_t cublasCreate(cublasHandle_t* handle);
cublasStatus_t cublasDestroy(cublasHandle_t handle);
cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream);
cublasStatus_t cublasDgemm(cublasHandle_t, cublasOperation_t, cublasOperation_t, int m, int n, int k,
                           const double* alpha, const double* a, int lda, const double* b, int ldb, const double* beta,
                           double* c, int ldc);
cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t, cublasOperation_t, cublasOperation_t, int m, int n, int k,
                                         const double* alpha, const double* a, int lda, long long step_a,
                                         const double* b, int ldb, long long step_b, const double* beta, double* c,
                                         int ldc, long long step_c, int count);
cublasStatus_t cublasDgemv(cublasHandle_t, cublasOperation_t, int m, int n, const double* alpha, const double* a,
                           int lda, const double* x, int step_x, const double* beta, double* y, int step_y);
cublasStatus_t cublasDgeam(cublasHandle_t, cublasOperation_t, cublasOperation_t, int m, int n, const double* alpha,
                           const double* a, int lda, const double* beta, const double* b, int ldb, double* c, int ldc);
cublasStatus_t cublasDsyrk(cublasHandle_t, cublasFillMode_t, cublasOperation_t, int n, int k, const double* alpha,
                           const double* a, int lda, const double* beta, double* c, int ldc);
cublasStatus_t cublasDtrsm(cublasHandle_t, cublasSideMode_t, cublasFillMode_t, cublasOperation_t, cublasDiagType_t,
                           int m, int n, const double* alpha, const double* a, int lda, double* b, int ldb);
