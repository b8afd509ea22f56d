// Each family's log likelihood, and its slopes.
LARIAT_KERNEL Lane eta_of(const ScoreRows& op, Index row, Index item) {
  return load(op.etas.at(row, item)) + op.offsets[row];
}

LARIAT_KERNEL void add_score(const ScoreRows& op, Index row, Index item, Lane value) {
  Column(op.sums, item).add(0, op.weights[row] * value);
}

LARIAT_KERNEL void set_slope(const ScoreRows& op, Index row, Index item, Lane slope) {
  store(op.etas.at(row, item), op.weights[row] * slope);
}

LARIAT_KERNEL Lane capped_exp(Lane x) { return finite_exp(clamp(x, -300.0, 100.0)); }

// By Stirling's series, from 6 higher up unless x is known to be `large`.
LARIAT_KERNEL Lane log_gamma(Lane x, bool large) {
  const Lane z = large ? x : x + 6.0, r = 1.0 / z, s = r * r, pair = x * (x + 5.0);
  const Lane series = r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680))));
  const Lane value = (z - 0.5) * log(z) - z + 0.91893853320467274 + series;
  return large ? value : value - log(pair * (pair + 4.0) * (pair + 6.0));
}

LARIAT_KERNEL Lane digamma(Lane x) {
  const Lane z = x + 6.0, r = 1.0 / z, s = r * r, pair = x * (x + 5.0);
  return log(z) - 0.5 * r - s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240)))) -
         (2.0 * x + 5.0) * (1.0 / pair + 1.0 / (pair + 4.0) + 1.0 / (pair + 6.0));
}

LARIAT_KERNEL void apply(const PrepareShapes& op, Index /*row*/, Index item) {
  const Column shape(op.shape, item);
  shape.set(0, clamp(shape[0], -30.0, 25.0));
  shape.set(1, exp(shape[0]));
  shape.set(2, log_gamma(shape[1], false));
  shape.set(3, digamma(shape[1]));
}

LARIAT_KERNEL void score_row(const ScoreGaussian& op, Index row, Index item) {
  const Lane residual = load(op.etas.at(row, item));
  add_score(op, row, item, -0.5 * residual * residual);
  if (op.slopes) set_slope(op, row, item, -residual);
}

LARIAT_KERNEL void score_row(const ScoreStudent& op, Index row, Index item) {
  const Lane residual = load(op.etas.at(row, item)), spread = 1.0 + residual * residual * (1 / op.degrees);
  add_score(op, row, item, -0.5 * (op.degrees + 1) * log(spread));
  if (op.slopes) set_slope(op, row, item, -(1 + 1 / op.degrees) * residual / spread);
}

// Neighbours of one weight share a logarithm, which would otherwise be half of the work.
LARIAT_KERNEL void score_rows(const ScoreBinomial& op, Index first, Index last, Index item) {
  Lane sum = 0.0, product = 1.0;
  for (Index row = first; row < last; ++row) {
    const double sign = 2 * op.values[row] - 1;
    const Lane margin = sign * eta_of(op, row, item), small = finite_exp(-min(abs(margin), 100.0));
    sum += min(margin, 0.0);
    product = product * (1.0 + small);
    if (op.slopes) set_slope(op, row, item, sign * select(margin > 0.0, small, 1.0) / (1.0 + small));
    if (row + 1 < last && op.weights[row + 1] == op.weights[row]) continue;
    add_score(op, row, item, sum - log(product));
    sum = 0.0;
    product = 1.0;
  }
}

// Measured from log y, so that huge counts do not cancel.
LARIAT_KERNEL void score_row(const ScorePoisson& op, Index row, Index item) {
  const double y = op.values[row];
  const Lane gap = eta_of(op, row, item) - op.logs[row], ratio = capped_exp(gap);
  add_score(op, row, item, y > 0 ? y * (gap + (1.0 - ratio)) : -ratio);
  if (op.slopes) set_slope(op, row, item, y > 0 ? y * (1.0 - ratio) : -ratio);
}

LARIAT_KERNEL void score_row(const ScoreNegativeBinomial& op, Index row, Index item) {
  const Column shape(op.shape, item);
  const double y = op.values[row];
  const Lane k = shape[1], gap = eta_of(op, row, item) - shape[0], small = finite_exp(-min(abs(gap), 100.0));
  const Lane shared = log1p(small), log_failure = -max(gap, 0.0) - shared;
  add_score(op, row, item,
            k * log_failure + (y > 0 ? y * (min(gap, 0.0) - shared) + log_gamma(k + y, y >= 6) - shape[2] : 0.0));
  if (!op.slopes) return;
  const Lane slope = (y * select(gap > 0.0, small, 1.0) - k * select(gap > 0.0, 1.0, small)) / (1.0 + small);
  set_slope(op, row, item, slope);
  Column(op.sums, item)
      .add(1, op.weights[row] * (k * (log_failure + (y > 0 ? digamma(k + y) - shape[3] : 0.0)) - slope));
}

LARIAT_KERNEL void score_row(const ScoreGamma& op, Index row, Index item) {
  const Column shape(op.shape, item);
  const Lane k = shape[1], gap = op.logs[row] - eta_of(op, row, item), ratio = capped_exp(gap);
  const Lane fit = shape[0] + gap - ratio;
  add_score(op, row, item, k * fit - shape[2]);
  if (!op.slopes) return;
  set_slope(op, row, item, k * (ratio - 1.0));
  Column(op.sums, item).add(1, op.weights[row] * k * (fit + 1.0 - shape[3]));
}

LARIAT_KERNEL void score_row(const ScoreMultinomial& op, Index row, Index item) {
  const Column etas(op.etas.at(row, item), op.etas.stride * op.count);
  const auto own = static_cast<Index>(op.values[row]);
  Lane top = etas[0], total = 0.0;
  for (Index k = 1; k < op.classes; ++k) top = max(top, etas[k]);
  const Lane lead = etas[own] - top;
  for (Index k = 0; k < op.classes; ++k) {
    etas.set(k, exp(max(etas[k] - top, -100.0)));
    total += etas[k];
  }
  add_score(op, row, item, lead - log(total));
  const Lane share = op.weights[row] / total;
  for (Index k = 0; op.slopes && k < op.classes; ++k) etas.set(k, (k == own ? op.weights[row] : 0) - share * etas[k]);
}

template <class Op>
LARIAT_KERNEL void score_rows(const Op& op, Index first, Index last, Index item) {
  for (Index row = first; row < last; ++row) score_row(op, row, item);
}

template <class Op, class = std::enable_if_t<std::is_base_of_v<ScoreRows, Op>>>
LARIAT_KERNEL void apply(const Op& all, Index run, Index item) {
  Op op = all;
  op.sums = all.sums.from_row(run * all.sums_step);
  const Index first = run * ScoreRows::kRun, last = first + ScoreRows::kRun;
  score_rows(op, first, last < op.count ? last : op.count, item);
}

// Replaces a run's etas by their weighted risks, and returns its log partial likelihood. Its hazards are what each unit
// of risk costs those who are still there, and what its events get back under Efron's rule.
LARIAT_KERNEL Lane score_run(const ScoreCox& op, Index run, Index item, Lane top, Lane& at_risk) {
  Lane value = 0.0, ending = 0.0, hazard = 0.0, relief = 0.0;
  double events = 0, weight = 0;
  for (Index row = run == 0 ? 0 : op.ends[run - 1]; row < op.ends[run]; ++row) {
    const Lane eta = eta_of(op, row, item) - top, risk = op.weights[row] * capped_exp(eta);
    store(op.etas.at(row, item), risk);
    at_risk += risk;
    if (op.values[row] == 0) continue;
    value += op.weights[row] * eta;
    ending += risk;
    weight += op.weights[row];
    events += 1;
  }
  const auto terms = static_cast<Index>(op.efron || events == 0 ? events : 1);
  for (Index k = 0; k < terms; ++k) {
    const double gone = static_cast<double>(k) / events, share = weight / static_cast<double>(terms);
    const Lane left = at_risk - gone * ending, cost = share / left;
    value -= share * log(left);
    hazard += cost;
    relief += gone * cost;
  }
  store(op.hazards.at(2 * run, item), hazard);
  store(op.hazards.at(2 * run + 1, item), relief);
  return value;
}

LARIAT_KERNEL void apply(const ScoreCox& op, Index /*row*/, Index item) {
  const Column etas(op.etas, item), hazards(op.hazards, item);
  Lane top = -kInfinity, at_risk = 0.0, hazard = 0.0;
  for (Index row = 0; row < op.ends[op.runs - 1]; ++row) top = max(top, eta_of(op, row, item));
  for (Index run = 0; run < op.runs; ++run) {
    if (op.opens_stratum[run] > 0) at_risk = 0.0;
    Column(op.sums, item).add(0, score_run(op, run, item, top, at_risk));
  }
  for (Index run = op.runs - 1; op.slopes && run >= 0; --run) {
    hazard += hazards[2 * run];
    for (Index row = run == 0 ? 0 : op.ends[run - 1]; row < op.ends[run]; ++row)
      etas.set(row, op.weights[row] * op.values[row] - etas[row] * (hazard - op.values[row] * hazards[2 * run + 1]));
    if (op.opens_stratum[run] > 0) hazard = 0.0;
  }
}
