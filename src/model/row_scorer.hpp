// Sums a family's kernel over the rows on any device, for a panel of draws: a product, the kernel, and a product back.
#pragma once

#include "model/likelihood.hpp"

namespace lariat {

/// It must outlive the scorer.
struct ScoredRows {
  const Likelihood& likelihood;
  const Matrix& columns;
  const Response& response;
  const Terms &logs, &offsets;
};

/// A GPU gets a copy of the rows, which stays there if it has room and otherwise comes a block at a time.
class RowScorer {
 public:
  /// `most` is the most draws that will be scored at once.
  RowScorer(kernels::Device& device, const ScoredRows& rows, Index most);

  /// Every matrix below has so many columns, one for each draw.
  Index width() const { return width_; }
  /// Returns the log likelihood and its slope in the log shape. `coefficients` and `gradients` have a row for each of
  /// the columns, output after output. `log_shapes` is null unless the family has a dispersion.
  Matrix operator()(const Matrix& coefficients, const double* log_shapes, Matrix* gradients);

 private:
  const double* resident(std::span<const double> values);
  kernels::Shared columns_of(Range part);
  void score_block(Range part, bool with_gradients);

  kernels::Device& device_;
  ScoredRows rows_;
  Index width_, size_, length_;
  std::vector<kernels::Buffer<double>> copies_;
  kernels::Buffer<double> block_, ones_;
  const double *columns_ = nullptr, *values_, *logs_, *weights_, *offsets_;
  kernels::PanelBuffer coefficients_, gradients_, shapes_, sums_, run_sums_, etas_;
};

}  // namespace lariat
