// Random numbers one at a time, for code whose next need depends on the last value.
#pragma once

#include <functional>

#include "base/algebra/matrix.hpp"
#include "base/random/random.hpp"

namespace lariat {

class Generator {
 public:
  /// Each `key` has a sequence of its own.
  Generator(kernels::CpuDevice& cpu, kernels::Stream stream, Index key) : cpu_(&cpu), stream_(for_chain(stream, key)) {}

  double uniform() { return next(uniforms_, Law::uniform); }
  double normal() { return next(normals_, Law::normal); }
  /// From 0 to `count` - 1.
  Index below(Index count) { return std::min(count - 1, static_cast<Index>(uniform() * static_cast<double>(count))); }
  /// Of unit rate.
  double gamma(double shape) { return variate(kernels::Variate::gamma, shape, 1); }
  double poisson(double mean);
  double variate(kernels::Variate kind, double first, double second, double order = 0);
  Terms normals(Index count);
  Terms uniforms(Index count);
  /// PG(shape, tilt).
  Terms polya_gammas(const Terms& shapes, const Terms& tilts);
  /// One for each pair of parameters. Those that `second` lacks are 1.
  Terms variates(kernels::Variate kind, const Terms& first, const Terms& second = {}, double order = 0);

  /// Metropolis's rule. NaN is refused.
  bool accepts(double log_ratio) { return log_ratio >= 0 || std::log(uniform()) < log_ratio; }
  /// One step of Neal's (2003) slice sampler from 0. The `width` must not depend on where the chain stands. The
  /// interval grows to at most so many widths.
  double slice(const std::function<double(double)>& log_density, double width, Index most_steps = 16);

 private:
  double next(Numbers& waiting, Law law) {
    if (waiting.empty()) refill(waiting, law);
    const double value = waiting.back();
    waiting.pop_back();
    return value;
  }
  void refill(Numbers& waiting, Law law);

  kernels::CpuDevice* cpu_;
  kernels::Stream stream_;
  Index calls_ = 0;
  Numbers uniforms_, normals_;
};

}  // namespace lariat
