#include "model/group_term.hpp"

namespace lariat {

void GroupTerm::add_product(const double* coefficients, double* eta) const {
  const Index rows = values.cols(), size = effects();
  if (is_curve()) Eigen::Map<Vector>(eta, rows) += values.transpose() * Eigen::Map<const Vector>(coefficients, levels);
  for (Index a = 0; a < size && !is_curve(); ++a) {
    const double* own = values.row(a).data();
    for (Index i = 0; i < rows; ++i) eta[i] += own[i] * coefficients[level_of[i] * size + a];
  }
}

void GroupTerm::add_transposed_product(const double* by_row, double* out) const {
  const Index rows = values.cols(), size = effects();
  if (is_curve()) Eigen::Map<Vector>(out, levels) += values * Eigen::Map<const Vector>(by_row, rows);
  for (Index a = 0; a < size && !is_curve(); ++a) {
    const double* own = values.row(a).data();
    for (Index i = 0; i < rows; ++i) out[level_of[i] * size + a] += own[i] * by_row[i];
  }
}

SmallMatrix GroupTerm::covariance_root(const Vector& parameters) const {
  SmallMatrix root = SmallMatrix::Zero(effects(), effects());
  for (Index a = 0, next = effects(); a < effects(); ++a) {
    double length = std::exp(parameters[a]);
    for (Index b = 0; b < a && correlated; ++b, ++next) {
      root(a, b) = length * std::tanh(parameters[next]);
      length /= std::cosh(parameters[next]);
    }
    root(a, a) = length;
  }
  return root;
}

SmallMatrix GroupTerm::precision(const Vector& parameters) const {
  const SmallMatrix root = covariance_root(parameters);
  SmallMatrix inverse = SmallMatrix::Identity(effects(), effects());
  for (Index a = 0; a < effects(); ++a) {
    for (Index b = 0; b < a; ++b) inverse.row(a) -= root(a, b) * inverse.row(b);
    inverse.row(a) /= root(a, a);
  }
  return inverse.transpose().lazyProduct(inverse);
}

// Under LKJ the partial correlations are independent beta variables (Lewandowski, Kurowicka and Joe, 2009).
double GroupTerm::log_prior(const Vector& parameters) const {
  double sum = 0;
  for (Index a = 0, next = effects(); a < effects(); ++a) {
    sum += parameters[a] - 2 * std::log1p(square(std::exp(parameters[a]) / prior_scale) / 3);
    for (Index b = 0; b < a && correlated; ++b, ++next)
      sum -= static_cast<double>(effects() + 2 - b) * std::log(std::cosh(parameters[next]));
  }
  return sum;
}

SmallMatrix GroupTerm::scatter(const double* coefficients) const {
  const auto by_level = as_matrix(coefficients, levels, effects());
  return by_level.transpose().lazyProduct(by_level);
}

double GroupTerm::log_density(const Vector& parameters, const SmallMatrix& scatter) const {
  return -static_cast<double>(levels) * std::log(covariance_root(parameters).diagonal().prod()) -
         precision(parameters).cwiseProduct(scatter).sum() / 2;
}

void describe(Fields& fields, GroupTerm& term) {
  fields("levels", term.levels);
  fields("level_of", term.level_of);
  fields("values", term.values);
  fields("correlated", term.correlated);
  fields("prior_scale", term.prior_scale);
}

}  // namespace lariat
