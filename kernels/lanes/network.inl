// The dyad model: P(a, b) is proportional to exp(theta_0 a + theta_1 b + theta_2 a b).
LARIAT_KERNEL Column path_of(const PairStep& op, Index parameter, Index item) {
  return {op.paths.from_row(parameter * op.times), item};
}

// What each parameter multiplies: a, b and a b.
LARIAT_KERNEL Lane statistic(const PairStep& op, Index parameter, Index t, Index item) {
  const Column ties(op.ties, item);
  return parameter < 2 ? ties[parameter * op.times + t] : ties[t] * ties[op.times + t];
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
  const Column path = path_of(op, op.parameter, item), precision(op.precision, item), pull(op.pull, item);
  for (Index t = 0; t < op.times; ++t) pull.set(t, offset_of(op, op.parameter, t, item));
  for (Index t = 0; t < op.times; ++t) {
    const Dice dice(op.stream, op.first_item + item, op.parameter * op.times + t, kSignPart);
    const Lane offset = pull[t],
               omega = op.draws ? polya_gamma_piece(dice, 1, path[t] + offset) : polya_gamma_mean(path[t] + offset);
    precision.set(t, omega);
    pull.set(t, statistic(op, op.parameter, t, item) - 0.5 - omega * offset);
  }
}

// `step` is in units of the scale.
LARIAT_KERNEL Lane step_variance(const DrawStepVariances& op, Dice dice, Lane step, Lane old) {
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

LARIAT_KERNEL void apply(const DrawStepVariances& op, Index /*row*/, Index item) {
  const Column path = path_of(op, op.parameter, item), variances(op.variances, item);
  for (Index t = 1; t < op.times; ++t) {
    const Dice dice(op.stream, op.first_item + item, op.parameter * op.times + t, kLocalPart);
    // Steps are differences of the path, so they must stay well above its rounding.
    variances.set(t,
                  clamp(step_variance(op, dice, (path[t] - path[t - 1]) * (1 / op.scale), variances[t]), 1e-14, 1e14));
  }
}

LARIAT_KERNEL void apply(const FilterPath& op, Index /*row*/, Index item) {
  const Column path = path_of(op, op.parameter, item), variances(op.variances, item), noise(op.noise, item),
               sums(op.sums, item);
  const Column spreads(op.precision, item), means(op.pull, item);
  const double unit = op.scale * op.scale;
  Lane mean = op.first_mean, variance = op.first_variance;
  for (Index t = 0; t < op.times; ++t) {
    if (t > 0) variance += unit * variances[t];
    const Lane shrink = 1.0 / (1.0 + variance * spreads[t]);
    means.set(t, mean = (mean + variance * means[t]) * shrink);
    spreads.set(t, variance = variance * shrink);
  }
  Lane later = mean + sqrt(variance) * noise[op.times - 1], sizes = 0.0, squares = 0.0;
  for (Index t = op.times - 1; t > 0; --t) {
    path.set(t, later);
    const Lane own = unit * variances[t], freedom = own / (spreads[t - 1] + own);
    const Lane step = freedom * (later - means[t - 1]) - sqrt(freedom * spreads[t - 1]) * noise[t - 1];
    sizes += abs(step);
    squares += step * step / variances[t];
    later -= step;
  }
  path.set(0, later);
  sums.set(0, later);
  sums.set(1, later * later);
  sums.set(2, sizes);
  sums.set(3, squares);
}

LARIAT_KERNEL Lane mapped(const PathMap& map, Lane first, Lane value) {
  return map.shift + map.first * first + map.rest * (value - first);
}

LARIAT_KERNEL void apply(const MapPaths& op, Index /*row*/, Index item) {
  for (Index k = 0; k < op.parameters; ++k) {
    const Column path = path_of(op, k, item);
    for (Index t = op.times - 1; t >= 0; --t) path.set(t, mapped(op.maps[k], path[0], path[t]));
  }
}

// The chances of a, of b and of both, and of not a and not b, which one minus those would round to zero.
struct Dyad {
  Lane chances[3], misses[2], top, total;
};

LARIAT_KERNEL Dyad dyad_of(const Lane* theta, Index parameters) {
  if (parameters == 1) {
    const Lane top = max(theta[0], 0.0), none = small_exp(-top), tie = small_exp(theta[0] - top), total = none + tie;
    return {{tie / total, 0.0, 0.0}, {none / total, 1.0}, top, total};
  }
  const Lane sum = theta[0] + theta[1] + theta[2], top = max(max(theta[0], theta[1]), max(sum, 0.0));
  const Lane none = small_exp(-top), a = small_exp(theta[0] - top), b = small_exp(theta[1] - top),
             both = small_exp(sum - top);
  const Lane total = none + a + b + both, share = 1.0 / total;
  return {{(a + both) * share, (b + both) * share, both * share}, {(none + b) * share, (none + a) * share}, top, total};
}

template <int kParameters>
LARIAT_KERNEL void sum_likelihood(const SumLikelihood& op, Index item) {
  constexpr int kSize = 3 * kParameters;
  Lane value = 0.0, gradient[kSize] = {}, information[packed_size(kSize)] = {};
  for (Index t = 0; t < op.times; ++t) {
    Lane theta[3] = {}, features[kSize] = {};
    LARIAT_UNROLL
    for (int k = 0; k < kParameters; ++k) {
      const Column path = path_of(op, k, item);
      theta[k] = mapped(op.maps[k], path[0], path[t]);
      features[3 * k] = 1.0;
      features[3 * k + 1] = path[0];
      features[3 * k + 2] = path[t] - path[0];
      value += theta[k] * statistic(op, k, t, item);
    }
    const Dyad dyad = dyad_of(theta, kParameters);
    value -= dyad.top + log(dyad.total);
    LARIAT_UNROLL
    for (int i = 0; i < kSize; ++i) {
      gradient[i] += features[i] * (statistic(op, i / 3, t, item) - dyad.chances[i / 3]);
      LARIAT_UNROLL
      for (int j = 0; j <= i; ++j) {
        const Lane covariance = dyad.chances[i / 3 == j / 3 ? i / 3 : 2] - dyad.chances[i / 3] * dyad.chances[j / 3];
        information[packed(i, j)] += covariance * features[i] * features[j];
      }
    }
  }
  const Column sums(op.sums, item);
  sums.set(0, value);
  for (int i = 0; i < kSize; ++i) sums.set(1 + i, gradient[i]);
  for (int i = 0; i < packed_size(kSize); ++i) sums.set(1 + kSize + i, information[i]);
}

LARIAT_KERNEL void apply(const SumLikelihood& op, Index /*row*/, Index item) {
  op.parameters == 1 ? sum_likelihood<1>(op, item) : sum_likelihood<3>(op, item);
}

LARIAT_KERNEL void apply(const TallyTies& op, Index /*row*/, Index item) {
  const TallyRows rows{op.times, op.parameters == 1 ? 1 : 2};
  const Column tally(op.tally, item), sums(op.sums, item);
  Lane theta[3] = {}, before[2] = {};
  for (Index t = 0; t < op.times; ++t) {
    for (Index k = 0; k < op.parameters; ++k) theta[k] = path_of(op, k, item)[t];
    const Dyad dyad = dyad_of(theta, op.parameters);
    Lane move = 0.0;
    for (Index d = 0; d < rows.directions; ++d) {
      const Lane logit =
          clamp(log(dyad.chances[d] / dyad.misses[d]), -20.0, 20.0);  // Heavy tails would swamp its variance.
      tally.add(rows.probability(d, t), dyad.chances[d]);
      tally.add(rows.probability(d, t) + 1, logit);
      tally.add(rows.probability(d, t) + 2, logit * logit);
      if (t > 0) move = max(move, abs(dyad.chances[d] - before[d]));
      before[d] = dyad.chances[d];
    }
    const Lane changed = select(move > op.threshold, 1.0, 0.0);
    tally.add(rows.change(t), changed);
    if (rows.directions == 2) tally.add(rows.mutual(t), dyad.chances[2]);
    sums.set(3 * t, changed);
    sums.set(3 * t + 1, dyad.chances[0] + dyad.chances[1]);
    sums.set(3 * t + 2, dyad.chances[2]);
  }
}

LARIAT_KERNEL void apply(const TallyForecast& op, Index /*row*/, Index item) {
  const TallyRows rows{op.times, op.parameters == 1 ? 1 : 2};
  Lane theta[3] = {};
  for (Index k = 0; k < op.parameters; ++k) theta[k] = path_of(op, k, item)[op.times - 1] + op.steps[k];
  const Dyad dyad = dyad_of(theta, op.parameters);
  for (Index d = 0; d < rows.directions; ++d) Column(op.tally, item).add(rows.forecast(d), op.weight * dyad.chances[d]);
}
