// Sums a family's kernel over the rows on any device, for a panel of draws: a product, the kernel, and a product back.
#pragma once

#include <map>

#include "model/likelihood.hpp"

namespace lariat {

/// It must outlive the scorer.
struct ScoredRows {
  const Likelihood& likelihood;
  const Matrix& columns;
  const Response& response;
  const Terms &values, &logs, &offsets;
};

/// A GPU gets a copy of each set of rows, which stays there if it has room and otherwise comes a block at a time.
class RowScorer {
 public:
  /// For rows like these, and at most so many draws and rows at once.
  RowScorer(kernels::Device& device, const ScoredRows& like, Index most_draws, Index most_rows);

  /// Every matrix below has so many columns, one for each draw.
  Index width() const { return width_; }
  /// Returns the log likelihood and its slope in the log shape. `coefficients` and `gradients` have a row for each of
  /// the columns, output after output. `log_shapes` is null unless the family has a dispersion.
  Matrix operator()(const ScoredRows& rows, const Matrix& coefficients, const double* log_shapes, Matrix* gradients);

 private:
  struct Resident {
    const double *values, *logs, *weights, *offsets, *columns;
  };

  const double* resident(std::span<const double> values);
  const Resident& resident(const ScoredRows& rows);
  kernels::Shared columns_of(const ScoredRows& rows, Range part);
  void score_block(const ScoredRows& rows, Range part, bool with_gradients);

  kernels::Device& device_;
  Index width_, size_, length_;
  Index room_;  // For more columns, in bytes
  std::map<const Matrix*, Resident> residents_;
  std::vector<kernels::Buffer<double>> copies_;
  kernels::Buffer<double> block_, ones_;
  kernels::PanelBuffer coefficients_, gradients_, shapes_, sums_, run_sums_, etas_;
};

}  // namespace lariat
