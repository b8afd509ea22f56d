// Operations that touch each number once.
LARIAT_KERNEL void apply(const Fill& op, Index row, Index item) { store(op.out.at(row, item), Lane(op.value)); }

LARIAT_KERNEL void apply(const Copy& op, Index row, Index item) {
  store(op.out.at(row, item), load(op.in.at(row, item)));
}

LARIAT_KERNEL void apply(const Rescale& op, Index row, Index item) {
  store(op.out.at(row, item), load(op.in.at(row, item)) * op.scale[row] + op.shift[row]);
}

LARIAT_KERNEL void apply(const WeighItems& op, Index row, Index item) {
  store(op.out.at(row, item), load(op.in.at(row, item)) * load(op.weights + item));
}

LARIAT_KERNEL void apply(const MoveScores& op, Index row, Index item) {
  const Lane change = load(op.change.at(row, item));
  Column(op.moves, item).add(row, change);
  Column(op.scores, item).add(row, -load(op.weights + item) * change);
}

LARIAT_KERNEL void apply(const UnscaleDraws& op, Index /*row*/, Index item) {
  for (Index i = item; i < item + kLanes && i < op.count; ++i)
    unscale(op.how, op.draws[i], op.out + i * op.how.parameters);
}

LARIAT_KERNEL void apply(const PairProducts& op, Index row, Index item) {
  const Column in(op.in, item), out(op.out.from_row(packed(row, 0)), item);
  const Lane own = in[row];
  for (Index other = 0; other <= row; ++other) out.set(other, own * in[other]);
}

LARIAT_KERNEL void apply(const AddNorm& op, Index row, Index item) {
  const Lane value = load(op.in.at(row, item));
  Column(op.total, item).add(0, op.factor * (op.squared ? value * value : abs(value)));
}

LARIAT_KERNEL void apply(const Reflect& op, Index row, Index item) {
  store(op.target.at(row, item), 2.0 * load(op.image.at(row, item)) - load(op.state.at(row, item)));
}

LARIAT_KERNEL void apply(const Relax& op, Index row, Index item) {
  const Lane gap = (load(op.solution.at(row, item)) - load(op.image.at(row, item))) * load(op.used.at(0, item));
  Column(op.state, item).add(row, op.relaxation * gap);
  Column(op.residual, item).add(0, gap * gap);
}
