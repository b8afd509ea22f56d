// Random numbers for code that is not in lanes. Each `index` has a sequence of its own.
#pragma once

#include "base/index.hpp"
#include "base/random/streams.hpp"
#include "cpu/cpu_device.hpp"

namespace lariat {

using kernels::Law;

Numbers variates(kernels::CpuDevice& cpu, Law law, kernels::Stream stream, Index index, Index count);

/// One for each pair of parameters. Those that `second` lacks are 1.
Numbers variates(kernels::CpuDevice& cpu, kernels::Variate variate, kernels::Stream stream, Index index,
                 std::span<const double> first, std::span<const double> second, double order = 0);

/// Gamma variates of unit rate: the sum of `shape` exponential ones.
Numbers gamma_variates(kernels::CpuDevice& cpu, kernels::Stream stream, Index index, std::span<const double> shapes);

/// PG(shape, tilt), for shapes that are mostly alike.
Numbers polya_gamma_variates(kernels::CpuDevice& cpu, kernels::Stream stream, Index index,
                             std::span<const double> shapes, std::span<const double> tilts);

Indices shuffled(kernels::CpuDevice& cpu, kernels::Stream stream, Index index, Indices items);

}  // namespace lariat
