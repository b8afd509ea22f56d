// A matrix as a Markov chain sweeps it: a block of columns at a time, for several chains at once. Single precision is
// enough, since its error is far below any standard error, and it halves what a sweep reads.
#pragma once

#include "device.hpp"
#include "matrix/sparse.hpp"

namespace lariat {

/// The rows' scores during a sweep that keeps every change, held where the columns are. A row for each chain.
class RunningScores {
 public:
  virtual ~RunningScores() = default;

  virtual Matrix products(Range columns) const = 0;
  /// Lowers the scores by the weights times what these changes of the coefficients add to eta.
  virtual void move(Range columns, const Matrix& changes) = 0;
  /// All that they have added, on this rank's rows.
  virtual Matrix moves() const = 0;
};

/// Matrices of values or coefficients have a row for each chain, whose result does not depend on the other rows
/// unless all chains go together, as they do where the matrix is sharded or on a GPU. A range of columns lies within
/// one block.
class ColumnBlocks {
 public:
  virtual ~ColumnBlocks() = default;

  virtual Index rows() const = 0;
  virtual Index width() const = 0;
  /// A power of two.
  virtual Index block_width() const = 0;
  /// What one pass costs, in products with an entry of a dense matrix.
  virtual double operations() const { return static_cast<double>(rows()) * static_cast<double>(width()); }
  /// Whether every entry is stored as a number.
  virtual bool is_dense() const { return false; }
  /// Whether a GPU makes its products. They must then come from one thread at a time.
  virtual bool is_on_gpu() const { return false; }

  /// Whether the whole team works on each product. Every rank must then make the same calls, from one thread.
  virtual bool is_sharded() const { return false; }
  virtual Range own_rows() const { return {0, rows()}; }
  /// Gives every rank the values that the others have for their own rows.
  virtual void share_rows(Matrix& /*values*/) const {}

  /// values X, over the rows of all ranks.
  virtual Matrix products(Range columns, const Matrix& values) const = 0;
  /// Adds coefficients X' to this rank's rows of `out`.
  virtual void add_product(Range columns, const Matrix& coefficients, Matrix& out) const = 0;
  /// X' diag(weights) X.
  virtual Matrix gram(Range columns, const Terms& weights) const = 0;
  /// A matrix that is sharded or on a GPU has one at a time, and makes no other product meanwhile.
  virtual std::unique_ptr<RunningScores> running_scores(const Matrix& scores, const Terms& weights) const;

  Index blocks() const { return blocks_of(width(), block_width()); }
  Range block(Index number) const { return Range{0, width()}.block(number, block_width()); }
  /// The same two products for all the columns and rows.
  virtual Matrix transposed_times(const Matrix& values) const;
  virtual Matrix times(const Matrix& coefficients) const;
  /// One to a row.
  virtual Matrix dense(Range columns) const;
};

/// `transposed` has a row for each column.
std::unique_ptr<ColumnBlocks> dense_blocks(FloatMatrix transposed);
/// The same, but `dense` keeps double precision, for the updates that factor a matrix.
std::unique_ptr<ColumnBlocks> precise_blocks(Matrix transposed);
std::unique_ptr<ColumnBlocks> sparse_blocks(SparseHandle data);
/// A copy of a dense one on a GPU, which must outlive it. `dense` still comes from the original.
std::unique_ptr<ColumnBlocks> device_blocks(kernels::Device& device, std::shared_ptr<const ColumnBlocks> original);
/// What that copy takes of the GPU's memory.
Index bytes_on_device(const ColumnBlocks& original);

}  // namespace lariat
