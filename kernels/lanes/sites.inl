// The sites' share of a draw's weight, and the flow's layers.
LARIAT_KERNEL Lane site_energy(const SiteRow& site, Lane x) {
  switch (site.kind) {
    case SiteKind::laplace: return site.strength * abs(x);
    case SiteKind::scale: return select(x > 0.0, -site.strength * log(max(x, 1e-300)), kInfinity);
    case SiteKind::logistic: return site.strength * softplus(-x);
    case SiteKind::flat: return 0.0;
  }
  return kInfinity;  // No draw survives a kind that is not listed.
}

LARIAT_KERNEL void apply(const WeighSites& op, Index row, Index item) {
  const SiteRow& site = op.sites[row];
  const Lane t = load(op.t.at(row, item));
  const Lane surrogate = (0.5 * site.precision * t - site.score) * t;
  Column(op.log_weight, item).add(0, surrogate - site_energy(site, site.mean + site.sd * t));
}

struct SplinePoint {
  Lane value, slope;
};

// Piece 0 and the last piece are linear, so clamping the piece extends them for ever.
LARIAT_KERNEL SplinePoint evaluate_spline(const double* spline, Lane t) {
  constexpr double kCellsPerUnit = kSplineCells / (2 * kSplineReach);
  const Lane position = (t + kSplineReach) * kCellsPerUnit + 1.0;
  const Lane piece = min(select(position > 0.0, floor(position), 0.0), kSplineCells + 1.0), u = position - piece;
  Lane c[4];
  gather_four(spline, 4.0 * piece, c);
  return {c[0] + u * (c[1] + u * (c[2] + u * c[3])), (c[1] + u * (2.0 * c[2] + 3.0 * u * c[3])) * kCellsPerUnit};
}

// A layer changes the Gaussian's energy only along its own direction, by (f^2 - t^2) / 2. So the weight needs no
// quadratic form.
LARIAT_KERNEL void apply(const ApplyLayers& op, Index row, Index item) {
  const Column shift(op.shift, item);
  Lane t = shift[row];
  for (Index earlier = 0; earlier < row; ++earlier) t += op.coupling(row, earlier) * shift[earlier];
  if (op.own_scale != nullptr) t = op.own_scale[row] * (load(op.own.at(row, item)) - t);

  const SplinePoint f = evaluate_spline(op.splines + row * kSplineSize, t);
  const Lane move = op.own_scale != nullptr ? (f.value - t) * op.own_scale[row] : f.value - t;
  shift.set(row, move);
  if (op.own_scale != nullptr) Column(op.own, item).add(row, move);

  // The block's slopes share one logarithm.
  const Lane product = row == 0 ? f.slope : f.slope * load(op.slope_product.at(0, item));
  store(op.slope_product.at(0, item), product);
  const Lane gain = 0.5 * (t - f.value) * (t + f.value);
  Column(op.log_weight, item).add(0, row + 1 == op.coupling.rows ? gain + log(product) : gain);
}

LARIAT_KERNEL void apply(const AddOwnNoise& op, Index row, Index item) {
  store(op.t.at(row, item), op.own_scale[row] * (load(op.own.at(row, item)) - load(op.t.at(row, item))));
}
