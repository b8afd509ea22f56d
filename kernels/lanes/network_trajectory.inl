// Hamiltonian dynamics of a network's paths, in the frames of their scales.
LARIAT_KERNEL Lane unit_of(const PathFrame& frame, Lane spread) {
  return select(spread > frame.cut, frame.cap, spread * frame.scale);
}

// Of a step's place.
LARIAT_KERNEL Lane prior_precision(const PathFrame& frame, Lane spread) {
  const Lane ratio = frame.cap / frame.scale / spread;
  return select(spread > frame.cut, ratio * ratio, 1.0);
}

LARIAT_KERNEL void apply(const PlacePaths& op, Index /*row*/, Index item) {
  const Column paths(op.paths, item), spreads(op.spreads, item), places(op.places, item);
  for (Index k = 0, first = 0; k < op.parameters; ++k, first += op.times) {
    const PathFrame& frame = op.frames[k];
    places.set(first, (paths[first] - frame.first_mean) / frame.first_sd);
    for (Index row = first + 1; row < first + op.times; ++row)
      places.set(row, (paths[row] - paths[row - 1]) / unit_of(frame, spreads[row]));
  }
}

LARIAT_KERNEL void apply(const TracePaths& op, Index /*row*/, Index item) {
  const Column paths(op.paths, item), spreads(op.spreads, item), places(op.places, item), momenta(op.momenta, item);
  Lane squares = 0.0;
  for (Index k = 0, first = 0; k < op.parameters; ++k, first += op.times) {
    const PathFrame& frame = op.frames[k];
    const double log_variance = 2 * std::log(frame.scale);
    paths.set(first, frame.first_mean + frame.first_sd * places[first]);
    squares += places[first] * places[first] + momenta[first] * momenta[first];
    for (Index row = first + 1; row < first + op.times; ++row) {
      const Lane place = places[row], spread = spreads[row];
      paths.set(row, paths[row - 1] + place * unit_of(frame, spread));
      squares += place * place * prior_precision(frame, spread) + select(spread > frame.cut, log_variance, 0.0) +
                 momenta[row] * momenta[row];
    }
  }
  Column(op.sums, item).set(0, 0.5 * squares);
}

// For x <= 0, to within 1e-4. A trajectory is judged by its exact energy, so its forces may be rough.
LARIAT_KERNEL Lane rough_exp(Lane x) {
  const Lane u = max(x, -24.0) * (1.0 / 16);
  Lane value = 1.0 + u * (1.0 + u * (0.5 + u * (1.0 / 6)));
  LARIAT_UNROLL
  for (int k = 0; k < 4; ++k) value = value * value;
  return value;
}

template <int kParameters>
LARIAT_KERNEL void drift_paths(const LeapPaths& op, Index item) {
  const Column spreads(op.spreads, item), places(op.places, item), momenta(op.momenta, item),
      residuals(op.residuals, item);
  Lane theta[3] = {};
  for (Index t = 0; t < op.times; ++t) {
    LARIAT_UNROLL
    for (int k = 0; k < kParameters; ++k) {
      const PathFrame& frame = op.frames[k];
      const Index row = k * op.times + t;
      const Lane place = places[row] + op.drift * momenta[row];
      places.set(row, place);
      theta[k] += t == 0 ? frame.first_mean + frame.first_sd * place : place * unit_of(frame, spreads[row]);
    }
    const Dyad dyad = dyad_of(theta, kParameters, [](Lane x) LARIAT_LAMBDA { return rough_exp(x); });
    LARIAT_UNROLL
    for (int k = 0; k < kParameters; ++k) residuals.set(k * op.times + t, statistic(op, k, t, item) - dyad.chances[k]);
  }
}

// A step moves every later state, and so feels the sum of their residuals.
LARIAT_KERNEL void kick_path(const LeapPaths& op, Index k, Index item) {
  const Column spreads(op.spreads, item), places(op.places, item), momenta(op.momenta, item),
      residuals(op.residuals, item), sums(op.sums, item);
  const PathFrame frame = op.frames[k];
  const Index first = k * op.times;
  const Lane kick = op.kick;
  Lane later = 0.0, on_scale = 0.0;
  for (Index row = first + op.times - 1; row > first; --row) {
    later += residuals[row];
    const Lane place = places[row], spread = spreads[row], score = later * unit_of(frame, spread);
    const Mask capped = spread > frame.cut;
    const Lane restoring = any(capped) ? place * prior_precision(frame, spread) : place;
    on_scale += select(capped, place * restoring - 1.0, place * score);
    momenta.add(row, kick * (score - restoring));
  }
  later += residuals[first];
  momenta.add(first, kick * (later * frame.first_sd - places[first]));
  sums.set(3 * k, later);
  sums.set(3 * k + 1, later * frame.first_sd * places[first]);
  sums.set(3 * k + 2, on_scale);
}

LARIAT_KERNEL void apply(const LeapPaths& op, Index /*row*/, Index item) {
  op.parameters == 1 ? drift_paths<1>(op, item) : drift_paths<3>(op, item);
  for (Index k = 0; k < op.parameters; ++k) kick_path(op, k, item);
}
