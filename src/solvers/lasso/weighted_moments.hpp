// The moments of one table under many sets of weights are one matrix product: the rows' pairwise products times the
// weights. The products are made a chunk of rows at a time, because they are far larger than the table.
#pragma once

#include <functional>

#include "base/algebra/matrix.hpp"
#include "device.hpp"

namespace lariat {

class WeightedMoments {
 public:
  /// The weights of the chunk that starts at this row, one set to a column. Those past the last row must be finite.
  using WeightsFrom = std::function<kernels::Panel(Index first_row)>;

  /// Uploads the table, which `block` gives a run of rows at a time.
  WeightedMoments(kernels::Device& device, Index rows, Index columns, const std::function<Matrix(Range)>& block);

  Index chunk() const { return chunk_; }
  Index padded_rows() const { return padded_rows_; }
  /// One for each thread that calls `sum`.
  kernels::PanelBuffer scratch() const { return {device_, kernels::packed_size(columns_), chunk_}; }
  /// Queues the packed lower triangles, one to a column of `out`.
  void sum(kernels::Panel out, const WeightsFrom& weights, kernels::Panel scratch, Index width) const;

 private:
  kernels::Device& device_;
  Index columns_, chunk_, padded_rows_;
  kernels::PanelBuffer table_;  // Chunk after chunk, each transposed
};

}  // namespace lariat
