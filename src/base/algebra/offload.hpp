// Lends a GPU's libraries to the large products and factorisations of matrix.hpp.
#pragma once

#include "dense_algebra.hpp"

namespace lariat {

/// Holds on this thread while it lives, or until an inner one takes over. Null keeps the work on the host.
class Offload {
 public:
  explicit Offload(kernels::DenseAlgebra* algebra);
  Offload(const Offload&) = delete;
  Offload& operator=(const Offload&) = delete;
  ~Offload();

  /// Null unless work of this size, on matrices of so many entries in all, is worth sending and fits.
  static kernels::DenseAlgebra* for_work(double operations, Index entries);

 private:
  kernels::DenseAlgebra* before_;
};

}  // namespace lariat
