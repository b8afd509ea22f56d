// The dyad model: P(a, b) is proportional to exp(theta_0 a + theta_1 b + theta_2 a b).
LARIAT_KERNEL Column path_of(const PairStep& op, Index parameter, Index item) {
  return {op.paths.from_row(parameter * op.times), item};
}

// What each parameter multiplies: a, b and a b.
LARIAT_KERNEL Lane statistic(const PairStep& op, Index parameter, Index t, Index item) {
  const Lane state = Column(op.ties, item)[t], backward = select(state > 1.5, 1.0, 0.0);
  return parameter == 0 ? state - 2.0 * backward : parameter == 1 ? backward : max(state - 2.0, 0.0);
}

// log((1 + exp(a)) / (1 + exp(b))), with one logarithm.
LARIAT_KERNEL Lane softplus_gap(Lane a, Lane b) {
  return max(a, 0.0) - max(b, 0.0) + log((1.0 + exp(-min(abs(a), 40.0))) / (1.0 + exp(-min(abs(b), 40.0))));
}

LARIAT_KERNEL Lane small_exp(Lane x) { return exp(max(x, -150.0)); }

// Given the other two, a parameter's likelihood is logistic in itself plus this.
LARIAT_KERNEL Lane offset_of(const PairStep& op, Index parameter, Index t, Index item) {
  if (op.parameters == 1) return 0.0;
  const Lane a = path_of(op, 0, item)[t], b = path_of(op, 1, item)[t], other = parameter == 0 ? b : a;
  if (parameter < 2) return softplus_gap(other + path_of(op, 2, item)[t], other);
  const Lane top = max(max(a, b), 0.0);
  return a + b - top - log(small_exp(-top) + small_exp(a - top) + small_exp(b - top));
}

LARIAT_KERNEL Lane polya_gamma_mean(Lane tilt) {
  const Lane size = max(abs(tilt), 1e-5), fall = small_exp(-size);
  return (1.0 - fall) / (2.0 * size * (1.0 + fall));
}

LARIAT_KERNEL void apply(const Linearise& op, Index /*row*/, Index item) {
  const Column path = path_of(op, op.parameter, item), precision(op.precision, item), score(op.score, item);
  for (Index t = 0; t < op.times; ++t) score.set(t, offset_of(op, op.parameter, t, item));
  for (Index t = 0; t < op.times; ++t) {
    const Dice dice(op.stream, op.first_item + item, op.parameter * op.times + t, kSignPart);
    const Lane offset = score[t],
               omega = op.draws ? polya_gamma_piece(dice, 1, path[t] + offset) : polya_gamma_mean(path[t] + offset);
    precision.set(t, omega);
    score.set(t, statistic(op, op.parameter, t, item) - 0.5 - omega * offset);
  }
}

// `step` is in units of the scale.
LARIAT_KERNEL Lane step_variance(const DrawStepSpreads& op, Dice dice, Lane step, Lane old) {
  const Lane square = step * step + 1e-30;
  switch (op.law) {
    case StepLaw::normal: return 1.0;
    case StepLaw::laplace: return 1.0 / inverse_gaussian(dice, abs(step), 1.0);
    case StepLaw::horseshoe: return next_local_scale(dice, old, 0.5 * square);
    case StepLaw::t: return 0.5 * (op.setting + square) / gamma_variate(dice, (op.setting + 1) / 2);
    case StepLaw::horseshoe_like: {
      const UniformPair u = dice.uniforms();
      return square * exp(u.first * log1p(1.0 / square)) / (-2.0 * log(u.second));
    }
    case StepLaw::horseshoe_like_mode: {
      const Lane floored = square + op.setting * op.setting / (op.scale * op.scale);
      return 0.5 * floored * (floored + 1.0) * log1p(1.0 / floored);
    }
  }
  return kNaN;
}

LARIAT_KERNEL void apply(const DrawStepSpreads& op, Index /*row*/, Index item) {
  const Column path = path_of(op, op.parameter, item), spreads(op.spreads, item);
  for (Index t = 1; t < op.times; ++t) {
    const Dice dice(op.stream, op.first_item + item, op.parameter * op.times + t, kLocalPart);
    const Lane variance = step_variance(op, dice, (path[t] - path[t - 1]) * (1 / op.scale), spreads[t] * spreads[t]);
    // Steps are differences of the path, so they must stay well above its rounding.
    spreads.set(t, sqrt(clamp(variance, 1e-14, 1e14)));
  }
}

LARIAT_KERNEL void apply(const FilterPath& op, Index /*row*/, Index item) {
  const Column path = path_of(op, op.parameter, item), spreads(op.spreads, item), noise(op.noise, item),
               sums(op.sums, item);
  const Column doubts(op.precision, item), means(op.score, item);
  const double unit = op.scale * op.scale;
  Lane mean = op.first_mean, variance = op.first_variance;
  for (Index t = 0; t < op.times; ++t) {
    if (t > 0) variance += unit * spreads[t] * spreads[t];
    const Lane shrink = 1.0 / (1.0 + variance * doubts[t]);
    means.set(t, mean = (mean + variance * means[t]) * shrink);
    doubts.set(t, variance = variance * shrink);
  }
  Lane later = mean + sqrt(variance) * noise[op.times - 1], sizes = 0.0, squares = 0.0;
  for (Index t = op.times - 1; t > 0; --t) {
    path.set(t, later);
    const Lane own = spreads[t] * spreads[t], share = unit * own / (doubts[t - 1] + unit * own);
    const Lane step = share * (later - means[t - 1]) - sqrt(share * doubts[t - 1]) * noise[t - 1];
    sizes += abs(step);
    squares += step * step / own;
    later -= step;
  }
  path.set(0, later);
  sums.set(0, later);
  sums.set(1, later * later);
  sums.set(2, sizes);
  sums.set(3, squares);
}

// The chances of a, of b and of both. The normalising constant is exp(top) * total.
struct Dyad {
  Lane chances[3], top, total;
};

template <class Exp>
LARIAT_KERNEL Dyad dyad_of(const Lane* theta, Index parameters, Exp exp_of) {
  if (parameters == 1) {
    const Lane rarer = exp_of(-abs(theta[0])), total = 1.0 + rarer;
    return {{select(theta[0] > 0.0, 1.0, rarer) / total, 0.0, 0.0}, max(theta[0], 0.0), total};
  }
  const Lane sum = theta[0] + theta[1] + theta[2], top = max(max(theta[0], theta[1]), max(sum, 0.0));
  const Lane a = exp_of(theta[0] - top), b = exp_of(theta[1] - top), both = exp_of(sum - top);
  const Lane total = exp_of(-top) + a + b + both, share = 1.0 / total;
  return {{(a + both) * share, (b + both) * share, both * share}, top, total};
}

LARIAT_KERNEL Dyad dyad_of(const Lane* theta, Index parameters) {
  return dyad_of(theta, parameters, [](Lane x) LARIAT_LAMBDA { return small_exp(x); });
}

LARIAT_KERNEL void apply(const SumLikelihood& op, Index /*row*/, Index item) {
  Lane value = 0.0, theta[3] = {};
  for (Index t = 0; t < op.times; ++t) {
    for (Index k = 0; k < op.parameters; ++k) {
      theta[k] = path_of(op, k, item)[t];
      value += theta[k] * statistic(op, k, t, item);
    }
    const Dyad dyad = dyad_of(theta, op.parameters);
    value -= dyad.top + log(dyad.total);
  }
  Column(op.sums, item).set(0, value);
}

LARIAT_KERNEL Lane edges_below(const TallyTies& op, Lane chance) {
  Lane count = 0.0;
  for (Index edge = 0; edge < op.edge_count; ++edge) count += select(chance > op.edges[edge], 1.0, 0.0);
  return count;
}

LARIAT_KERNEL void tally_time(const TallyTies& op, Index t, Index item, const Dyad& dyad, Lane changed) {
  const TallyRows rows{op.times, op.parameters};
  const Column tally(op.tally, item);
  for (Index d = 0; d < rows.directions(); ++d) {
    tally.add(rows.probability(d, t), dyad.chances[d]);
    Column(op.bins, item).set(rows.probability(d, t), edges_below(op, dyad.chances[d]));
  }
  for (Index k = 0; k < op.parameters; ++k)
    tally.add(rows.theta(k, t), clamp(path_of(op, k, item)[t], -kMostTheta, kMostTheta));
  tally.add(rows.change(t), changed);
  if (op.parameters > 1) tally.add(rows.mutual(t), dyad.chances[2]);
}

LARIAT_KERNEL void apply(const TallyTies& op, Index /*row*/, Index item) {
  const Column sums(op.sums, item);
  Lane theta[3] = {};
  Dyad before{};
  for (Index t = 0; t < op.times; ++t) {
    for (Index k = 0; k < op.parameters; ++k) theta[k] = path_of(op, k, item)[t];
    const Dyad dyad = dyad_of(theta, op.parameters);
    const Lane move = max(abs(dyad.chances[0] - before.chances[0]), abs(dyad.chances[1] - before.chances[1]));
    const Lane changed = select(move > op.threshold, t > 0 ? 1.0 : 0.0, 0.0);
    if (op.tally.data != nullptr) tally_time(op, t, item, dyad, changed);
    sums.set(3 * t, changed);
    sums.set(3 * t + 1, dyad.chances[0] + dyad.chances[1]);
    sums.set(3 * t + 2, dyad.chances[2]);
    before = dyad;
  }
}

LARIAT_KERNEL void apply(const TallyForecast& op, Index /*row*/, Index item) {
  const TallyRows rows{op.times, op.parameters};
  Lane theta[3] = {};
  for (Index k = 0; k < op.parameters; ++k) theta[k] = path_of(op, k, item)[op.times - 1] + op.steps[k];
  const Dyad dyad = dyad_of(theta, op.parameters);
  for (Index d = 0; d < rows.directions(); ++d)
    Column(op.tally, item).add(rows.forecast(d), op.weight * dyad.chances[d]);
}
