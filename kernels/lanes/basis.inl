// The ADMM map's basis functions.
LARIAT_KERNEL void apply(const RidgeFeatures& op, Index row, Index item) {
  // tanh(x) = 1 - 2 / (1 + exp(2x)), and knots one apart share the exponential up to a factor of e^2.
  constexpr double kOverESquared = 0.1353352832366126919;
  Lane growth = exp(2.0 * (clamp(load(op.t.at(row, item)), -40.0, 40.0) + 2.0));
  for (Index knot = 0; knot < kRidgeKnots; ++knot) {
    store(op.features.at(row * kRidgeKnots + knot, item), 1.0 - 2.0 / (1.0 + growth));
    growth = growth * kOverESquared;
  }
}

LARIAT_KERNEL void apply(const RidgeSlopes& op, Index row, Index item) {
  Lane slope = 0.0;
  for (Index term = row * kRidgeKnots; term < (row + 1) * kRidgeKnots; ++term) {
    const Lane feature = load(op.features.at(term, item));
    slope += op.coefficients[term] * (1.0 - feature * feature);
  }
  store(op.slopes.at(row, item), slope);
}

LARIAT_KERNEL void apply(const RidgeMoments& op, Index row, Index item) {
  const Lane value = load(op.value.at(row, item)), curvature = load(op.curvature.at(row, item));
  for (Index term = row * kRidgeKnots; term < (row + 1) * kRidgeKnots; ++term) {
    const Lane feature = load(op.features.at(term, item));
    store(op.out.at(term, item), feature * value + (1.0 - feature * feature) * curvature);
  }
}

LARIAT_KERNEL void apply(const Polynomials& op, Index row, Index item) {
  const Lane z = load(op.z.at(row, item));
  Lane previous = 0.0, current = 1.0;
  for (Index degree = 1; degree <= op.order; ++degree) {
    const Lane next = (z * current - op.recurrence[degree - 1] * previous) * (1 / op.recurrence[degree]);
    previous = current;
    current = next;
    store(op.out.at(row * op.order + degree - 1, item), current);
  }
}

LARIAT_KERNEL void apply(const PolynomialTerms& op, Index row, Index item) {
  const Column features(op.features, item);
  const TermRow term = op.terms[row + 1];
  features.set(row + 1, features[term.parent] * load(op.polynomials.at(term.factor, item)));
}
