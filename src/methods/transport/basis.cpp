#include "methods/transport/basis.hpp"

#include "methods/transport/polynomial_basis.hpp"
#include "methods/transport/ridge_basis.hpp"

namespace lariat {

using kernels::packed;
using std::numbers::sqrt2;

double polynomial_count(Index dimension, int order) {
  double count = 1;
  for (int k = 1; k <= order; ++k) count = count * static_cast<double>(dimension + k) / k;
  return count;
}

Vector pack_symmetric(const Matrix& a) {
  Vector values(kernels::packed_size(a.rows()));
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) values[packed(i, j)] = i == j ? a(i, i) : (a(i, j) + a(j, i)) / sqrt2;
  }
  return values;
}

Matrix unpack_symmetric(const double* values, Index size) {
  Matrix a(size, size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) a(i, j) = a(j, i) = values[packed(i, j)] / (i == j ? 1 : sqrt2);
  }
  return a;
}

std::unique_ptr<DeviceBasis> make_basis(Device& device, const Gaussian& gaussian, const Expansion& expansion,
                                        BasisUse use) {
  auto basis = expansion.basis == Basis::ridge ? make_ridge_basis(device, gaussian.directions, use)
                                               : make_polynomial_basis(device, expansion, use);
  basis->set(expansion);
  return basis;
}

std::unique_ptr<Consensus> make_consensus(const Gaussian& gaussian, const Expansion& shape, const Numbers& gram) {
  return shape.basis == Basis::ridge ? make_ridge_consensus(gaussian.directions, gram)
                                     : make_polynomial_consensus(shape, gram);
}

Expansion identity_expansion(Basis basis, int order, Index dimension) {
  const bool ridge = basis == Basis::ridge;
  Expansion identity{basis, ridge ? 1 : order, {}, Vector::Zero(ridge ? kernels::kRidgeKnots * dimension : 0)};
  identity.coefficients = Matrix::Zero(dimension, static_cast<Index>(polynomial_count(dimension, identity.order)));
  identity.coefficients.middleCols(1, dimension).setIdentity();
  return identity;
}

}  // namespace lariat
