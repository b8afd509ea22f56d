#include "model/row_scorer.hpp"

namespace lariat {
namespace {

using kernels::ScoreRows;
using kernels::Write;

// A block's etas stay in the CPU's first-level cache. On a GPU they make a million threads, if it has the memory.
constexpr Index kCpuBlockRows = 96, kGpuBlockEtas = Index{1} << 24, kMostGpuDraws = 1024;

// Cox's likelihood goes through all the rows in order.
Index block_length(kernels::Device& device, const ScoredRows& rows, Index width) {
  const Index all = rows.columns.rows();
  if (device.is_cpu()) return rows.response.time.size() > 0 ? all : kCpuBlockRows;
  const Index entries = std::min(kGpuBlockEtas, device.free_memory() / 64);
  return std::clamp<Index>(entries / (width * rows.response.outputs + rows.columns.cols()), 1, all);
}

}  // namespace

RowScorer::RowScorer(kernels::Device& device, const ScoredRows& rows, Index most)
    : device_(device),
      rows_(rows),
      width_(device.is_cpu() ? kTile : round_up(blocks_of(most, blocks_of(most, kMostGpuDraws)), kTile)),
      size_(rows.response.outputs * rows.columns.cols()),
      length_(block_length(device, rows, width_)),
      values_(resident(span_of(rows.response.value))),
      logs_(resident(span_of(rows.logs))),
      weights_(resident(span_of(rows.response.weight))),
      offsets_(resident(span_of(rows.offsets))),
      coefficients_(device, size_, width_),
      gradients_(device, size_, width_),
      shapes_(device, 4, width_),
      sums_(device, 2, width_),
      etas_(device, length_ * rows.response.outputs, width_) {
  const Index runs = blocks_of(length_, ScoreRows::kRun);
  if (!device.is_cpu()) {
    run_sums_ = {device, 2 * runs, width_};
    ones_ = {device, Numbers(runs, 1)};
  }
  if (8 * rows.columns.size() <= device.free_memory() / 2) {
    columns_ = resident(span_of(rows.columns));
  } else {
    block_ = {device, length_ * rows.columns.cols()};
  }
}

const double* RowScorer::resident(std::span<const double> values) {
  return device_.is_cpu() ? values.data() : copies_.emplace_back(device_, values).data();
}

kernels::Shared RowScorer::columns_of(Range part) {
  const Index count = rows_.columns.cols();
  if (columns_ == nullptr) block_.upload(span_of(rows_.columns).subspan(part.first * count, part.size() * count));
  return {columns_ != nullptr ? columns_ + part.first * count : block_.data(), part.size(), count, count};
}

void RowScorer::score_block(Range part, bool with_gradients) {
  const kernels::Shared own = columns_of(part);
  const bool sums_apart = !device_.is_cpu();
  const ScoreRows op{{},
                     etas_,
                     sums_apart ? run_sums_ : sums_,
                     shapes_,
                     values_ + part.first,
                     logs_ + part.first,
                     weights_ + part.first,
                     offsets_ + part.first,
                     with_gradients,
                     part.size(),
                     sums_apart ? 2 : 0};
  for (Index k = 0; k < rows_.response.outputs; ++k)
    device_.multiply(etas_.from_row(k * part.size()), Write::assign, own, coefficients_.from_row(k * own.columns),
                     width_);
  if (sums_apart) device_.run(kernels::Fill{{}, run_sums_, 0}, 2 * op.runs(), width_);
  rows_.likelihood.score(device_, op, width_, rows_.response);
  if (sums_apart)
    device_.multiply({sums_.data(), 2 * width_}, Write::add, {ones_.data(), 1, op.runs(), op.runs()},
                     {run_sums_.data(), 2 * width_}, 2 * width_);
  for (Index k = 0; with_gradients && k < rows_.response.outputs; ++k)
    device_.multiply(gradients_.from_row(k * own.columns), Write::add, own.transposed(),
                     etas_.from_row(k * part.size()), width_);
}

Matrix RowScorer::operator()(const Matrix& coefficients, const double* log_shapes, Matrix* gradients) {
  coefficients_.upload(span_of(coefficients));
  device_.run(kernels::Fill{{}, sums_, 0}, 2, width_);
  if (gradients != nullptr) device_.run(kernels::Fill{{}, gradients_, 0}, size_, width_);
  if (log_shapes != nullptr) {
    shapes_.upload({log_shapes, static_cast<std::size_t>(width_)});
    device_.run(kernels::PrepareShapes{{}, shapes_}, 1, width_);
  }
  for (const Range part : in_blocks({0, rows_.columns.rows()}, length_)) score_block(part, gradients != nullptr);
  const auto fetched = [&](const kernels::PanelBuffer& panel, Index height) {
    Matrix values(height, width_);
    panel.download({values.data(), static_cast<std::size_t>(values.size())});
    return values;
  };
  if (gradients != nullptr) *gradients = fetched(gradients_, size_);
  return fetched(sums_, 2);
}

}  // namespace lariat
