// Centring adds the same to every row, so that part is carried as one number and a sparse matrix's zeros are never
// read.

// Calls visit(row, stored value, turn). Turns go from 0 to 3, so that sums can be kept apart and need not wait.
template <bool kSparse, class Visit>
LARIAT_KERNEL void for_each_entry(const FitColumns& op, Index j, Visit visit) {
  const Index first = kSparse ? op.x.starts[j] : j * op.rows.fits,
              count = kSparse ? op.x.starts[j + 1] - first : op.rows.fits;
  const double* values = op.x.values + first;
  const int* places = kSparse ? op.x.places + first : nullptr;
  Index k = 0;
  for (; k + 4 <= count; k += 4) {
    __builtin_prefetch(values + count + k);  // The next column's, while this one is in the cache
    LARIAT_UNROLL
    for (int turn = 0; turn < 4; ++turn) visit(kSparse ? places[k + turn] : k + turn, values[k + turn], turn);
  }
  for (; k < count; ++k) visit(kSparse ? places[k] : k, values[k], 0);
}

LARIAT_KERNEL void apply(const FitColumns& op, Index /*row*/, Index item) {
  const Column state(op.state, item), fits = state.from_row(op.rows.fit(0));
  Lane shift = 0.0;
  for (Index j = 0; j < op.rows.size; ++j) shift -= op.x.shifts[j] * state[j];
  for (Index i = 0; i < op.rows.fits; ++i) fits.set(i, shift);
  for (Index j = 0; j < op.rows.size; ++j) {
    const Lane step = op.x.factors[j] * state[j];
    const auto add = [&](Index i, double value, int /*turn*/) LARIAT_LAMBDA { fits.add(i, step * value); };
    op.x.places != nullptr ? for_each_entry<true>(op, j, add) : for_each_entry<false>(op, j, add);
  }
}

// Meanwhile the fits' place holds residuals: a row's weighted one is that plus its weight times `lift`.
template <bool kSparse, bool kOwnWeights>
LARIAT_KERNEL void sweep_columns(const SweepColumns& op, Index item) {
  const Column state(op.state, item), residuals = state.from_row(op.rows.fit(0)), noise(op.noise, item),
                                      own(op.own_weights, kOwnWeights ? item : 0);
  const double* shared = op.weights;
  const auto weighted = [=](Index i, double value) LARIAT_LAMBDA {
    return kOwnWeights ? own[i] * value : Lane(kSparse ? shared[i] * value : value);
  };
  Lane total = 0.0, total_weight = 0.0, lift = 0.0;
  for (Index i = 0; i < op.rows.fits; ++i) {
    residuals.set(i, op.pulls[i] - weighted(i, 1) * residuals[i]);
    total += residuals[i];
    total_weight += weighted(i, 1);
  }
  const Lane spread = state[op.rows.sigma()] * std::sqrt(1 - op.relaxation * op.relaxation);
  // A dense column's step is applied during the next one's product, which saves a pass over the residuals.
  const double* earlier = op.x.values;
  Lane pending = 0.0;
  for (Index j = 0; j < op.rows.size; ++j) {
    const double factor = op.x.factors[j], shift = op.x.shifts[j];
    Lane products[4] = {0.0, 0.0, 0.0, 0.0}, sums[2] = {kOwnWeights ? 0 : op.sums[j], 0.0},
         squares[2] = {kOwnWeights ? 0 : op.squares[j], 0.0};
    for_each_entry<kSparse>(op, j, [&](Index i, double value, int turn) LARIAT_LAMBDA {
      const Lane residual = kSparse ? residuals[i] : residuals[i] + pending * weighted(i, earlier[i]);
      if (!kSparse) residuals.set(i, residual);
      products[turn] += residual * value;
      if (kOwnWeights && kSparse) sums[turn % 2] += weighted(i, value);  // A dense matrix has no shifts.
      if (kOwnWeights) squares[turn % 2] += weighted(i, value) * value;
    });
    const Lane product = (products[0] + products[1]) + (products[2] + products[3]), sum = sums[0] + sums[1];
    const Lane centred_sum = factor * sum - shift * total_weight, prior = state[op.rows.precision(j)];
    const Lane precision = factor * (factor * (squares[0] + squares[1]) - shift * sum) - shift * centred_sum + prior;
    const Lane to_mean = (factor * (product + lift * sum) - shift * total - prior * state[j]) / precision;
    const Lane step = (1 - op.relaxation) * to_mean + spread * noise[j] / sqrt(precision);
    pending = -factor * step;
    if (!kSparse) earlier = op.x.values + j * op.rows.fits;
    if (kSparse || j + 1 == op.rows.size)
      for_each_entry<kSparse>(op, j, [=](Index i, double value, int /*turn*/) LARIAT_LAMBDA {
        residuals.add(i, pending * weighted(i, value));
      });
    state.add(j, step);
    lift += step * shift;
    total -= step * centred_sum;
  }
  for (Index i = 0; i < op.rows.fits; ++i) residuals.set(i, (op.pulls[i] - residuals[i]) / weighted(i, 1) - lift);
}

LARIAT_KERNEL void apply(const SweepColumns& op, Index /*row*/, Index item) {
  const bool has_own = op.own_weights.data != nullptr;
  if (op.x.places != nullptr)
    return has_own ? sweep_columns<true, true>(op, item) : sweep_columns<true, false>(op, item);
  has_own ? sweep_columns<false, true>(op, item) : sweep_columns<false, false>(op, item);
}
