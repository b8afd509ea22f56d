// An exact lasso solver in which all lanes take the same steps. A sweep of coordinate descent lets predictors enter,
// and Newton steps then find the least point with those signs, where sweeps alone would crawl on collinear predictors.
inline constexpr double kHeldAtZero = 1e150;  // As a factor

LARIAT_KERNEL void apply(const KeepFold& op, Index row, Index item) {
  store(op.out.at(row, item),
        select(abs(load(op.folds.at(row, item)) - op.fold) < 0.5, load(op.weights.at(row, item)), 0.0));
}

LARIAT_KERNEL Lane moment(const PoseLassos& op, Index item, Index a, Index b) {
  const Lane whole = load(op.moments.at(packed(a, b), item % op.replicates));
  return op.held_out.data == nullptr ? whole : whole - load(op.held_out.at(packed(a, b), item));
}

// A fold's moments are a difference, so a column that is constant there is not exactly so.
LARIAT_KERNEL void pose_penalty(const PoseLassos& op, Index item, Index j, Lane variance) {
  const Column state(op.state, item);
  const Lane ratio = sqrt(max(variance, 0.0)) / op.spreads[j];
  const Lane factor = op.penalized[j] * load(op.term_weights.at(j, item % op.replicates));
  state.set(op.rows.factors() + j, select(ratio > 1e-6, op.rescaled ? factor * ratio : factor, kHeldAtZero));
  state.set(j, select(ratio > 1e-6, op.start == nullptr ? 0.0 : op.start[j], 0.0));
}

LARIAT_KERNEL void apply(const PoseLassos& op, Index /*row*/, Index item) {
  const Index size = op.rows.size;
  const Column state(op.state, item), means = state.from_row(op.rows.means()), gram = state.from_row(op.rows.gram());
  const Lane weight = moment(op, item, size + 1, size + 1), divisor = op.divisor > 0 ? Lane(op.divisor) : weight;
  for (Index a = 0; a <= size; ++a) {
    const Lane mean = moment(op, item, size + 1, a) / weight;
    means.set(a, op.centred ? mean : Lane(0.0));
    if (a < size) pose_penalty(op, item, a, moment(op, item, a, a) / weight - mean * mean);
    for (Index b = 0; b <= a; ++b)
      gram.set(packed(a, b), (moment(op, item, a, b) - weight * means[a] * means[b]) / divisor);
  }
}

// Each function changes only the lanes in its mask, so that no result depends on its neighbours.
struct OwnLasso {
  Index size;
  Column b, factors, gradient, step, moments, face;
  Lane lambda;

  LARIAT_KERNEL OwnLasso(const SolveOwnLassos& op, Index item)
      : size(op.rows.size),
        b(op.state, item),
        factors(b.from_row(op.rows.factors())),
        gradient(b.from_row(op.rows.gradient())),
        step(b.from_row(op.rows.step())),
        moments(b.from_row(op.rows.gram())),
        face(b.from_row(op.rows.face())),
        lambda(load(op.lambda.at(0, item % op.replicates))) {}

  LARIAT_KERNEL Lane gram(Index i, Index j) const { return moments[i > j ? packed(i, j) : packed(j, i)]; }
  LARIAT_KERNEL Lane penalty(Index j) const {
    return select(factors[j] < kHeldAtZero, lambda * factors[j], kHeldAtZero);
  }
  LARIAT_KERNEL Mask is_active(Index j) const { return abs(b[j]) > 0.0; }

  /// Sets entry j of the gradient, c - Gb. Returns how much of it may be rounding.
  LARIAT_KERNEL Lane refresh(Index j) const {
    Lane sum = gram(size, j), terms = 0.0;
    for (Index k = 0; k < size; ++k) {
      sum -= gram(j, k) * b[k];
      terms += abs(gram(j, k) * b[k]);
    }
    gradient.set(j, sum);
    return 1e-12 * sqrt(abs(gram(j, j) * gram(size, size))) + 1e-13 * terms;
  }

  LARIAT_KERNEL Mask violates_optimality() const {
    Lane worst = 0.0;
    for (Index j = 0; j < size; ++j) {
      const Lane rounding = refresh(j);
      const Lane gap =
          select(is_active(j), abs(gradient[j] - copy_sign(penalty(j), b[j])), abs(gradient[j]) - penalty(j));
      worst = max(worst, gap - rounding);
    }
    return worst > 0.0;
  }

  LARIAT_KERNEL void sweep(Mask open) const {
    for (Index j = 0; j < size; ++j) {
      const Lane rounding = refresh(j), score = gradient[j] + gram(j, j) * b[j], excess = abs(score) - penalty(j);
      const Mask kept = excess > select(is_active(j), 0.0, rounding);
      b.set(j, select(open, select(kept, copy_sign(excess, score) / gram(j, j), 0.0), b[j]));
    }
  }

  // Where the active columns are dependent, the slight ridge gives a long step that ends by dropping one of them.
  LARIAT_KERNEL Mask find_newton_step() const {
    for (Index j = 0; j < size; ++j) {
      refresh(j);
      step.set(j, select(is_active(j), gradient[j] - copy_sign(penalty(j), b[j]), 0.0));
      for (Index k = 0; k < j; ++k) face.set(packed(j, k), select(is_active(j) && is_active(k), gram(j, k), 0.0));
      face.set(packed(j, j), select(is_active(j), gram(j, j) * (1 + 1e-11), 1.0));
    }
    const Mask factored = cholesky(face, size);
    solve_lower(face, size, step);
    solve_upper(face, size, step);
    return factored;
  }

  /// The share of the step at which coefficient j reaches the kink of its penalty.
  LARIAT_KERNEL Lane reach(Index j) const {
    return select(b[j] * step[j] < 0.0 && penalty(j) > 0.0, -b[j] / step[j], 2.0);
  }

  /// Returns the lanes that a coefficient stopped short by reaching zero.
  LARIAT_KERNEL Mask take_step(Mask open) const {
    Lane share = 1.0;
    for (Index j = 0; j < size; ++j) share = min(share, reach(j));
    for (Index j = 0; j < size; ++j)
      b.set(j, select(open, select(reach(j) > share, b[j] + share * step[j], 0.0), b[j]));
    return open && share < 1.0;
  }

  /// Returns the lanes that it gave up on.
  LARIAT_KERNEL Mask solve() const {
    Mask open = violates_optimality();
    for (int round = 0; round < 200 && any(open); ++round) {
      sweep(open);
      Mask moving = open;
      for (Index dropped = 0; dropped <= size && any(moving); ++dropped)
        moving = take_step(find_newton_step() && moving);
      open = violates_optimality();
    }
    return open;
  }
};

LARIAT_KERNEL void apply(const SolveOwnLassos& op, Index /*row*/, Index item) {
  const OwnLasso lasso(op, item);
  const Column state(op.state, item), means = state.from_row(op.rows.means());
  state.set(op.rows.unsolved(), select(lasso.solve(), 1.0, 0.0));
  Lane intercept = means[lasso.size], score = 0.0;
  for (Index j = 0; j < lasso.size; ++j) {
    intercept -= means[j] * state[j];
    score = max(score, select(lasso.factors[j] > 0.0, abs(lasso.gradient[j]) / lasso.factors[j], 0.0));
  }
  state.set(op.rows.intercept(), intercept);
  state.set(op.rows.score(), score);
}

// The residual is [X, y, 1] times this contrast.
LARIAT_KERNEL Lane contrast(const Column& state, LassoRows rows, Index j) {
  return j == rows.size ? Lane(-1.0) : state[j < rows.size ? j : rows.intercept()];
}

LARIAT_KERNEL void apply(const ScoreLassos& op, Index /*row*/, Index item) {
  const Index last = op.rows.size + 1;
  const Column state(op.state, item), moments(op.moments, item);
  Lane squares = 0.0;
  for (Index a = 0; a <= last; ++a) {
    Lane half = 0.5 * moments[packed(a, a)] * contrast(state, op.rows, a);
    for (Index b = 0; b < a; ++b) half += moments[packed(a, b)] * contrast(state, op.rows, b);
    squares += 2.0 * half * contrast(state, op.rows, a);
  }
  store(op.out.at(0, item), max(squares, 0.0) / moments[packed(last, last)]);
}
