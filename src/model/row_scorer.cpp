#include "model/row_scorer.hpp"

namespace lariat {
namespace {

using kernels::ScoreRows;
using kernels::Write;

// A block's etas stay in the CPU's first-level cache. On a GPU they make a million threads, if it has the memory.
constexpr Index kCpuBlockRows = 96, kGpuBlockEtas = Index{1} << 24, kMostGpuDraws = 1024;

// Cox's likelihood goes through all the rows in order.
Index block_length(kernels::Device& device, const ScoredRows& rows, Index width, Index all) {
  if (device.is_cpu()) return rows.response.time.size() > 0 ? all : kCpuBlockRows;
  const Index entries = std::min(kGpuBlockEtas, device.free_memory() / 64);
  return std::clamp<Index>(entries / (width * rows.response.outputs + rows.columns.cols()), 1, all);
}

}  // namespace

RowScorer::RowScorer(kernels::Device& device, const ScoredRows& like, Index most_draws, Index most_rows)
    : device_(device),
      width_(device.is_cpu() ? kTile : round_up(blocks_of(most_draws, blocks_of(most_draws, kMostGpuDraws)), kTile)),
      size_(like.response.outputs * like.columns.cols()),
      length_(block_length(device, like, width_, most_rows)),
      room_(device.is_cpu() ? 0 : device.free_memory() / 2),
      coefficients_(device, size_, width_),
      gradients_(device, size_, width_),
      shapes_(device, 4, width_),
      sums_(device, 2, width_),
      etas_(device, length_ * like.response.outputs, width_) {
  const Index runs = blocks_of(length_, ScoreRows::kRun);
  if (!device.is_cpu()) {
    run_sums_ = {device, 2 * runs, width_};
    ones_ = {device, Numbers(runs, 1)};
  }
}

const double* RowScorer::resident(std::span<const double> values) {
  return device_.is_cpu() ? values.data() : copies_.emplace_back(device_, values).data();
}

const RowScorer::Resident& RowScorer::resident(const ScoredRows& rows) {
  if (const auto found = residents_.find(&rows.columns); found != residents_.end()) return found->second;
  const bool fits = device_.is_cpu() || 8 * rows.columns.size() <= room_;
  if (fits) room_ -= 8 * rows.columns.size();
  if (!fits && block_.data() == nullptr) block_ = {device_, length_ * rows.columns.cols()};
  return residents_[&rows.columns] = {resident(span_of(rows.values)), resident(span_of(rows.logs)),
                                      resident(span_of(rows.response.weight)), resident(span_of(rows.offsets)),
                                      fits ? resident(span_of(rows.columns)) : nullptr};
}

kernels::Shared RowScorer::columns_of(const ScoredRows& rows, Range part) {
  const Index count = rows.columns.cols();
  const double* held = resident(rows).columns;
  if (held == nullptr) block_.upload(span_of(rows.columns).subspan(part.first * count, part.size() * count));
  return {held != nullptr ? held + part.first * count : block_.data(), part.size(), count, count};
}

void RowScorer::score_block(const ScoredRows& rows, Range part, bool with_gradients) {
  const Resident& held = resident(rows);
  const kernels::Shared own = columns_of(rows, part);
  const bool sums_apart = !device_.is_cpu();
  const ScoreRows op{{},
                     etas_,
                     sums_apart ? run_sums_ : sums_,
                     shapes_,
                     held.values + part.first,
                     held.logs + part.first,
                     held.weights + part.first,
                     held.offsets + part.first,
                     with_gradients,
                     part.size(),
                     sums_apart ? 2 : 0};
  for (Index k = 0; k < rows.response.outputs; ++k)
    device_.multiply(etas_.from_row(k * part.size()), Write::assign, own, coefficients_.from_row(k * own.columns),
                     width_);
  if (sums_apart) device_.run(kernels::Fill{{}, run_sums_, 0}, 2 * op.runs(), width_);
  rows.likelihood.score(device_, op, width_, rows.response);
  if (sums_apart)
    device_.multiply({sums_.data(), 2 * width_}, Write::add, {ones_.data(), 1, op.runs(), op.runs()},
                     {run_sums_.data(), 2 * width_}, 2 * width_);
  for (Index k = 0; with_gradients && k < rows.response.outputs; ++k)
    device_.multiply(gradients_.from_row(k * own.columns), Write::add, own.transposed(),
                     etas_.from_row(k * part.size()), width_);
}

Matrix RowScorer::operator()(const ScoredRows& rows, const Matrix& coefficients, const double* log_shapes,
                             Matrix* gradients) {
  coefficients_.upload(span_of(coefficients));
  device_.run(kernels::Fill{{}, sums_, 0}, 2, width_);
  if (gradients != nullptr) device_.run(kernels::Fill{{}, gradients_, 0}, size_, width_);
  if (log_shapes != nullptr) shapes_.upload({log_shapes, static_cast<std::size_t>(width_)});
  device_.run(kernels::PrepareShapes{{}, shapes_}, 1, width_);
  for (const Range part : in_blocks({0, rows.columns.rows()}, length_)) score_block(rows, part, gradients != nullptr);
  const auto fetched = [&](const kernels::PanelBuffer& panel, Index height) {
    Matrix values(height, width_);
    panel.download({values.data(), static_cast<std::size_t>(values.size())});
    return values;
  };
  if (gradients != nullptr) *gradients = fetched(gradients_, size_);
  return fetched(sums_, 2);
}

}  // namespace lariat
