#include "base/random.hpp"

namespace lariat {
namespace {

std::uint64_t first_item_of(Index index) { return static_cast<std::uint64_t>(index) << 32; }

}  // namespace

Numbers variates(kernels::CpuDevice& cpu, Law law, kernels::Stream stream, Index index, Index count) {
  const Index width = round_up((count + 1) / 2, kTile);
  Numbers values(2 * width);
  cpu.run(kernels::FillRandom{{}, {values.data(), width}, 2, law, stream, first_item_of(index)}, 1, width);
  values.resize(count);
  return values;
}

Numbers variates(kernels::CpuDevice& cpu, kernels::Variate variate, kernels::Stream stream, Index index,
                 std::span<const double> first, std::span<const double> second) {
  const Index width = round_up(std::ssize(first), kTile);
  Numbers values(width, 1), others(width, 1);
  std::ranges::copy(first, values.begin());
  std::ranges::copy(second, others.begin());
  const kernels::Panel panel{values.data(), width};
  cpu.run(kernels::DrawVariates{{}, panel, panel, {others.data(), width}, variate, 0, nullptr, stream, first_item_of(index)},
          1, width);
  values.resize(first.size());
  return values;
}

Numbers gamma_variates(kernels::CpuDevice& cpu, kernels::Stream stream, Index index, std::span<const double> shapes) {
  if (std::ranges::all_of(shapes, [](double shape) { return shape == 1; }))
    return variates(cpu, Law::exponential, stream, index, std::ssize(shapes));
  return variates(cpu, kernels::Variate::gamma, stream, index, shapes, {});
}

Indices shuffled(kernels::CpuDevice& cpu, kernels::Stream stream, Index index, Indices items) {
  const Numbers uniforms = variates(cpu, Law::uniform, stream, index, std::ssize(items));
  for (Index i = 1; i < std::ssize(items); ++i) {
    std::swap(items[i], items[std::min(i, static_cast<Index>(uniforms[i] * static_cast<double>(i + 1)))]);
  }
  return items;
}

}  // namespace lariat
