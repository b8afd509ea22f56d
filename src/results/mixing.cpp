#include "results/mixing.hpp"

#include <bit>
#include <unsupported/Eigen/FFT>

#include "base/algebra/float_products.hpp"
#include "base/algebra/special.hpp"

namespace lariat {
namespace {

using Floats = Eigen::Map<const Eigen::VectorXf>;

// One pass gives so many lags, which is as many as nearly independent draws need. It takes a strip at a time.
constexpr Index kLagsTogether = 8, kStripDraws = 4096;

// Short runs are summed in floats, and their totals in a double.
double sum_of(const float* values, Index size) {
  double total = 0;
  for (const Range run : in_blocks({0, size}, 1024)) total += Floats(values + run.first, run.size()).sum();
  return total;
}

// The rows of the matrix overlap: each is the one before, shifted by an entry.
void add_lagged_products(const float* values, Index size, Index lag, Numbers& sums) {
  const Index whole = std::max<Index>(size - lag - kLagsTogether + 1, 0);
  for (Index first = 0; first < whole; first += kStripDraws) {
    const Index length = std::min(kStripDraws, whole - first);
    const Eigen::Map<const FloatMatrix, 0, Eigen::OuterStride<>> later(values + first + lag, kLagsTogether, length,
                                                                       Eigen::OuterStride<>(1));
    const FloatMatrix products = dot_rows(Eigen::Map<const FloatMatrix>(values + first, 1, length), later);
    for (Index k = 0; k < kLagsTogether; ++k) sums[k] += products(0, k);
  }
  for (Index k = 0; k < kLagsTogether; ++k) {
    for (Index i = whole; i + lag + k < size; ++i) sums[k] += values[i] * values[i + lag + k];
  }
}

}  // namespace

SplitChains::SplitChains(std::span<float> series, Index chains) : length_(std::ssize(series) / chains / 2) {
  if (length_ < 2) return;
  const Index whole = std::ssize(series) / chains;
  const auto n = static_cast<double>(length_);
  Vector means(2 * chains);
  for (Index half = 0; half < 2 * chains; ++half) {
    float* values = &series[half / 2 * whole + (half % 2) * (whole - length_)];
    means[half] = sum_of(values, length_) / n;
    Eigen::Map<Eigen::ArrayXf>(values, length_) -= static_cast<float>(means[half]);
    halves_.push_back(values);
  }
  first_autocovariances_ = autocovariances_from(0);
  within_ = first_autocovariances_[0] * n / (n - 1);
  pooled_ =
      within_ * (n - 1) / n + (means.array() - means.mean()).square().sum() / static_cast<double>(means.size() - 1);
}

Numbers SplitChains::autocovariances_from(Index lag) const {
  Numbers sums(kLagsTogether);
  for (const float* half : halves_) add_lagged_products(half, length_, lag, sums);
  for (double& sum : sums) sum /= static_cast<double>(length_ * std::ssize(halves_));
  return sums;
}

Numbers SplitChains::all_autocovariances() const {
  Eigen::FFT<float> transform;
  std::vector<float> padded;
  std::vector<std::complex<float>> spectrum;
  Numbers total(length_);
  for (const float* half : halves_) {
    padded.assign(half, half + length_);
    padded.resize(std::bit_ceil(2 * padded.size()));
    transform.fwd(spectrum, padded);
    for (auto& value : spectrum) value = std::norm(value);
    transform.inv(padded, spectrum);
    for (Index lag = 0; lag < length_; ++lag)
      total[lag] += padded[lag] / static_cast<double>(length_ * std::ssize(halves_));
  }
  return total;
}

double SplitChains::r_hat() const {
  if (halves_.empty()) return kNaN;
  return pooled_ < 1e-12 ? 1 : std::sqrt(pooled_ / std::max(within_, 1e-12));
}

// Geyer's initial monotone sequence. It usually stops within a few lags, so a transform pays only for slow chains.
double SplitChains::ess() const {
  if (halves_.empty()) return kNaN;
  const auto count = static_cast<double>(length_ * std::ssize(halves_));
  if (pooled_ < 1e-12) return count;
  Numbers table = first_autocovariances_;
  const auto correlation = [&](Index lag) {
    if (lag == 256) table = all_autocovariances();
    if (lag == std::ssize(table)) std::ranges::copy(autocovariances_from(lag), std::back_inserter(table));
    return 1 - (within_ - table[lag]) / pooled_;
  };
  double time = -1, even = 1, pair = 1 + correlation(1), least = kInfinity;
  for (Index lag = 2; lag < length_ - 2 && pair > 0; lag += 2) {
    least = std::min(least, pair);
    time += 2 * least;
    even = correlation(lag);
    pair = even + correlation(lag + 1);
  }
  if (even > 0 || pair >= 0) time += even;
  return count / std::max(time, 1 / std::log10(count));
}

// The half chains' means give a chi-squared statistic, whose quantile is Wilson and Hilferty's.
double r_hat_limit(double ess, Index chains, Index parameters) {
  const auto halves = static_cast<double>(2 * chains);
  const double z = -normal_quantile(0.005 / static_cast<double>(parameters)), spread = 2 / (9 * (halves - 1));
  const double ratio = std::pow(1 - spread + z * std::sqrt(spread), 3);
  return std::max(1.01, std::sqrt(1 + (ratio - 1) * halves / std::max(ess, 50 * halves)));
}

}  // namespace lariat
