#include "model/group_prior.hpp"

namespace lariat {

SmallMatrix GroupPrior::covariance_root(const Vector& parameters) const {
  if (is_fixed) return prior_scale * SmallMatrix::Identity(effects, effects);
  SmallMatrix root = SmallMatrix::Zero(effects, effects);
  for (Index a = 0, next = effects; a < effects; ++a) {
    double length = std::exp(parameters[a]);
    for (Index b = 0; b < a && correlated; ++b, ++next) {
      root(a, b) = length * std::tanh(parameters[next]);
      length /= std::cosh(parameters[next]);
    }
    root(a, a) = length;
  }
  return root;
}

Vector GroupPrior::parameters_for(const SmallMatrix& root) const {
  Vector found(parameters());
  for (Index a = 0, next = effects; a < effects; ++a) {
    found[a] = std::log(root.row(a).norm());
    for (Index b = 0; b < a; ++b, ++next)
      found[next] = std::asinh(root(a, b) / root.row(a).segment(b + 1, a - b).norm());
  }
  return found;
}

double GroupPrior::log_jacobian(const Vector& parameters) const {
  double sum = static_cast<double>(effects + 1) * parameters.head(effects).sum();
  for (Index a = 0, next = effects; a < effects; ++a) {
    for (Index b = 0; b < a; ++b, ++next)
      sum -= static_cast<double>(effects - b) * std::log(std::cosh(parameters[next]));
  }
  return sum;
}

SmallMatrix GroupPrior::precision(const Vector& parameters) const {
  const SmallMatrix root = covariance_root(parameters);
  SmallMatrix inverse = SmallMatrix::Identity(effects, effects);
  for (Index a = 0; a < effects; ++a) {
    for (Index b = 0; b < a; ++b) inverse.row(a) -= root(a, b) * inverse.row(b);
    inverse.row(a) /= root(a, a);
  }
  return inverse.transpose().lazyProduct(inverse);
}

// Under LKJ the partial correlations are independent beta variables (Lewandowski, Kurowicka and Joe, 2009).
double GroupPrior::log_prior(const Vector& parameters, double sigma) const {
  double sum = 0;
  for (Index a = 0, next = effects; a < effects && !is_fixed; ++a) {
    const std::optional<PriorLaw> law = stated.empty() ? std::nullopt : stated[a];
    sum += law ? law->log_density_of_log(parameters[a] + std::log(sigma))
               : parameters[a] - 2 * std::log1p(square(std::exp(parameters[a]) / prior_scale) / 3);
    for (Index b = 0; b < a && correlated; ++b, ++next)
      sum -= static_cast<double>(effects + 2 - b) * std::log(std::cosh(parameters[next]));
  }
  return sum;
}

SmallMatrix GroupPrior::scatter(const double* coefficients) const {
  const auto by_level = as_matrix(coefficients, levels, effects);
  return by_level.transpose().lazyProduct(by_level);
}

double GroupPrior::log_density(const Vector& parameters, const SmallMatrix& scatter) const {
  return -static_cast<double>(levels) * std::log(covariance_root(parameters).diagonal().prod()) -
         precision(parameters).cwiseProduct(scatter).sum() / 2;
}

}  // namespace lariat
