// The Cholesky factor of one small matrix, for which LAPACK's blocking costs more than the arithmetic.
inline constexpr int kFactorVectors = 2;
static_assert(kFactorStep % (kFactorVectors * kLanes) == 0 && kFactorStep % kFactorRows == 0);

// Takes all earlier rows out of these, from column `from` on.
HWY_INLINE void subtract_earlier_rows(Panel upper, Index first, Index from, Index width) {
  for (Index column = from; column < width; column += kFactorVectors * kLanes) {
    Lane sum[kFactorRows][kFactorVectors];
    LARIAT_UNROLL
    for (int k = 0; k < kFactorRows * kFactorVectors; ++k)
      sum[k / kFactorVectors][k % kFactorVectors] =
          load(upper.at(first + k / kFactorVectors, column + k % kFactorVectors * kLanes));
    for (Index earlier = 0; earlier < first; ++earlier) {
      LARIAT_UNROLL
      for (int k = 0; k < kFactorRows * kFactorVectors; ++k)
        sum[k / kFactorVectors][k % kFactorVectors] -= Lane(*upper.at(earlier, first + k / kFactorVectors)) *
                                                       load(upper.at(earlier, column + k % kFactorVectors * kLanes));
    }
    LARIAT_UNROLL
    for (int k = 0; k < kFactorRows * kFactorVectors; ++k)
      store(upper.at(first + k / kFactorVectors, column + k % kFactorVectors * kLanes),
            sum[k / kFactorVectors][k % kFactorVectors]);
  }
}

bool factor_upper(Panel upper, Index size) {
  for (Index first = 0; first < size; first += kFactorRows) {
    const Index from = first - first % (kFactorVectors * kLanes), last = HWY_MIN(first + kFactorRows, size);
    subtract_earlier_rows(upper, first, from, size);
    for (Index row = first; row < last; ++row) {
      if (!(*upper.at(row, row) > 0)) return false;
      const Lane inverse = 1 / std::sqrt(*upper.at(row, row));
      for (Index column = from; column < size; column += kLanes)
        store(upper.at(row, column), inverse * load(upper.at(row, column)));
      for (Index later = row + 1; later < last; ++later) {
        const Lane factor = *upper.at(row, later);
        for (Index column = from; column < size; column += kLanes)
          store(upper.at(later, column), load(upper.at(later, column)) - factor * load(upper.at(row, column)));
      }
    }
  }
  return true;
}
