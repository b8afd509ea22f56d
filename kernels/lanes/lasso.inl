// One lasso per lane, by three solvers. A lane stops changing once it has converged, so its answer does not depend on
// its neighbours or on the number of lanes.
inline constexpr double kLassoTolerance = 1e-9;

// argmin over y of (y - v)^2 / (2 * variance) + the site's energy at y * sd.
LARIAT_KERNEL Lane site_prox(const SiteRow& site, Lane v, double variance) {
  const double threshold = site.strength * site.sd * variance;
  switch (site.kind) {
    case SiteKind::laplace: return v - clamp(v, -threshold, threshold);
    case SiteKind::scale: return 0.5 * (v + sqrt(v * v + 4 * variance * site.strength));
    case SiteKind::flat: return v;
    case SiteKind::logistic: break;
  }
  return kNaN;  // ADMM takes no sites on rows.
}

// (v - prox) / variance, in forms that do not cancel when v is large.
LARIAT_KERNEL Lane site_subgradient(const SiteRow& site, Lane v, double variance) {
  const double bound = site.strength * site.sd;
  switch (site.kind) {
    case SiteKind::laplace: return clamp(v * (1 / variance), -bound, bound);
    case SiteKind::scale: return -site.strength / site_prox(site, v, variance);
    case SiteKind::flat: return 0.0;
    case SiteKind::logistic: break;
  }
  return kNaN;
}

// Entry `row` of matrix * x, in four sums to shorten the chain of dependent additions.
LARIAT_KERNEL Lane row_times(const Shared& matrix, Index row, const Column& x) {
  const double* entries = matrix.data + row * matrix.row_stride;
  Lane sum[4] = {0.0, 0.0, 0.0, 0.0};
  Index k = 0;
  for (; k + 4 <= matrix.columns; k += 4) {
    LARIAT_UNROLL
    for (int part = 0; part < 4; ++part) sum[part] += entries[k + part] * x[k + part];
  }
  for (; k < matrix.columns; ++k) sum[0] += entries[k] * x[k];
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

struct Lasso {
  const SolveLassos& op;
  Index size;
  Column centre, dual;

  LARIAT_KERNEL double variance(Index j) const { return op.covariance(j, j); }
  LARIAT_KERNEL Column spare(Index which) const { return dual.from_row((which + 1) * size); }
  LARIAT_KERNEL Lane primal(Index j, const Column& s) const { return centre[j] - row_times(op.covariance, j, s); }
  // The subgradient that is best for site j while the others keep theirs.
  LARIAT_KERNEL Lane best_dual(Index j, const Column& s) const {
    return site_subgradient(op.sites[j], primal(j, s) + s[j] * variance(j), variance(j));
  }
  // Rounding in the centre sets a floor, which matters when a coefficient is millions of sd from zero.
  LARIAT_KERNEL Lane excess(Index j, Lane change) const { return abs(change) - 1e-14 * abs(centre[j]); }
};

// Coordinate descent on the dual. Collinear predictors stall the primal form, but here most of them rest on a bound.
LARIAT_KERNEL Mask descend_dual(const Lasso& lasso) {
  Mask moving = Lane(1.0) > 0.0;
  for (int sweep = 0; sweep < 2000 && any(moving); ++sweep) {
    Lane change = 0.0;
    for (Index j = 0; j < lasso.size; ++j) {
      const Lane old = lasso.dual[j], next = select(moving, lasso.best_dual(j, lasso.dual), old);
      change = max(change, lasso.excess(j, (next - old) * lasso.variance(j)));
      lasso.dual.set(j, next);
    }
    moving = change > kLassoTolerance;
  }
  return moving;
}

// One weighted least-squares solve, with each site modelled around `point` as y = offset + give * s.
// Reweighting gives a Laplace site |y| / bound. The limit of those weights, taken when `in_the_limit`, holds y at zero
// or s at its bound, whichever `s` indicates. `s` and `point` are replaced by the solution.
LARIAT_KERNEL void solve_weighted(const Lasso& lasso, const Column& point, const Column& s, bool in_the_limit) {
  constexpr double kLoose = 1e30;
  const Column matrix = lasso.spare(5);
  copy_lower(matrix, lasso.op.covariance);
  for (Index j = 0; j < lasso.size; ++j) {
    const SiteRow& site = lasso.op.sites[j];
    const double bound = site.strength * site.sd;
    const Lane v = point[j] + s[j] * lasso.variance(j);
    Lane give = kLoose, offset = 0.0;
    if (site.kind == SiteKind::scale) {
      const Lane y = site_prox(site, v, lasso.variance(j));
      give = y * y * (1 / site.strength);
      offset = 2.0 * y;
    } else if (site.kind == SiteKind::laplace && in_the_limit) {
      give = select(abs(v) > bound * lasso.variance(j), kLoose, 0.0);
      offset = -(give * copy_sign(bound, v));
    } else if (site.kind == SiteKind::laplace) {
      give = max(abs(point[j]), 1e-12) * (1 / bound);
    }
    matrix.add(packed(j, j), give);
    s.set(j, lasso.centre[j] - offset);
  }
  cholesky(matrix, lasso.size);
  solve_lower(matrix, lasso.size, s);
  solve_upper(matrix, lasso.size, s);
  for (Index j = 0; j < lasso.size; ++j) point.set(j, lasso.primal(j, s));
}

// Takes `s` as the answer in the open lanes, and returns those of them in which it is not yet optimal.
LARIAT_KERNEL Mask try_dual(const Lasso& lasso, const Column& s, Mask open) {
  Lane violation = 0.0;
  for (Index j = 0; j < lasso.size; ++j) {
    violation = max(violation, lasso.excess(j, (lasso.best_dual(j, s) - s[j]) * lasso.variance(j)));
    lasso.dual.set(j, select(open, s[j], lasso.dual[j]));
  }
  return open && !(violation <= kLassoTolerance);
}

// Iteratively reweighted least squares. It always converges but crawls at the end, so each round also tries the limit
// of its weights, which is exact as soon as the signs are right.
LARIAT_KERNEL Mask reweight(const Lasso& lasso) {
  const Column point = lasso.spare(0), s = lasso.spare(1), trial_point = lasso.spare(2), trial = lasso.spare(3);
  for (Index j = 0; j < lasso.size; ++j) {
    const Lane y = lasso.primal(j, lasso.dual);
    point.set(j, y + copy_sign(1e-3, y));  // A coefficient that starts at zero would never leave it.
    s.set(j, lasso.dual[j]);
  }
  Mask open = Lane(1.0) > 0.0;
  for (int round = 0; round < 300 && any(open); ++round) {
    for (int step = 0; step <= round && step < 8; ++step) solve_weighted(lasso, point, s, false);
    for (Index j = 0; j < 2 * lasso.size; ++j) trial_point.set(j, point[j]);
    for (int step = 0; step < 4 && any(open); ++step) {
      solve_weighted(lasso, trial_point, trial, true);
      open = try_dual(lasso, trial, open);
    }
  }
  return open;
}

// The locally competitive algorithm: each node's potential leaks towards its input, less the inhibition from the
// other nodes' thresholded outputs. Inertia, dropped whenever it points uphill, cuts the steps to their square root.
LARIAT_KERNEL Mask compete(const Lasso& lasso) {
  const Column output = lasso.spare(0), ahead = lasso.spare(1), shortfall = lasso.spare(2), velocity = lasso.spare(3);
  const double step = lasso.op.step;
  for (Index j = 0; j < lasso.size; ++j) {
    output.set(j, lasso.primal(j, lasso.dual));
    velocity.set(j, 0.0);
  }
  Mask moving = Lane(1.0) > 0.0;
  Lane age = 0.0;
  for (int time = 0; time < 200000 && any(moving); ++time) {
    const Lane inertia = age / (age + 3.0);
    for (Index j = 0; j < lasso.size; ++j) {
      ahead.set(j, output[j] + inertia * velocity[j]);
      shortfall.set(j, lasso.centre[j] - ahead[j]);
    }
    Lane change = 0.0, uphill = 0.0;
    for (Index j = 0; j < lasso.size; ++j) {
      const Lane drive = row_times(lasso.op.precision, j, shortfall);
      const Lane next = site_prox(lasso.op.sites[j], ahead[j] + step * drive, step);
      change = max(change, lasso.excess(j, next - ahead[j]));
      uphill += (ahead[j] - next) * (next - output[j]);
      velocity.set(j, next - output[j]);
      output.set(j, next);
      lasso.dual.set(j, select(moving, drive, lasso.dual[j]));
    }
    age = select(uphill > 0.0, 0.0, age + 1.0);
    moving = moving && change > kLassoTolerance * step;
  }
  return moving;
}

LARIAT_KERNEL void apply(const SolveLassos& op, Index /*row*/, Index item) {
  const Index size = op.covariance.rows;
  const Column stored(op.dual, item);
  const Lasso lasso{op, size, Column(op.centre, item), Column(op.scratch, item)};
  for (Index j = 0; j < size; ++j) lasso.dual.set(j, stored[j]);
  const Mask unsolved = op.solver == LassoSolver::cd      ? descend_dual(lasso)
                        : op.solver == LassoSolver::girls ? reweight(lasso)
                                                          : compete(lasso);
  for (Index j = 0; j < size; ++j) stored.set(j, lasso.dual[j]);
  store(op.unsolved.at(0, item), select(unsolved, 1.0, 0.0));
}
