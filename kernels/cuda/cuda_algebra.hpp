// Dense algebra by cuBLAS and cuSOLVER.
#pragma once

#include "cuda/context.hpp"
#include "device.hpp"

namespace lariat::kernels::cuda {

/// Factors a matrix in the device's memory, in place, and then waits. False unless it is positive definite.
bool cholesky_on_device(Device& device, const Context& context, double* a, int size, std::span<double> work, int* info);
int cholesky_workspace(const Context& context, double* a, int size);
void invert_on_device(const Context& context, double* inverse, const double* lower, int size);

class CudaAlgebra final : public DenseAlgebra {
 public:
  CudaAlgebra(Device& device, const Context& context) : device_(device), context_(context) {}

  bool has_room(Index entries) override;
  void gram(double* out, Shared a) override;
  void multiply(double* out, Shared a, Shared b) override;
  bool cholesky(double* a, Index size) override;
  void invert_lower(double* lower, Index size) override;
  void spectrum(double* a, double* values, Index size) override;
  std::unique_ptr<Leverages> hold(Shared base, Shared rows) override;

 private:
  /// Memory that only grows, so that a loop of like calls allocates once.
  struct Staging {
    Buffer<double> buffer;
    Index size = 0;
  };

  double* room(Staging& staging, Index entries);
  double* upload(Staging& staging, const double* values, Index entries);
  void download(double* to, const double* from, Index entries);
  int* info();

  Device& device_;
  const Context& context_;
  Staging first_, second_, result_;
  Buffer<int> info_;
};

}  // namespace lariat::kernels::cuda
