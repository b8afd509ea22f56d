// Functions of an array of any length, in place.
template <class Function>
HWY_INLINE void transform(double* values, Index size, Function function) {
  Index i = 0;
  for (; i + kLanes <= size; i += kLanes) store(values + i, function(load(values + i)));
  if (i == size) return;
  double last[kLanes];
  for (Index k = 0; k < kLanes; ++k) last[k] = values[i + k < size ? i + k : i];
  store(last, function(load(last)));
  for (Index k = 0; i + k < size; ++k) values[i + k] = last[k];
}

// Highway's own functions lose NaN.
void exponentiate(double* values, Index size) {
  transform(values, size, [](Lane x) LARIAT_LAMBDA { return select(x <= kInfinity, bounded_exp(x), x); });
}

void take_logs(double* values, Index size) {
  transform(values, size, [](Lane x) LARIAT_LAMBDA { return select(x < kInfinity, log(x), x); });
}
