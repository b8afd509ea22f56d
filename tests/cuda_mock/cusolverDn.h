// The mock's cuSOLVER.
#pragma once

#include <cstdint>

#include "cublas_v2.h"

enum cusolverStatus_t {
  CUSOLVER_STATUS_SUCCESS,
  CUSOLVER_STATUS_INVALID_VALUE = 3,
  CUSOLVER_STATUS_INTERNAL_ERROR = 7
};
enum cusolverEigMode_t { CUSOLVER_EIG_MODE_VECTOR = 1 };
enum cudaDataType { CUDA_R_64F = 1 };
using cusolverDnHandle_t = struct MockHandle*;
using cusolverDnParams_t = struct MockHandle*;

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle);
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle);
cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* options);
cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t options);
cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream);
cusolverStatus_t cusolverDnXsyevBatched_bufferSize(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t,
                                                   cublasFillMode_t, std::int64_t n, cudaDataType, const void* a,
                                                   std::int64_t lda, cudaDataType, const void* w, cudaDataType,
                                                   std::size_t* device_bytes, std::size_t* host_bytes,
                                                   std::int64_t count);
cusolverStatus_t cusolverDnXsyevBatched(cusolverDnHandle_t, cusolverDnParams_t, cusolverEigMode_t, cublasFillMode_t,
                                        std::int64_t n, cudaDataType, void* a, std::int64_t lda, cudaDataType, void* w,
                                        cudaDataType, void* device_work, std::size_t device_bytes, void* host_work,
                                        std::size_t host_bytes, int* info, std::int64_t count);
cusolverStatus_t cusolverDnDpotrf_bufferSize(cusolverDnHandle_t, cublasFillMode_t, int n, double* a, int lda,
                                             int* room);
cusolverStatus_t cusolverDnDpotrf(cusolverDnHandle_t, cublasFillMode_t, int n, double* a, int lda, double* work,
                                  int room, int* info);
cusolverStatus_t cusolverDnDsyevd_bufferSize(cusolverDnHandle_t, cusolverEigMode_t, cublasFillMode_t, int n,
                                             const double* a, int lda, const double* w, int* room);
cusolverStatus_t cusolverDnDsyevd(cusolverDnHandle_t, cusolverEigMode_t, cublasFillMode_t, int n, double* a, int lda,
                                  double* w, double* work, int room, int* info);
