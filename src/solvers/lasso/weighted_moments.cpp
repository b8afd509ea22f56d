#include "solvers/lasso/weighted_moments.hpp"

namespace lariat {

WeightedMoments::WeightedMoments(kernels::Device& device, Index rows, Index columns,
                                 const std::function<Matrix(Range)>& block)
    : device_(device),
      columns_(columns),
      chunk_(device.is_cpu() ? 2 * kTile : std::min<Index>(1024, round_up(rows, kTile))),
      padded_rows_(round_up(rows, chunk_)),
      table_(device, padded_rows_ / chunk_ * columns, chunk_) {
  Matrix chunks = Matrix::Zero(padded_rows_ / chunk_ * columns, chunk_);
  for (Index k = 0; k < padded_rows_ / chunk_; ++k) {
    const Range part = Range{0, rows}.block(k, chunk_);
    chunks.block(k * columns, 0, columns, part.size()) = block(part).transpose();
  }
  table_.upload(span_of(chunks));
}

void WeightedMoments::sum(kernels::Panel out, const WeightsFrom& weights, kernels::Panel scratch, Index width) const {
  for (Index k = 0; k < padded_rows_ / chunk_; ++k) {
    const kernels::Panel chunk_weights = weights(k * chunk_);
    device_.run(kernels::PairProducts{{}, scratch, table_.from_row(k * columns_)}, columns_, chunk_);
    device_.multiply(out, k == 0 ? kernels::Write::assign : kernels::Write::add,
                     {scratch.data, kernels::packed_size(columns_), chunk_, chunk_}, chunk_weights, width);
  }
}

}  // namespace lariat
