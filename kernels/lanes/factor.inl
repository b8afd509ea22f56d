// Factorisations of one small matrix per lane. A Cholesky factor is packed by rows, and its diagonal is stored
// inverted.

// Finishes the entries of kRows rows, from `first`, that lie left of column `first`. Working on several rows at once
// shares each load of the pivot row and hides the latency of the sums.
template <int kRows>
LARIAT_KERNEL void eliminate_left(const Column& matrix, Index first) {
  for (Index j = 0; j < first; ++j) {
    const Column pivot = matrix.from_row(packed(j, 0));
    Lane sum[kRows];
    LARIAT_UNROLL
    for (int r = 0; r < kRows; ++r) sum[r] = matrix[packed(first + r, j)];
    for (Index k = 0; k < j; ++k) {
      const Lane shared = pivot[k];
      LARIAT_UNROLL
      for (int r = 0; r < kRows; ++r) sum[r] -= matrix[packed(first + r, 0) + k] * shared;
    }
    LARIAT_UNROLL
    for (int r = 0; r < kRows; ++r) matrix.set(packed(first + r, j), sum[r] * pivot[j]);
  }
}

// Finishes the triangle on the diagonal of those rows. Returns the smallest pivot; a bad one is replaced by 1.
template <int kRows>
LARIAT_KERNEL Lane eliminate_corner(const Column& matrix, Index first) {
  Lane smallest = kInfinity;
  for (Index j = first; j < first + kRows; ++j) {
    const Column pivot = matrix.from_row(packed(j, 0));
    Lane sum[kRows];
    LARIAT_UNROLL
    for (int r = 0; r < kRows; ++r) sum[r] = 0.0;
    for (Index k = 0; k < j; ++k) {
      LARIAT_UNROLL
      for (int r = 0; r < kRows; ++r) {
        if (first + r >= j) sum[r] += matrix[packed(first + r, 0) + k] * pivot[k];
      }
    }
    Lane inverse = 0.0;
    LARIAT_UNROLL
    for (int r = 0; r < kRows; ++r) {
      if (first + r < j) continue;
      const Lane value = matrix[packed(first + r, j)] - sum[r];
      if (first + r == j) {
        smallest = select(value > 0.0, min(smallest, value), 0.0);
        inverse = 1.0 / sqrt(select(value > 0.0, value, 1.0));
      }
      matrix.set(packed(first + r, j), first + r == j ? inverse : value * inverse);
    }
  }
  return smallest;
}

// In place. Returns the lanes that are positive definite.
LARIAT_KERNEL Mask cholesky(const Column& matrix, Index size) {
  constexpr int kBlock = 6;
  Lane smallest = kInfinity;
  Index row = 0;
  for (; row < size % kBlock; ++row) {
    eliminate_left<1>(matrix, row);
    smallest = min(smallest, eliminate_corner<1>(matrix, row));
  }
  for (; row < size; row += kBlock) {
    eliminate_left<kBlock>(matrix, row);
    smallest = min(smallest, eliminate_corner<kBlock>(matrix, row));
  }
  return smallest > 0.0;
}

// x = L^-1 x.
LARIAT_KERNEL void solve_lower(const Column& factor, Index size, const Column& x) {
  for (Index i = 0; i < size; ++i) {
    const Column row = factor.from_row(packed(i, 0));
    Lane sum = x[i];
    for (Index k = 0; k < i; ++k) sum -= row[k] * x[k];
    x.set(i, sum * row[i]);
  }
}

// x = L'^-1 x.
LARIAT_KERNEL void solve_upper(const Column& factor, Index size, const Column& x) {
  for (Index i = size - 1; i >= 0; --i) {
    const Column row = factor.from_row(packed(i, 0));
    const Lane value = x[i] * row[i];
    x.set(i, value);
    for (Index k = 0; k < i; ++k) x.add(k, -(row[k] * value));
  }
}

LARIAT_KERNEL void copy_lower(const Column& to, const Shared& from) {
  for (Index i = 0; i < from.rows; ++i) {
    for (Index j = 0; j <= i; ++j) to.set(packed(i, j), Lane(from(i, j)));
  }
}

LARIAT_KERNEL void apply(const AddLogDetSymmetric& op, Index /*row*/, Index item) {
  const Index size = op.base.rows;
  const Column matrix(op.scratch, item), diagonal(op.diagonal, item);
  copy_lower(matrix, op.base);
  for (Index i = 0; i < size; ++i) matrix.add(packed(i, i), diagonal[i]);
  const Mask positive = cholesky(matrix, size);
  Lane sum = 0.0, product = 1.0;
  for (Index i = 0; i < size; ++i) {
    product = product * matrix[packed(i, i)];
    if (i % 8 != 7 && i + 1 < size) continue;  // Eight factors share a logarithm, too few to overflow.
    sum -= 2.0 * log(product);
    product = 1.0;
  }
  Column(op.total, item).add(0, select(positive, sum, -kInfinity));
}

// No pivoting: a pivot that is not positive shows that the map is not monotone here, and that is all we need to know.
LARIAT_KERNEL void apply(const AddLogDetGeneral& op, Index /*row*/, Index item) {
  const Index size = op.size;
  const Column matrix(op.matrix, item);
  Lane sum = 0.0;
  for (Index k = 0; k < size; ++k) {
    const Mask positive = matrix[k * size + k] > 0.0;
    const Lane pivot = select(positive, matrix[k * size + k], 1.0), inverse = select(positive, 1.0 / pivot, 0.0);
    sum += select(positive, log(pivot), -kInfinity);
    for (Index i = k + 1; i < size; ++i) {
      const Lane factor = matrix[i * size + k] * inverse;
      for (Index j = k + 1; j < size; ++j) matrix.add(i * size + j, -(factor * matrix[k * size + j]));
    }
  }
  Column(op.total, item).add(0, sum);
}
