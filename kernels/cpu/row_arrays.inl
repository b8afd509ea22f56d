// The families' functions with a row in each lane. Each returns the weighted sum of the log densities.

// `function` gives the RowTerms of one vector of rows. It is told where they begin, and their weights.
template <class Function>
HWY_INLINE double sum_over_rows(const RowArrays rows, Function function) {
  const ShapeValues shared{std::log(rows.shape), rows.shape};
  Lane sum = 0.0, power = 0.0, excess = 0.0;
  for (Index i = 0; i < rows.count; i += kLanes) {
    const Index left = rows.count - i;
    const Lane y = load_some(rows.values + i, left, rows.values[i]), weight = load_some(rows.weights + i, left, 0);
    ShapeValues shape = shared;
    if (rows.log_spreads != nullptr) {
      shape.log += load_some(rows.log_spreads + i, left);
      shape.value = capped_exp(shape.log);
    }
    const Row row{y, log(select(y > 0.0, y, 1.0)), load_some(rows.etas + i, left, rows.etas[i]), shape, rows.degrees};
    const RowTerms terms = function(row, i, weight);
    sum += weight * terms.value;
    if (const Lane own = weight * terms.power; any(own < power || own > power || excess > kFullExcess)) {
      sum = less_excess(sum, power, excess);
      power = own;
      excess = 0.0;
    }
    excess = joint_excess(excess, terms.excess);
    if (rows.log_densities != nullptr)
      store_some(rows.log_densities + i, less_excess(terms.value, terms.power, terms.excess), left);
    if (rows.scores != nullptr) store_some(rows.scores + i, weight * terms.score, left);
    if (rows.curvatures != nullptr) store_some(rows.curvatures + i, weight * terms.curvature, left);
  }
  return sum_of(less_excess(sum, power, excess));
}

template <RowTerms (*kFunction)(const Row&)>
struct AcrossRows {
  static HWY_INLINE double run(const RowArrays& rows) {
    return sum_over_rows(rows,
                         [](const Row& row, Index /*first*/, Lane /*weight*/) LARIAT_LAMBDA { return kFunction(row); });
  }
};

double evaluate_rows(const RowArrays& rows) { return pass_by_law<AcrossRows>(rows.law, rows); }

// `structural` is the chance that a row's zero is so. The curvatures are kept to some share of the complete data's.
double evaluate_inflated(const RowArrays& rows) {
  return sum_over_rows(rows, [rows](const Row& row, Index i, Lane weight) LARIAT_LAMBDA {
    const Index place = rows.count + i, left = rows.count - i;
    const RowTerms count = negative_binomial_row(row);
    const Lane odds = finite_exp(clamp(load_some(rows.etas + place, left), -100.0, 100.0)),
               of_count = less_excess(count.value, count.power, count.excess);
    const Lane zero = capped_exp(of_count), inverse = 1.0 / (odds + zero);
    RowTerms terms{select(row.y > 0.0, of_count, 0.0), 0.0, 0.0, select(row.y > 0.0, odds, (1.0 - zero) * inverse)};
    if (rows.scores == nullptr) return terms;
    const Lane structural = select(row.y > 0.0, 0.0, odds * inverse), counted = 1.0 - structural,
               doubt = structural * counted, rest = 1.0 / (1.0 + odds);
    const Lane in_count = counted * count.curvature, in_zero = odds * rest * rest;
    terms.score = counted * count.score;
    terms.curvature = max(in_count - doubt * count.score * count.score, 0.1 * in_count);
    store_some(rows.scores + place, weight * (structural - odds * rest), left);
    if (rows.curvatures != nullptr)
      store_some(rows.curvatures + place, weight * max(in_zero - doubt, 0.01 * in_zero), left);
    return terms;
  });
}

// A class's chance is the product of those of being under its upper cut and over its lower one, and of a factor that
// depends on their distance alone. That form does not cancel.
double evaluate_ordinal(const RowArrays& rows, const double* classes) {
  return sum_over_rows(rows, [classes](const Row& row, Index /*first*/, Lane /*weight*/) LARIAT_LAMBDA {
    Lane own[4];
    gather_four(classes, 4.0 * row.y, own);
    const Lane odds = finite_exp(clamp(row.eta - own[0], -400.0, 400.0)), of_lower = own[1] / odds,
               of_upper = own[2] * odds;
    const Lane above = 1.0 / (1.0 + of_lower), below = 1.0 / (1.0 + of_upper);
    return RowTerms{own[3] + 0.0 * row.eta, below - above, below * (1.0 - below) + above * (1.0 - above),
                    joint_excess(of_lower, of_upper)};
  });
}
