// Functions of arrays of any length.

// Lanes past the end of an array repeat the first.
HWY_INLINE Lane load_some(const double* from, Index count) {
  if (count >= kLanes) return load(from);
  double padded[kLanes];
  for (Index k = 0; k < kLanes; ++k) padded[k] = from[k < count ? k : 0];
  return load(padded);
}

HWY_INLINE void store_some(double* to, Lane value, Index count) {
  if (count >= kLanes) return store(to, value);
  double padded[kLanes];
  store(padded, value);
  for (Index k = 0; k < count; ++k) to[k] = padded[k];
}

// Highway's own functions lose NaN.
void exponentiate(double* values, Index size) {
  for (Index i = 0; i < size; i += kLanes) {
    const Lane x = load_some(values + i, size - i);
    store_some(values + i, select(x <= kInfinity, bounded_exp(x), x), size - i);
  }
}

void take_logs(double* values, Index size) {
  for (Index i = 0; i < size; i += kLanes) {
    const Lane x = load_some(values + i, size - i);
    store_some(values + i, select(x < kInfinity, log(x), x), size - i);
  }
}

void take_log_gammas(double* values, Index size) {
  for (Index i = 0; i < size; i += kLanes)
    store_some(values + i, log_gamma(load_some(values + i, size - i), false), size - i);
}

template <RowTerms (*kFunction)(const Row&)>
struct AcrossRows {
  static HWY_INLINE void run(const RowArrays& rows) {
    const ShapeValues shared{std::log(rows.shape), rows.shape};
    for (Index i = 0; i < rows.count; i += kLanes) {
      const Index left = rows.count - i;
      const Lane y = load_some(rows.values + i, left), weight = load_some(rows.weights + i, left);
      ShapeValues shape = shared;
      if (rows.log_spreads != nullptr) {
        shape.log += load_some(rows.log_spreads + i, left);
        shape.value = capped_exp(shape.log);
      }
      const RowTerms terms =
          kFunction({y, log(select(y > 0.0, y, 1.0)), load_some(rows.etas + i, left), shape, rows.degrees});
      store_some(rows.log_densities + i, any(terms.excess > 0.0) ? terms.value - log1p(terms.excess) : terms.value,
                 left);
      if (rows.scores != nullptr) store_some(rows.scores + i, weight * terms.score, left);
      if (rows.curvatures != nullptr) store_some(rows.curvatures + i, weight * terms.curvature, left);
    }
  }
};

void evaluate_rows(const RowArrays& rows) { pass_by_law<AcrossRows>(rows.law, rows); }
