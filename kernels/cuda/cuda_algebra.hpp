// Dense algebra by cuBLAS and cuSOLVER.
#pragma once

#include "cuda/context.hpp"
#include "device.hpp"

namespace lariat::kernels::cuda {

class CudaAlgebra final : public DenseAlgebra {
 public:
  CudaAlgebra(Device& device, const Context& context) : device_(device), context_(context) {}

  bool has_room(Index entries) override;
  void gram(double* out, Shared a) override;
  void multiply(double* out, Shared a, Shared b) override;
  bool cholesky(double* a, Index size) override;
  void invert_lower(double* lower, Index size) override;
  void spectrum(double* a, double* values, Index size) override;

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
  int read_info();

  Device& device_;
  const Context& context_;
  Staging first_, second_, result_;
  Buffer<int> info_;
};

}  // namespace lariat::kernels::cuda
