#include "methods/transport/chaos.hpp"

#include <map>

namespace lariat {
namespace {

using Variables = std::vector<Index>;  // Sorted, with each variable as often as its degree

// Row n holds the derivative of p_n in terms of the p_m. It follows from differentiating the recurrence.
Matrix derivative_matrix(const Numbers& b) {
  const Index size = std::ssize(b);
  Matrix times_z = Matrix::Zero(size, size), derivative = Matrix::Zero(size, size);
  for (Index k = 1; k < size; ++k) times_z(k, k - 1) = times_z(k - 1, k) = b[k];
  for (Index k = 0; k + 1 < size; ++k) {
    derivative.row(k + 1) = derivative.row(k) * times_z - b[k] * derivative.row(std::max<Index>(k - 1, 0));
    derivative(k + 1, k) += 1;
    derivative.row(k + 1) /= b[k + 1];
  }
  return derivative;
}

Variables with_degree(Variables term, Index variable, Index degree) {
  std::erase(term, variable);
  term.insert(std::ranges::lower_bound(term, variable), degree, variable);
  return term;
}

}  // namespace

// The b_k are ratios of successive pivots in the Cholesky factor of the moments' Hankel matrix.
Numbers recurrence_of(kernels::Law law, int order) {
  Numbers moments(2 * order + 1, 0), b(order + 1, 0);
  moments[0] = 1;
  for (int k = 2; k <= 2 * order; k += 2)
    moments[k] = moments[k - 2] * (k - 1) * (law == kernels::Law::laplace ? k / 2.0 : 1);
  Matrix hankel(order + 1, order + 1);
  for (int i = 0; i <= order; ++i) hankel.row(i) = as_vector(moments).segment(i, order + 1);
  const Matrix factor = cholesky_or_fail(hankel, "the matrix of moments");
  for (int k = 1; k <= order; ++k) b[k] = factor(k, k) / factor(k - 1, k - 1);
  return b;
}

Chaos::Chaos(kernels::Law law, Index variables, int order)
    : dimension(variables), recurrence(recurrence_of(law, order)) {
  std::vector<Variables> all{{}};
  for (; std::ssize(all[lower_size]) < order; ++lower_size) {
    for (Index next = lower_size == 0 ? 0 : all[lower_size].back(); next < dimension; ++next) {
      Variables longer = all[lower_size];
      longer.push_back(next);
      all.push_back(std::move(longer));
    }
  }
  std::map<Variables, Index> position;
  for (const Variables& term : all) position.emplace(term, std::ssize(position));

  const Matrix slopes = derivative_matrix(recurrence);
  terms.resize(all.size());
  for (Index k = 1; k < size(); ++k) {
    for (auto next = all[k].begin(); next != all[k].end();) {
      const Index variable = *next, degree = std::ranges::count(all[k], variable);
      for (Index lower = degree - 1; lower >= 0; lower -= 2) {
        derivatives.push_back({k, variable, position.at(with_degree(all[k], variable, lower)), slopes(degree, lower)});
      }
      terms[k] = {static_cast<std::int32_t>(position.at(with_degree(all[k], variable, 0))),
                  static_cast<std::int32_t>(variable * order + degree - 1)};
      next += degree;
    }
  }
}

Matrix Chaos::jacobian_table(const Matrix& coefficients) const {
  Matrix table = Matrix::Zero(dimension * dimension, lower_size);
  for (Index i = 0; i < dimension; ++i) {
    for (const Derivative& entry : derivatives) {
      table(i * dimension + entry.variable, entry.lower) += entry.weight * coefficients(i, entry.term);
    }
  }
  return table;
}

Matrix Chaos::pull_back(const Matrix& table) const {
  Matrix coefficients = Matrix::Zero(dimension, size());
  for (Index i = 0; i < dimension; ++i) {
    for (const Derivative& entry : derivatives) {
      coefficients(i, entry.term) += entry.weight * table(i * dimension + entry.variable, entry.lower);
    }
  }
  return coefficients;
}

}  // namespace lariat
