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

// Calls visit(the first row, how many are left, those rows, their weights) for each vector of rows.
template <class Visit>
HWY_INLINE void for_each_vector(const RowArrays& rows, Visit visit) {
  const ShapeValues shared{std::log(rows.shape), rows.shape};
  for (Index i = 0; i < rows.count; i += kLanes) {
    const Index left = rows.count - i;
    const Lane y = load_some(rows.values + i, left);
    ShapeValues shape = shared;
    if (rows.log_spreads != nullptr) {
      shape.log += load_some(rows.log_spreads + i, left);
      shape.value = capped_exp(shape.log);
    }
    visit(i, left, Row{y, log(select(y > 0.0, y, 1.0)), load_some(rows.etas + i, left), shape, rows.degrees},
          load_some(rows.weights + i, left));
  }
}

HWY_INLINE void store_slopes(const RowArrays& rows, Index place, Index left, Lane score, Lane curvature) {
  if (rows.scores != nullptr) store_some(rows.scores + place, score, left);
  if (rows.curvatures != nullptr) store_some(rows.curvatures + place, curvature, left);
}

template <RowTerms (*kFunction)(const Row&)>
struct AcrossRows {
  static HWY_INLINE void run(const RowArrays& rows) {
    for_each_vector(rows, [&](Index i, Index left, const Row& row, Lane weight) LARIAT_LAMBDA {
      const RowTerms terms = kFunction(row);
      store_some(rows.log_densities + i, any(terms.excess > 0.0) ? terms.value - log1p(terms.excess) : terms.value,
                 left);
      store_slopes(rows, i, left, weight * terms.score, weight * terms.curvature);
    });
  }
};

void evaluate_rows(const RowArrays& rows) { pass_by_law<AcrossRows>(rows.law, rows); }

// `structural` is the chance that a row's zero is so. The curvatures are kept to some share of the complete data's.
void evaluate_inflated(const RowArrays& rows) {
  for_each_vector(rows, [&](Index i, Index left, const Row& row, Lane weight) LARIAT_LAMBDA {
    const RowTerms count = negative_binomial_row(row);
    const Lane odds = finite_exp(clamp(load_some(rows.etas + rows.count + i, left), -100.0, 100.0)),
               rest = 1.0 / (1.0 + odds);
    const Lane zeros = select(row.y > 0.0, 1.0, odds + capped_exp(count.value));
    store_some(rows.log_densities + i, log(zeros * rest) + select(row.y > 0.0, count.value, 0.0), left);
    if (rows.scores == nullptr) return;
    const Lane structural = select(row.y > 0.0, 0.0, odds / zeros), counted = 1.0 - structural,
               doubt = structural * counted;
    const Lane of_count = counted * count.curvature, of_zero = odds * rest * rest;
    store_slopes(rows, i, left, weight * counted * count.score,
                 weight * max(of_count - doubt * count.score * count.score, 0.1 * of_count));
    store_slopes(rows, rows.count + i, left, weight * (structural - odds * rest),
                 weight * max(of_zero - doubt, 0.01 * of_zero));
  });
}

// A class's chance is the product of those of being under its upper cut and over its lower one, and of a factor that
// depends on their distance alone. That form does not cancel.
void evaluate_ordinal(const RowArrays& rows, const double* classes) {
  for_each_vector(rows, [&](Index i, Index left, const Row& row, Lane weight) LARIAT_LAMBDA {
    Lane own[4];
    gather_four(classes, 4.0 * row.y, own);
    const Lane over = 1.0 + finite_exp(clamp(own[0] - row.eta, -300.0, 300.0)),
               under = 1.0 + finite_exp(clamp(row.eta - own[1], -300.0, 300.0));
    const Lane both = 1.0 / (over * under), above = both * under, below = both * over;
    store_some(rows.log_densities + i, log(max(both * own[2], 1e-300)), left);
    store_slopes(rows, i, left, weight * (below - above), weight * (below * (1.0 - below) + above * (1.0 - above)));
  });
}
