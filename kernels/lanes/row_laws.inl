// The families, each as one function of a row. Lanes hold many draws of one row, or many rows of one draw. Whatever a
// caller does not use of a function's result is not computed, since they are all inlined.

LARIAT_KERNEL Lane capped_exp(Lane x) { return finite_exp(clamp(x, -300.0, 100.0)); }

// By Stirling's series, from 6 higher up.
LARIAT_KERNEL Lane log_gamma(Lane x) {
  const Lane z = x + 6.0, r = 1.0 / z, s = r * r, pair = x * (x + 5.0);
  const Lane series = r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680))));
  return (z - 0.5) * log(z) - z + 0.91893853320467274 + series - log(pair * (pair + 4.0) * (pair + 6.0));
}

LARIAT_KERNEL Lane digamma(Lane x) {
  const Lane z = x + 6.0, r = 1.0 / z, s = r * r, pair = x * (x + 5.0);
  return log(z) - 0.5 * r - s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240)))) -
         (2.0 * x + 5.0) * (1.0 / pair + 1.0 / (pair + 4.0) + 1.0 / (pair + 6.0));
}

// Only curvatures need it, so two steps up and three terms will do.
LARIAT_KERNEL Lane trigamma(Lane x) {
  const Lane r = 1.0 / (x + 2.0), next = x + 1.0;
  return 1.0 / (x * x) + 1.0 / (next * next) + r * (1.0 + r * (0.5 + r * (1.0 / 6 - r * r * (1.0 / 30))));
}

// Sigma, or a dispersion k, with what the families need of it.
struct ShapeValues {
  Lane log, value, log_gamma, digamma;
};

struct Row {
  Lane y, log_y, eta;  // The logarithm is 0 unless y is positive.
  ShapeValues shape;
  double degrees;
};

// The log density is `value` - `power` log(1 + `excess`), and leaves out the terms that are free of eta.
struct RowTerms {
  Lane value, score, curvature;
  Lane excess = 0.0, power = 1.0;
  Lane of_shape = 0.0, shape_score = 0.0;  // A dispersion's part of those terms, and the whole slope in log k
  bool has_y_in_power = false;             // Otherwise `power` and `of_shape` are the same in every row.
};

// Rows of one power can share a logarithm, which would otherwise be most of their work. Their product takes no more
// rows once it is full, and so never overflows.
inline constexpr double kFullExcess = 1e100, kMostExcess = 1e200;

LARIAT_KERNEL Lane joint_excess(Lane one, Lane other) { return one * (1.0 + other) + other; }

LARIAT_KERNEL Lane less_excess(Lane value, Lane power, Lane excess) {
  return any(excess > 0.0) ? value - power * log1p(excess) : value;
}

LARIAT_KERNEL RowTerms gaussian_row(const Row& row) {
  const Lane precision = 1.0 / (row.shape.value * row.shape.value), residual = row.y - row.eta;
  return {-0.5 * precision * residual * residual, precision * residual, precision};
}

// The density is not log-concave, so far out its curvature is kept at a small positive share. The value passes on NaN.
LARIAT_KERNEL RowTerms student_row(const Row& row) {
  const Lane unit = 1.0 / (row.degrees * row.shape.value * row.shape.value), residual = row.y - row.eta;
  const Lane squared = unit * residual * residual, weight = (row.degrees + 1) * unit / (1.0 + squared);
  return {0.0 * residual, weight * residual, weight * max(1.0 - squared, 0.01) / (1.0 + squared),
          min(squared, kMostExcess), 0.5 * (row.degrees + 1)};
}

// The margin is eta, negated unless the row is an event. `small` is the odds of the less likely class.
LARIAT_KERNEL RowTerms binomial_row(const Row& row) {
  const Lane sign = 2.0 * row.y - 1.0, margin = sign * row.eta, small = finite_exp(-min(abs(margin), 100.0));
  const Lane likelier = 1.0 / (1.0 + small);
  return {0.5 * (margin - abs(margin)), sign * select(margin > 0.0, small, 1.0) * likelier, small * likelier * likelier,
          small};
}

// y log(mean / y) - (mean - y), measured from log y so that huge counts do not cancel.
LARIAT_KERNEL RowTerms poisson_row(const Row& row) {
  const Lane gap = row.eta - row.log_y, ratio = capped_exp(gap), at_zero = select(row.y > 0.0, 0.0, ratio);
  return {row.y * (gap + (1.0 - ratio)) - at_zero, row.y * (1.0 - ratio) - at_zero, row.y * ratio + at_zero};
}

// y log(p) + k log(1 - p), where logit(p) = eta - log(k).
LARIAT_KERNEL RowTerms negative_binomial_row(const Row& row) {
  const Lane y = row.y, k = row.shape.value, gap = row.eta - row.shape.log, small = finite_exp(-min(abs(gap), 100.0));
  const Lane likelier = 1.0 / (1.0 + small), above = 0.5 * (gap + abs(gap));
  const Lane score = (y * select(gap > 0.0, small, 1.0) - k * select(gap > 0.0, 1.0, small)) * likelier;
  return {y * min(gap, 0.0) - k * above,
          score,
          (y + k) * small * likelier * likelier,
          small,
          y + k,
          select(y > 0.0, log_gamma(k + y) - row.shape.log_gamma, 0.0),
          k * (digamma(k + y) - row.shape.digamma - above - log1p(small)) - score,
          true};
}

// k (1 + log(y / mean) - y / mean).
LARIAT_KERNEL RowTerms gamma_row(const Row& row) {
  const Lane k = row.shape.value, gap = row.log_y - row.eta, ratio = capped_exp(gap), fit = gap + (1.0 - ratio);
  return {k * fit,
          k * (ratio - 1.0),
          k * ratio,
          0.0,
          1.0,
          k * (row.shape.log - 1.0) - row.shape.log_gamma,
          k * (fit + row.shape.log - row.shape.digamma)};
}

// The beta law with the parameters a = k mean and b = k (1 - mean). The curvature is its expected value, since the
// observed one can be negative.
LARIAT_KERNEL RowTerms beta_row(const Row& row) {
  const Lane k = row.shape.value, odds = finite_exp(clamp(row.eta, -50.0, 50.0)), rest = 1.0 / (1.0 + odds);
  const Lane b = k * rest, a = b * odds, log_rest = log(1.0 - row.y), slope = a * rest;
  const Lane of_a = row.log_y - digamma(a), of_b = log_rest - digamma(b);
  const Lane beyond = max(abs(row.eta) - 50.0, 0.0);
  return {(a - 1.0) * row.log_y + (b - 1.0) * log_rest - log_gamma(a) - log_gamma(b) - beyond,
          slope * (of_a - of_b),
          slope * slope * (trigamma(a) + trigamma(b)),
          0.0,
          1.0,
          row.shape.log_gamma,
          a * of_a + b * of_b + k * row.shape.digamma};
}

// Calls Pass<function>::run(arguments...) with the function of this law.
template <template <RowTerms (*)(const Row&)> class Pass, class... Arguments>
LARIAT_KERNEL auto pass_by_law(RowLaw law, const Arguments&... arguments) {
  switch (law) {
    case RowLaw::gaussian: return Pass<gaussian_row>::run(arguments...);
    case RowLaw::student: return Pass<student_row>::run(arguments...);
    case RowLaw::binomial: return Pass<binomial_row>::run(arguments...);
    case RowLaw::poisson: return Pass<poisson_row>::run(arguments...);
    case RowLaw::negative_binomial: return Pass<negative_binomial_row>::run(arguments...);
    case RowLaw::gamma: return Pass<gamma_row>::run(arguments...);
    case RowLaw::beta: break;
  }
  return Pass<beta_row>::run(arguments...);
}
