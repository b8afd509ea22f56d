// The full conditionals of the Gibbs samplers, with one chain in each lane.
enum ChainPart : std::uint32_t { kLocalPart = 8, kGlobalPart, kSigmaPart, kSignPart };

LARIAT_KERNEL Dice dice_for(const ChainStep& op, Index item, ChainPart part, Index slot = 0) {
  return {op.stream, op.first_item + item, slot, part};
}

struct PenalizedSum {
  Lane sum;
  double count;
};

template <class Term>
LARIAT_KERNEL PenalizedSum sum_penalized(const ChainStep& op, Term term) {
  PenalizedSum total{0.0, 0};
  for (Index j = 0; j < op.rows.size; ++j) {
    if (op.penalized[j] == 0) continue;
    total.sum += term(j);
    total.count += 1;
  }
  return total;
}

// With the local variances integrated out, which mixes faster than conditioning on them.
LARIAT_KERNEL void apply(const DrawRate& op, Index /*row*/, Index item) {
  const Column state(op.state, item);
  const PenalizedSum size = sum_penalized(op, [&](Index j) LARIAT_LAMBDA { return abs(state[j]); });
  const Lane rate = modified_half_normal(dice_for(op, item, kGlobalPart), size.count + 2 * op.shape, op.rate,
                                         size.sum / state[op.rows.sigma()]);
  state.set(op.rows.scale(), 1.0 / (rate * rate));
}

LARIAT_KERNEL void apply(const DrawLaplaceScales& op, Index /*row*/, Index item) {
  const Column state(op.state, item);
  const double coldness = 1 / op.temperature;
  const Lane rate = 1.0 / sqrt(state[op.rows.scale()]), shape = rate * rate * coldness,
             per_size = 1.0 / (rate * state[op.rows.sigma()]);
  for (Index j = 0; j < op.rows.size; ++j) {
    if (op.penalized[j] == 0) continue;
    const Dice dice = dice_for(op, item, kLocalPart, j);
    const Lane inverse_mean = abs(state[j]) * per_size;
    state.set(op.rows.precision(j),
              keep_finite(op.joint ? generalised_inverse_gaussian(dice, 1 - 1.5 * coldness,
                                                                  inverse_mean * inverse_mean * shape, shape)
                                   : inverse_gaussian(dice, inverse_mean, shape)));
  }
}

LARIAT_KERNEL Lane next_global_scale(Dice dice, Lane squared_scale, Lane energy, double count) {
  const Lane auxiliary = -log(dice.uniforms().first) / (1.0 + 1.0 / squared_scale);
  return keep_finite((auxiliary + energy) / gamma_variate(dice, (count + 1) / 2));
}

// Under a slab the conjugate draw of a scale misses a factor of the normal's constant, so it is only a proposal.
LARIAT_KERNEL Lane slab_factor(const DrawHorseshoeScales& op, Lane variance) {
  return sqrt(1.0 + op.least_precision * variance);
}

LARIAT_KERNEL void apply(const DrawHorseshoeScales& op, Index /*row*/, Index item) {
  const Column state(op.state, item), locals = state.from_row(op.rows.local(0));
  const Lane sigma = state[op.rows.sigma()], old = state[op.rows.scale()];
  const auto uniform = [&](Index slot) LARIAT_LAMBDA { return dice_for(op, item, kSignPart, slot).uniforms().first; };
  const PenalizedSum energy = sum_penalized(op, [&](Index j) LARIAT_LAMBDA {
    const Lane half_square = 0.5 * state[j] * state[j] / (sigma * sigma);
    Lane local = next_local_scale(dice_for(op, item, kLocalPart, j), locals[j], half_square / old);
    if (op.least_precision > 0)
      local = select(uniform(j) * slab_factor(op, old * locals[j]) < slab_factor(op, old * local), local, locals[j]);
    locals.set(j, local);
    return half_square / local;
  });
  Lane global = next_global_scale(dice_for(op, item, kGlobalPart), old, energy.sum, energy.count);
  if (op.least_precision > 0) {
    const PenalizedSum gain = sum_penalized(op, [&](Index j) LARIAT_LAMBDA {
      return log(slab_factor(op, global * locals[j]) / slab_factor(op, old * locals[j]));
    });
    global = select(log(uniform(op.rows.size)) < gain.sum, global, old);
  }
  state.set(op.rows.scale(), global);
  for (Index j = 0; j < op.rows.size; ++j)
    state.set(op.rows.precision(j), op.penalized[j] * (keep_finite(1.0 / (global * locals[j])) + op.least_precision));
}

// exp(-nu |b|^alpha) is the mean of exp(-S nu^(2 / alpha) b^2) over a stable S of order alpha / 2.
LARIAT_KERNEL void apply(const DrawBridgeScales& op, Index /*row*/, Index item) {
  const Column state(op.state, item);
  const auto log_size = [&](Index j) LARIAT_LAMBDA { return log(abs(state[j]) + 1e-150); };
  const PenalizedSum size = sum_penalized(op, [&](Index j) LARIAT_LAMBDA { return exp(op.alpha * log_size(j)); });
  const Lane nu = gamma_variate(dice_for(op, item, kGlobalPart), 2 + size.count / op.alpha) / (2.0 + size.sum);
  const Lane log_scale = log(nu) * (2 / op.alpha), sigma = state[op.rows.sigma()];
  state.set(op.rows.scale(), bounded_exp(-log_scale));
  for (Index j = 0; j < op.rows.size; ++j) {
    if (op.penalized[j] == 0) continue;
    const Lane stable = tilted_stable(dice_for(op, item, kLocalPart, j), op.alpha / 2, log_scale + 2.0 * log_size(j));
    state.set(op.rows.precision(j), keep_finite(2.0 * stable * bounded_exp(log_scale) * sigma * sigma));
  }
}

LARIAT_KERNEL void apply(const DrawSigma& op, Index /*row*/, Index item) {
  const Column state(op.state, item);
  const Lane gamma = gamma_variate(dice_for(op, item, kSigmaPart), op.shape);
  state.set(op.rows.sigma(), sqrt(keep_finite(state[op.rows.energy()] / (2 * op.temperature * gamma))));
}

// The factor's last row is L^-1 X'y, and its last pivot is what is left of y'y.
LARIAT_KERNEL void apply(const FactorConditional& op, Index /*row*/, Index item) {
  const Index size = op.rows.size;
  const Column state(op.state, item), factor(op.factor, item);
  copy_lower(factor, op.gram);
  for (Index j = 0; j < size; ++j) factor.add(packed(j, j), state[op.rows.precision(j)]);
  Mask accurate = cholesky(factor, size + 1);
  for (Index j = 0; j <= size; ++j)
    accurate = accurate && factor[packed(j, j)] * factor[packed(j, j)] * op.gram(j, j) < 1e14;
  state.set(op.rows.energy(), 1.0 / (factor[packed(size, size)] * factor[packed(size, size)]));
  state.add(op.rows.singular(), select(accurate, 0.0, 1.0));
}

LARIAT_KERNEL void apply(const DrawFromFactor& op, Index /*row*/, Index item) {
  const Index size = op.rows.size;
  const Column state(op.state, item), factor(op.factor, item), noise(op.noise, item);
  const Lane spread = op.root_temperature * state[op.rows.sigma()];
  for (Index j = 0; j < size; ++j) {
    const Lane shift = spread * noise[j];
    state.add(op.rows.energy(), shift * shift);
    state.set(j, factor[packed(size, j)] + shift);
  }
  solve_upper(factor, size, state);
}

LARIAT_KERNEL void apply(const RemovePriorEnergy& op, Index /*row*/, Index item) {
  const Column state(op.state, item);
  for (Index j = 0; j < op.rows.size; ++j)
    state.add(op.rows.energy(), -(state[j] * state[j] * state[op.rows.precision(j)]));
}
