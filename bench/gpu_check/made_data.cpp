#include "made_data.hpp"

#include <fmt/format.h>
#include <hdf5_hl.h>

#include <array>
#include <cmath>
#include <fstream>
#include <random>
#include <vector>

namespace lariat::check {
namespace {

using Index = std::int64_t;

// Far quicker than the standard's engines, which matters for billions of numbers.
class SplitMix {
 public:
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }

  result_type operator()() {
    result_type z = state_ += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
  }
  double uniform() { return (static_cast<double>((*this)() >> 11) + 0.5) * 0x1p-53; }
  /// A sum of four uniform values, which is near enough.
  double normal() {
    const result_type bits = (*this)();
    const auto sum = static_cast<Index>((bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48));
    return static_cast<double>(sum - 0x1FFFE) * (std::sqrt(3.0) / 0x10000);
  }

 private:
  result_type state_ = 0;
};

double response_at(double eta, const std::string& family, SplitMix& random) {
  if (family == "gaussian") return eta + random.normal();
  if (family == "binomial") return random.uniform() * (1 + std::exp(-eta)) < 1 ? 1 : 0;
  const double frailty = family == "poisson" ? 1 : -std::log(random.uniform());
  return std::poisson_distribution<int>(frailty * std::exp(eta))(random);
}

// Bytes of four PLINK codes, to pick from at random.
using ByteLaw = std::array<std::uint8_t, 4096>;

ByteLaw bytes_at(double frequency, double missing, SplitMix& random) {
  ByteLaw bytes{};
  for (std::uint8_t& byte : bytes) {
    for (int k = 0; k < 8; k += 2) {
      const int copies = (random.uniform() < frequency ? 1 : 0) + (random.uniform() < frequency ? 1 : 0);
      byte |= (random.uniform() < missing ? 1 : std::array{3, 2, 0}[copies]) << k;
    }
  }
  return bytes;
}

// Most runs of 16 individuals keep their genotypes of the variant before.
void next_variant(const ByteLaw& law, bool is_linked, SplitMix& random, std::vector<char>& bytes) {
  for (std::size_t first = 0; first < bytes.size(); first += 4) {
    std::uint64_t bits = random();
    if (is_linked && bits >> 56 < 205) continue;
    for (std::size_t k = first; k < first + 4; ++k, bits >>= 12) bytes[k] = static_cast<char>(law[bits % law.size()]);
  }
}

}  // namespace

std::string make_table(const std::string& stem, Index rows, Index columns, const std::string& family,
                       Index gap_period) {
  SplitMix random;
  std::vector<float> x(rows * columns), y(rows);
  const Index step = std::max<Index>(columns / 10, 1);
  for (Index i = 0; i < rows; ++i) {
    double value = random.normal(), eta = 0;
    for (Index j = 0; j < columns; ++j)
      x[i * columns + j] = static_cast<float>(value = 0.5 * value + 0.866 * random.normal());
    for (Index j = 0; j < columns; j += step) eta += (j / step % 2 == 0 ? 0.3 : -0.3) * x[i * columns + j];
    y[i] = static_cast<float>(response_at(eta, family, random));
    if (gap_period > 0 && i % gap_period == 0) x[i * columns] = std::nanf("");
  }
  const std::array shape{static_cast<hsize_t>(rows), static_cast<hsize_t>(columns)};
  const hid_t file = H5Fcreate((stem + ".h5").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  if (H5LTmake_dataset_float(file, "X", 2, shape.data(), x.data()) < 0 ||
      H5LTmake_dataset_float(file, "y", 1, shape.data(), y.data()) < 0 || H5Fclose(file) < 0)
    throw std::runtime_error("cannot write " + stem + ".h5");
  return fmt::format("{}.h5:/X --response /y --family {}", stem, family);
}

std::string make_genotypes(const std::string& stem, Index rows, Index variants, double missing) {
  constexpr Index kLinkedRun = 25, kSmallEffects = 1000, kLargeEffects = 20;
  SplitMix random;
  std::vector<ByteLaw> laws;
  for (int k = 1; k <= 9; ++k) laws.push_back(bytes_at(0.05 * k, missing, random));
  std::ofstream bed(stem + ".bed", std::ios::binary), bim(stem + ".bim"), fam(stem + ".fam");
  bed << "\x6c\x1b\x01";
  std::vector<char> bytes((rows + 15) / 16 * 4);
  std::vector<double> trait(rows);
  for (Index j = 0; j < variants; ++j) {
    next_variant(laws[j / kLinkedRun % std::ssize(laws)], j % kLinkedRun > 0, random, bytes);
    bed.write(bytes.data(), (rows + 3) / 4);
    bim << fmt::format("1 v{} 0 {} A C\n", j, 1000 * (j + 1));
    const bool is_large = j % (variants / kLargeEffects) == 0;
    if (!is_large && j % std::max<Index>(variants / kSmallEffects, 1) != 0) continue;
    const double effect = random.normal() * (is_large ? 0.25 : 0.035);
    for (Index i = 0; i < rows; ++i) trait[i] += effect * std::array{2, 0, 1, 0}[bytes[i / 4] >> (2 * (i % 4)) & 3];
  }
  for (Index i = 0; i < rows; ++i) fam << fmt::format("f{0} i{0} 0 0 0 {1:.5f}\n", i, 100 + trait[i] + random.normal());
  if (!bed.flush() || !bim.flush() || !fam.flush()) throw std::runtime_error("cannot write " + stem + ".bed");
  return stem + ".bed";
}

}  // namespace lariat::check
