// Spike-and-slab odds.
LARIAT_KERNEL void apply(const ShiftLeftovers& op, Index /*row*/, Index item) {
  const Lane own = load(op.row.at(0, item)), weighted = op.weight * own;
  store(op.out.squares.at(0, item), max(load(op.in.squares.at(0, item)) + weighted * own, 0.0));
  store(op.out.scores.at(0, item), load(op.in.scores.at(0, item)) + weighted * op.response);
}

LARIAT_KERNEL void apply(const GainOfFit& op, Index /*row*/, Index item) {
  const Lane score = load(op.left.scores.at(0, item));
  const Lane share =
      score * score /
      ((load(op.left.squares.at(0, item)) + op.precision) * (op.degrees_of_freedom > 0 ? op.sum_of_squares : 1));
  const Lane gain = op.degrees_of_freedom > 0 ? -op.degrees_of_freedom * log(max(1.0 - share, 1e-14)) : share;
  store(op.gains.at(0, item), 0.5 * gain + load(op.barred.at(0, item)));
}

LARIAT_KERNEL void apply(const GainsToOdds& op, Index /*row*/, Index item) {
  const Lane gain = load(op.gains.at(0, item)) - op.shift;
  const Lane odds = exp(max(gain, -300.0)) / sqrt(1.0 + load(op.squares.at(0, item)) * (1 / op.precision));
  store(op.gains.at(0, item), select(gain > -300.0, odds, 0.0));
}
