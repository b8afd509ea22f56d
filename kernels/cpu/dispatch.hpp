// The kernels as compiled for one instruction set.
#pragma once

#include "device.hpp"

namespace lariat::kernels {

/// A matrix of entries narrower than doubles, stored by rows.
template <class Entry>
struct NarrowShared {
  const Entry* data;
  Index rows, columns, stride;

  const Entry* row(Index number) const { return data + number * stride; }
  NarrowShared from_row(Index number) const { return {row(number), rows - number, columns, stride}; }
};

using FloatShared = NarrowShared<float>;
using ByteShared = NarrowShared<std::int8_t>;

/// Floats to write to, whose shape follows from the inputs'.
struct FloatPanel {
  float* data;
  Index stride;

  float* row(Index number) const { return data + number * stride; }
  FloatPanel from_row(Index number) const { return {row(number), stride}; }
};

inline constexpr int kFactorRows = 4, kFactorStep = 16;

struct CpuKernels {
  const char* name;
  Index lanes;
  void (*launch)(int op_index, const void* op, Index rows, Index width);
  void (*multiply)(Panel out, Write write, Shared matrix, Panel in, Index width);
  void (*project)(Panel matrices, Index size, Index width, double* scratch);
  double (*dot)(const double* a, const double* b, Index size);
  void (*exponentiate)(double* values, Index size);
  void (*take_logs)(double* values, Index size);
  void (*take_log_gammas)(double* values, Index size);
  /// These three return the weighted sum of the log densities.
  double (*evaluate_rows)(const RowArrays& rows);
  /// For negative binomial counts with structural zeros, whose etas and derivatives follow the counts' own.
  double (*evaluate_inflated)(const RowArrays& rows);
  /// Each class has four numbers: a place c between its cuts, exp(lower - c), exp(c - upper), and log(1 - exp(lower -
  /// upper)).
  double (*evaluate_ordinal)(const RowArrays& rows, const double* classes);
  /// Replaces an upper triangle by U, where U'U is the matrix, unless that is not positive definite. The rows and the
  /// columns must be padded to a multiple of kFactorStep, and the lower triangle is spoilt.
  bool (*factor_upper)(Panel upper, Index size);
  /// out = vectors matrix'
  void (*dot_rows)(FloatPanel out, FloatShared vectors, FloatShared matrix);
  void (*dot_byte_rows)(FloatPanel out, FloatShared vectors, ByteShared matrix);
  /// out += weights matrix
  void (*add_rows)(FloatPanel out, FloatShared weights, FloatShared matrix);
};

/// The best that this processor runs among those with at most `max_lanes` lanes.
const CpuKernels& cpu_kernels(Index max_lanes);

inline const CpuKernels& widest_kernels() {
  static const CpuKernels& widest = cpu_kernels(kTile);
  return widest;
}

}  // namespace lariat::kernels
