#include "base/random/random.hpp"

#include <map>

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
                 std::span<const double> first, std::span<const double> second, double order) {
  const Index width = round_up(std::ssize(first), kTile);
  Numbers values(width, 1), others(width, 1);
  std::ranges::copy(first, values.begin());
  std::ranges::copy(second, others.begin());
  const kernels::Panel panel{values.data(), width};
  cpu.run(
      kernels::DrawVariates{
          {}, panel, panel, {others.data(), width}, variate, order, nullptr, stream, first_item_of(index)},
      1, width);
  values.resize(first.size());
  return values;
}

Numbers gamma_variates(kernels::CpuDevice& cpu, kernels::Stream stream, Index index, std::span<const double> shapes) {
  if (std::ranges::all_of(shapes, [](double shape) { return shape == 1; }))
    return variates(cpu, Law::exponential, stream, index, std::ssize(shapes));
  return variates(cpu, kernels::Variate::gamma, stream, index, shapes, {});
}

// A row of the kernel has one shape. Equal shapes share a row, and so fill its lanes.
Numbers polya_gamma_variates(kernels::CpuDevice& cpu, kernels::Stream stream, Index index,
                             std::span<const double> shapes, std::span<const double> tilts) {
  std::map<double, Indices> alike;
  for (Index i = 0; i < std::ssize(shapes); ++i) alike[shapes[i]].push_back(i);
  Numbers values(shapes.size()), row;
  std::uint64_t item = first_item_of(index);
  for (const auto& [shape, places] : alike) {
    row.assign(round_up(std::ssize(places), cpu.lanes()), 100);
    for (std::size_t k = 0; k < places.size(); ++k) row[k] = tilts[places[k]];
    const kernels::Panel panel{row.data(), std::ssize(row)};
    cpu.run(kernels::DrawVariates{{}, panel, panel, panel, kernels::Variate::polya_gamma, 0, &shape, stream, item}, 1,
            panel.stride);
    for (std::size_t k = 0; k < places.size(); ++k) values[places[k]] = row[k];
    item += places.size();
  }
  return values;
}

Indices shuffled(kernels::CpuDevice& cpu, kernels::Stream stream, Index index, Indices items) {
  const Numbers uniforms = variates(cpu, Law::uniform, stream, index, std::ssize(items));
  for (Index i = 1; i < std::ssize(items); ++i) {
    std::swap(items[i], items[std::min(i, static_cast<Index>(uniforms[i] * static_cast<double>(i + 1)))]);
  }
  return items;
}

}  // namespace lariat
