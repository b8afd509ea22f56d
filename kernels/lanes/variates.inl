// Variates beyond the normal. A lane's value depends on its own stream alone, however long its neighbours keep trying.
// Every loop is bounded, and gives NaN if its parameters are such that nothing is ever accepted.
inline constexpr int kMostTries = 400;

// The random numbers for one variate. It is passed by value, so each variate needs a slot or a part of its own.
struct Dice {
  Stream stream;
  Word item;
  std::uint32_t slot;

  LARIAT_KERNEL Dice(Stream whole, std::uint64_t first_item, Index position, std::uint32_t part = 0)
      : stream{whole.seed, whole.purpose + (part << 8)},
        item(count_from(first_item)),
        slot(static_cast<std::uint32_t>(position)) {}

  LARIAT_KERNEL UniformPair uniforms() {
    stream.purpose += 1U << 12;
    return uniform_pair(stream, item, slot);
  }
  LARIAT_KERNEL UniformPair normals() { return to_normals(uniforms()); }
};

// Holds each lane's first accepted candidate.
struct FirstAccepted {
  Lane value;
  Mask open;

  LARIAT_KERNEL FirstAccepted() : value(kNaN), open(Lane(1.0) > 0.0) {}
  LARIAT_KERNEL void offer(Lane candidate, Mask accepted) {
    value = select(open && accepted, candidate, value);
    open = open && !accepted;
  }
};

LARIAT_KERNEL Lane bounded_exp(Lane x) { return finite_exp(clamp(x, -700.0, 700.0)); }

// The textbook root cancels to zero when the mean is huge. This form only adds positive terms.
LARIAT_KERNEL Lane smaller_root(Lane inverse_mean, Lane shape, Lane normal) {
  const Lane h = normal * normal / (2.0 * shape) + 1e-300;
  return 1.0 / (inverse_mean + h + sqrt(h * (h + 2.0 * inverse_mean)));
}

// Michael, Schucany and Haas (1976).
LARIAT_KERNEL Lane inverse_gaussian(Dice dice, Lane inverse_mean, Lane shape) {
  const Lane root = smaller_root(inverse_mean, shape, dice.normals().first), ratio = root * inverse_mean;
  return select(dice.uniforms().first * (1.0 + ratio) <= 1.0, root, 1.0 / (ratio * inverse_mean));
}

// Marsaglia and Tsang (2000), with their boost for shapes below 1.
LARIAT_KERNEL Lane gamma_variate(Dice dice, Lane shape) {
  const Lane d = select(shape < 1.0, shape + 1.0, shape) - 1.0 / 3, c = 1.0 / sqrt(9.0 * d);
  Lane boost = 1.0;
  FirstAccepted draw;
  for (int attempt = 0; attempt < kMostTries && any(draw.open); ++attempt) {
    const Lane z = dice.normals().first, w = max(c * z, -1 + 1e-12), cube = w * (3.0 + w * (3.0 + w));
    const UniformPair u = dice.uniforms();
    if (attempt == 0 && any(shape < 1.0)) boost = select(shape < 1.0, bounded_exp(log(u.second) / shape), 1.0);
    draw.offer(d * (1.0 + w) * (1.0 + w) * (1.0 + w),
               c * z > -1.0 && log(u.first) < 0.5 * z * z + d * (3.0 * log1p(w) - cube));
  }
  return draw.value * boost;
}

// exp(u) - 1 - u, without cancellation near zero.
LARIAT_KERNEL Lane excess_growth(Lane u) {
  const Lane series = u * u * (0.5 + u * (1.0 / 6 + u * (1.0 / 24 + u * (1.0 / 120))));
  return select(abs(u) < 2e-3, series, bounded_exp(u) - 1.0 - u);
}

// About where weight * excess_growth reaches 1, for positive and for negative arguments.
LARIAT_KERNEL Lane steep_reach(Lane weight) { return log1p(1.0 / (weight + 1e-300) + sqrt(2.0 / (weight + 1e-300))); }
LARIAT_KERNEL Lane gentle_reach(Lane weight) { return 1.0 / (weight + 1e-300) + sqrt(2.0 / (weight + 1e-300)); }

// From exp(-drop(u)), where `drop` is convex with its least value of 0 at 0. The envelope is flat from -left to right,
// and beyond them follows the chords, which convexity keeps below the drop.
template <class Drop>
LARIAT_KERNEL Lane log_concave(Dice dice, Drop drop, Lane left, Lane right) {
  const Lane low = drop(-left), high = drop(right);
  const Lane below = left * bounded_exp(-low) / low, middle = left + right, above = right * bounded_exp(-high) / high;
  FirstAccepted draw;
  for (int attempt = 0; attempt < kMostTries && any(draw.open); ++attempt) {
    const UniformPair u = dice.uniforms();
    const Lane place = u.first * (below + middle + above) - below, depth = -log(dice.uniforms().first);
    const Lane candidate = select(place < 0.0, -left * (1.0 + depth / low),
                                  select(place > middle, right * (1.0 + depth / high), place - left));
    const Lane envelope = select(place < 0.0, low + depth, select(place > middle, high + depth, 0.0));
    draw.offer(candidate, log(u.second) < envelope - drop(candidate));
  }
  return draw.value;
}

// Its logarithm is log-concave at every order, as is the next one's.
LARIAT_KERNEL Lane generalised_inverse_gaussian(Dice dice, double order, Lane a, Lane b) {
  const Lane large = 0.5 * (std::abs(order) + sqrt(order * order + a * b)), small = a * b / (4.0 * large);
  const Lane up = order >= 0 ? large : small, down = order >= 0 ? small : large;
  const auto drop = [=](Lane u) LARIAT_LAMBDA { return up * excess_growth(u) + down * excess_growth(-u); };
  const Lane u =
      log_concave(dice, drop, min(gentle_reach(up), steep_reach(down)), min(steep_reach(up), gentle_reach(down)));
  return (order >= 0 ? 2.0 * large / a : b / (2.0 * large)) * bounded_exp(u);
}

LARIAT_KERNEL Lane modified_half_normal(Dice dice, double order, Lane a, Lane b) {
  const Lane mode = 2 * order / (b + sqrt(b * b + 8 * order * a)), square = a * mode * mode, linear = b * mode;
  const auto drop = [=](Lane u) LARIAT_LAMBDA { return square * excess_growth(2.0 * u) + linear * excess_growth(u); };
  const Lane left = min(0.5 * gentle_reach(square), gentle_reach(linear)),
             right = min(0.5 * steep_reach(square), steep_reach(linear));
  return mode * bounded_exp(log_concave(dice, drop, left, right));
}

// Plain rejection in the body, and Robert's (1995) exponential proposal in the tail.
LARIAT_KERNEL Lane normal_excess(Dice dice, Lane cut) {
  const Lane peak = 2.0 / (max(cut, -1.0) + sqrt(cut * cut + 4.0));
  FirstAccepted draw;
  for (int attempt = 0; attempt < kMostTries && any(draw.open); ++attempt) {
    const UniformPair u = dice.uniforms();
    const Lane body = to_normals(u).first - cut, tail = -log(u.first) * peak;
    draw.offer(body, cut < -0.5 && body > 0.0);
    draw.offer(tail, cut >= -0.5 && -2.0 * log(u.second) > (tail - peak) * (tail - peak));
  }
  return draw.value;
}

// The density of 4 PG(b, 2z) is that of an inverse Gaussian with mean b / z and shape b^2, times this alternating
// series, which lies in [0, 1]. At least 2^-b of the proposals are accepted, and nearly all once z passes 2.
LARIAT_KERNEL Lane polya_gamma_series(double b, Lane x) {
  const Lane exponent = -2.0 / min(x, 40.0), q = bounded_exp(2.0 * exponent);
  Lane ratio = bounded_exp((1 + b) * exponent), power = 1.0, sum = 1.0;
  double binomial = 1;
  for (int n = 1; n < 32; ++n) {
    power = select(power * ratio > 1e-17 && x < 40.0, power * ratio, 0.0);
    if (!any(power > 0.0)) break;
    binomial *= -(n - 1 + b) / n;
    sum += binomial * (2 * n + b) / b * power;
    ratio = select(power > 0.0, ratio * q, 0.0);
  }
  return select(x < 40.0, sum, 0.0);
}

// The same for b = 1, without a loop to mispredict. Past 3.5 one term of the series for large x is exact to rounding.
LARIAT_KERNEL Lane unit_polya_gamma_series(Lane x) {
  const Lane bounded = min(x, 60.0), inverse = 1.0 / bounded, stretched = bounded * (kPi / 2);
  const Lane q = exp(select(x < 3.5, max(-4.0 * inverse, -60.0), 0.5 * inverse - bounded * (kPi * kPi / 8)));
  const Lane q2 = q * q, q3 = q2 * q, q4 = q2 * q2;
  const Lane tail = 11.0 - q3 * q3 * (13.0 - q3 * q4 * (15.0 - 17.0 * q4 * q4));
  const Lane small = 1.0 - q * (3.0 - q2 * (5.0 - q3 * (7.0 - q4 * (9.0 - q2 * q3 * tail))));
  return select(x < 3.5, small, stretched * sqrt(stretched) * q);
}

// For b of at most 1. One uniform picks the root, and what is left of it decides on acceptance.
LARIAT_KERNEL Lane polya_gamma_piece(Dice dice, double b, Lane tilt) {
  const Lane inverse_mean = abs(tilt) * (0.5 / b);
  FirstAccepted draw;
  const auto attempt = [&](Lane normal, Lane u) LARIAT_LAMBDA {
    const Lane root = smaller_root(inverse_mean, b * b, normal), ratio = root * inverse_mean,
               scaled = u * (1.0 + ratio);
    const Lane x = select(scaled <= 1.0, root, 1.0 / (ratio * inverse_mean)),
               series = b == 1 ? unit_polya_gamma_series(x) : polya_gamma_series(b, x);
    draw.offer(0.25 * x, select(scaled <= 1.0, scaled - series, scaled - 1.0 - ratio * series) < 0.0);
  };
  for (int round = 0; round < kMostTries && any(draw.open); ++round) {
    const UniformPair normals = dice.normals(), uniforms = dice.uniforms();
    attempt(normals.first, uniforms.first);
    attempt(normals.second, uniforms.second);  // The two overlap in the processor, which beats asking first.
  }
  return draw.value;
}

LARIAT_KERNEL Lane polya_gamma(Dice dice, double b, Lane tilt) {
  const double pieces = std::ceil(b);
  Lane sum = 0.0;
  for (Index piece = 0; piece < static_cast<Index>(pieces); ++piece) {
    sum += polya_gamma_piece(dice, b / pieces, tilt);
    dice.stream.seed += 0x9E3779B97F4A7C15U;  // Another key, as pieces may outnumber the counter's spare bits
  }
  return sum;
}

// Kanter's stable variate, thinned by the tilt. Cutting it into enough pieces (Hofert 2011) lets over a third pass.
LARIAT_KERNEL Lane tilted_stable(Dice dice, double order, Lane log_tilt) {
  const Lane pieces = floor(min(bounded_exp(order * log_tilt), 1e5)) + 1.0, log_scale = log(pieces) * (-1 / order);
  Lane missing = pieces, sum = 0.0;
  for (int attempt = 0; attempt < 500000 && any(missing > 0.0); ++attempt) {
    const UniformPair u = dice.uniforms();
    const Lane angle = kPi * u.first;
    const Lane log_piece = log_scale + log(sin(order * angle)) - log(sin(angle)) * (1 / order) +
                           (1 / order - 1) * log(sin((1 - order) * angle) / -log(u.second));
    const Mask kept = missing > 0.0 && bounded_exp(log_piece + log_tilt) < -log(dice.uniforms().first);
    sum += select(kept, bounded_exp(log_piece), 0.0);
    missing -= select(kept, 1.0, 0.0);
  }
  return select(missing > 0.0, kNaN, sum);
}

LARIAT_KERNEL Lane keep_finite(Lane positive) { return clamp(positive, 1e-150, 1e150); }

// Makalic and Schmidt's (2016) half-Cauchy step. `energy` is the half square that the scale divides.
LARIAT_KERNEL Lane next_local_scale(Dice dice, Lane squared_scale, Lane energy) {
  const UniformPair u = dice.uniforms();
  return keep_finite((log(u.first) / (1.0 + 1.0 / squared_scale) - energy) / log(u.second));
}

LARIAT_KERNEL Lane draw_variate(const DrawVariates& op, const Dice& dice, Index row, Lane first, Lane second) {
  switch (op.variate) {
    case Variate::gamma: return gamma_variate(dice, first) / second;
    case Variate::inverse_gaussian: return inverse_gaussian(dice, first, second);
    case Variate::generalised_inverse: return generalised_inverse_gaussian(dice, op.order, first, second);
    case Variate::half_normal: return modified_half_normal(dice, op.order, first, second);
    case Variate::normal_excess: return normal_excess(dice, first);
    case Variate::polya_gamma: return polya_gamma(dice, op.weights[row], first);
    case Variate::tilted_stable: return tilted_stable(dice, op.order, log(first + 1e-300));
    case Variate::local_scale: return next_local_scale(dice, first, second);
  }
  return kNaN;
}

LARIAT_KERNEL void apply(const DrawVariates& op, Index row, Index item) {
  const Dice dice(op.stream, op.first_item + item, row);
  store(op.out.at(row, item), draw_variate(op, dice, row, load(op.first.at(row, item)), load(op.second.at(row, item))));
}
