#include "cpu/root_polynomial.hpp"

#include <cmath>
#include <vector>

namespace lariat::kernels {
namespace {

using Series = std::vector<long double>;

// With y = reach * (1 + cos a) / 2, sqrt(1 + y) is c * |1 + q exp(ia)|. Multiplying the binomial series of its two
// factors gives the Chebyshev coefficients, which fall as q^k.
Series chebyshev_series(double reach) {
  constexpr int kTerms = 48;
  const long double root = std::sqrt(1.0L + reach), q = (root - 1) / (root + 1);
  Series binomial(kTerms, 1), series(kTerms, 0);
  for (int k = 1; k < kTerms; ++k) binomial[k] = binomial[k - 1] * q * (1.5L - k) / k;
  for (int k = 0; k < kTerms; ++k) {
    for (int j = 0; j + k < kTerms; ++j) series[k] += binomial[j] * binomial[j + k];
    series[k] *= (k == 0 ? 0.5L : 1.0L) * (root + 1);
  }
  return series;
}

// Half the allowance goes to the dropped terms; the rest is left for rounding.
bool is_accurate(int degree, double reach) {
  const Series series = chebyshev_series(reach);
  long double tail = 0;
  for (std::size_t k = degree + 1; k < series.size(); ++k) tail += std::abs(series[k]);
  return tail <= kProjectionError / 2;
}

RootPolynomial fit(int degree) {
  RootPolynomial polynomial{degree, 1e-4};
  for (const double factor : {2.0, 1.1}) {
    while (is_accurate(degree, polynomial.reach * factor)) polynomial.reach *= factor;
  }
  const Series series = chebyshev_series(polynomial.reach);
  const long double slope = 2 / polynomial.reach;
  Series previous(degree + 2, 0), current(degree + 2, 0), sum(degree + 1, 0);
  current[0] = 1;
  for (int k = 0; k <= degree; ++k) {
    for (int i = 0; i <= k; ++i) sum[i] += series[k] * current[i];
    for (int i = 0; i <= k + 1; ++i) {
      previous[i] = (k == 0 ? 1 : 2) * ((i > 0 ? slope * current[i - 1] : 0) - current[i]) - previous[i];
    }
    previous.swap(current);
  }
  for (int i = 0; i <= degree; ++i) polynomial.coefficients[i] = static_cast<double>(sum[i]);
  return polynomial;
}

}  // namespace

const RootPolynomial* root_polynomial(double reach) {
  static const auto polynomials = [] {
    std::vector<RootPolynomial> all;
    for (int degree = 3; degree <= RootPolynomial::kMaxDegree; degree += 2) all.push_back(fit(degree));
    return all;
  }();
  for (const RootPolynomial& polynomial : polynomials) {
    if (reach <= polynomial.reach) return &polynomial;
  }
  return nullptr;
}

}  // namespace lariat::kernels
