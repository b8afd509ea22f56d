// Timings that need no data set. Prints one figure.
//   lariat_micro eigensolver SIZE COUNT   seconds for LAPACK's dsyevd, with vectors, on COUNT random matrices
//   lariat_micro polya-gamma              Polya-Gamma variates a second, for tilts in [-8, 8]
//   lariat_micro product SIZE             floating-point operations a second in OpenBLAS's dgemm
//   lariat_micro genotypes LANES          genotypes times chains a second in the two kernels, with vectors of LANES
//   doubles
#include <fmt/format.h>
#include <lapack.h>

#include "base/algebra/matrix.hpp"
#include "base/stopwatch.hpp"
#include "cpu/code_kernels.hpp"
#include "cpu/cpu_device.hpp"

namespace lariat {
namespace {

double eigensolver_seconds(int size, int count) {
  const Matrix all = Matrix::Random(Index{size} * count, size);
  const int room = 1 + 6 * size + 2 * size * size + 64 * size, integer_room = 3 + 5 * size;
  Vector values(size), work(room);
  std::vector<int> integer_work(integer_room);
  double best = kInfinity;
  for (int repeat = 0; repeat < 3; ++repeat) {
    Matrix copy = all;
    const Stopwatch watch;
    for (Index i = 0; i < count; ++i) {
      int info = 0;
      LAPACK_dsyevd("V", "L", &size, &copy(i * size, 0), &size, values.data(), work.data(), &room, integer_work.data(),
                    &integer_room, &info);
    }
    best = std::min(best, watch.seconds());
  }
  return best;
}

double polya_gamma_rate() {
  Matrix tilts = 8 * Matrix::Random(1, 1 << 16), out = tilts;
  kernels::CpuDevice cpu;
  const double weight = 1;
  const Stopwatch watch;
  std::uint64_t count = 0;
  for (; watch.seconds() < 1; count += out.size()) {
    cpu.run(kernels::DrawVariates{{},
                                  panel_of(out),
                                  panel_of(tilts),
                                  panel_of(tilts),
                                  kernels::Variate::polya_gamma,
                                  0,
                                  &weight,
                                  {1, 1},
                                  count},
            1, out.size());
  }
  return static_cast<double>(count) / watch.seconds();
}

// On one slab, which stays in the cache.
double genotype_rate(Index lanes) {
  const kernels::CodeKernels* simd = kernels::code_kernels(lanes);
  const auto codes = std::make_unique<kernels::CodeSlab>();
  const auto move = std::make_unique<kernels::CodeMove>();
  const auto sums = std::make_unique<kernels::CodeSums>();
  kernels::MoveSlab moves{};
  move->has_rounded = true;
  const Stopwatch watch;
  double count = 0;
  for (; simd != nullptr && watch.seconds() < 1; count += 100) {
    for (int k = 0; k < 100; ++k) {
      simd->sum(*codes, false, {}, 0, kernels::kBlockVariants, *sums);
      simd->move(*codes, false, *move, moves);
    }
  }
  return 2 * kernels::kSides * kernels::kBlockVariants * kernels::kSlabRows * count / watch.seconds();
}

double product_rate(Index size) {
  const Matrix a = Matrix::Random(size, size);
  Matrix product(size, size);
  const Stopwatch watch;
  double count = 0;
  for (; watch.seconds() < 1; ++count) product.noalias() = a * a;
  return 2 * std::pow(size, 3) * count / watch.seconds();
}

}  // namespace
}  // namespace lariat

int main(int argc, char** argv) {
  const lariat::SerialBlas serial;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (argc == 4 && words[0] == "eigensolver") {
    fmt::print("{}\n", lariat::eigensolver_seconds(std::stoi(words[1]), std::stoi(words[2])));
  } else if (argc == 3 && words[0] == "product") {
    fmt::print("{}\n", lariat::product_rate(std::stoi(words[1])));
  } else if (argc == 3 && words[0] == "genotypes") {
    fmt::print("{}\n", lariat::genotype_rate(std::stoi(words[1])));
  } else if (argc == 2 && words[0] == "polya-gamma") {
    fmt::print("{}\n", lariat::polya_gamma_rate());
  } else {
    return 2;
  }
}
