// Functions of arrays of any length.

HWY_INLINE Lane load_some(const double* from, Index count, double past_the_end = 1) {
  if (count >= kLanes) return load(from);
  double padded[kLanes];
  for (Index k = 0; k < kLanes; ++k) padded[k] = k < count ? from[k] : past_the_end;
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
  for (Index i = 0; i < size; i += kLanes) store_some(values + i, log_gamma(load_some(values + i, size - i)), size - i);
}
