// Hans's sampler. It calls a function of the host, so it runs on the CPU alone.

// For a special function that has no form in lanes.
LARIAT_KERNEL Lane lane_by_lane(double (*function)(double), Lane x) {
  double values[kLanes];
  store(values, x);
  for (double& value : values) value = function(value);
  return load(values);
}

LARIAT_KERNEL void apply(const SweepCoordinates& op, Index /*row*/, Index item) {
  const Index size = op.rows.size, length = op.columns.columns;
  const Column state(op.state, item), residual(op.residual, item);
  const auto subtract = [&](Index j, Lane amount) LARIAT_LAMBDA {
    for (Index i = 0; i < length; ++i) residual.add(i, -(amount * op.columns(j, i)));
  };
  for (Index i = 0; i < length; ++i) residual.set(i, op.columns(size, i));
  for (Index j = 0; j < size; ++j) subtract(j, state[j]);

  const Lane rate = 1.0 / sqrt(state[op.rows.scale()]), sigma = state[op.rows.sigma()];
  Lane penalty = 0.0, squares = 0.0;
  for (Index j = 0; j < size; ++j) {
    double norm = 0;
    for (Index i = 0; i < length; ++i) norm += op.columns(j, i) * op.columns(j, i);
    norm = std::sqrt(norm);
    const Lane centre = (state[j] * norm + row_times(op.columns, j, residual) * (1 / norm)) / sigma,
               bound = rate * (op.penalized[j] / norm);
    const Lane odds_down =
        lane_by_lane(op.log_mills_ratio, bound + centre) - lane_by_lane(op.log_mills_ratio, bound - centre);
    const Lane sign =
        select(dice_for(op, item, kSignPart, j).uniforms().first * (1.0 + bounded_exp(odds_down)) < 1.0, 1.0, -1.0);
    const Lane next =
        sign * sigma * (1 / norm) * normal_excess(dice_for(op, item, kLocalPart, j), bound - sign * centre);
    subtract(j, next - state[j]);
    state.set(j, next);
    penalty += op.penalized[j] * abs(next);
  }
  if (op.order == 0) return;
  for (Index i = 0; i < length; ++i) squares += residual[i] * residual[i];
  state.set(op.rows.sigma(),
            1.0 / modified_half_normal(dice_for(op, item, kSigmaPart), op.order, 0.5 * squares, rate * penalty));
}
