// A matrix of data as solvers see it. Only `block` must be written for a new kind; the rest follow from it, and a kind
// overrides those that it can do faster. Any centring and scaling happen inside.
#pragma once

#include <memory>

#include "base/algebra/matrix.hpp"

namespace lariat {

struct SparseData;

class Columns {
 public:
  virtual ~Columns() = default;

  virtual Index rows() const = 0;
  virtual Index width() const = 0;
  /// Null unless it is sparse. For solvers that visit one column's non-zeros at a time.
  virtual std::shared_ptr<const SparseData> sparse() const { return nullptr; }
  /// These rows.
  virtual Matrix block(std::span<const Index> rows) const = 0;
  /// These columns, one to a row.
  virtual Matrix picked(const Indices& columns) const;

  /// X slopes.
  virtual Vector times(const Vector& slopes) const;
  /// The same for these rows alone.
  virtual Vector times_at(const Vector& slopes, const Indices& rows) const;
  /// X' values.
  virtual Vector transposed_times(const Vector& values) const;
  /// Finds at least the columns whose product with `values` reaches their bound in size, and sets those `products`.
  virtual Indices screen(const Vector& values, const Vector& bounds, Vector& products) const;

  /// X' diag(weights) X, over these rows.
  virtual Matrix gram(const Indices& rows, const Numbers& weights) const;
  /// X diag(variances) X'.
  virtual Matrix kernel(const Vector& variances) const;
  /// Each column's standard deviation under these weights.
  virtual Vector spreads(const Vector& weights) const;
  /// Each column's Euclidean length.
  virtual Vector lengths() const;

  /// These rows of the first columns, laid out for many products. It may refer to this matrix.
  virtual std::unique_ptr<Columns> subset(const Indices& rows, Index first_columns) const;
};

// One per file.
/// Stored by rows, which suits moments and scoring.
std::unique_ptr<Columns> dense_rows(Matrix values);
/// Given and stored with one row for each column, which suits a lasso's working set.
std::unique_ptr<Columns> dense_columns(Matrix transposed);
/// These rows of the first columns, with no copy. The whole must outlive it.
std::unique_ptr<Columns> row_subset(const Columns& whole, Indices rows, Index first_columns);
std::unique_ptr<Columns> sparse_columns(std::shared_ptr<const SparseData> data);

}  // namespace lariat
