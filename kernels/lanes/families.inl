// A log likelihood and its slopes, with a draw in each lane.
LARIAT_KERNEL Lane eta_of(const ScoreRows& op, Index row, Index item) {
  return load(op.etas.at(row, item)) + op.offsets[row];
}

LARIAT_KERNEL Column sums_of(const ScoreRows& op, Index run, Index item) {
  return {op.sums.from_row(run * op.sums_step), item};
}

LARIAT_KERNEL Index end_of_run(const ScoreRows& op, Index run) {
  const Index end = (run + 1) * ScoreRows::kRun;
  return end < op.count ? end : op.count;
}

LARIAT_KERNEL void apply(const PrepareShapes& op, Index /*row*/, Index item) {
  const Column shape(op.shape, item);
  shape.set(0, clamp(shape[0], -30.0, 25.0));
  shape.set(1, exp(shape[0]));
  shape.set(2, log_gamma(shape[1]));
  shape.set(3, digamma(shape[1]));
}

// Neighbours of one weight and one power share their logarithm, and their terms in the shape.
template <RowTerms (*kFunction)(const Row&)>
struct AcrossDraws {
  static LARIAT_KERNEL void run(const ScoreByLaw& op, Index run, Index item) {
    const Column shapes(op.shape, item), sums = sums_of(op, run, item);
    const ShapeValues shape{shapes[0], shapes[1], shapes[2], shapes[3]};
    const auto terms_of = [&](Index row) LARIAT_LAMBDA {
      return kFunction({op.values[row], op.logs[row], eta_of(op, row, item), shape, op.degrees});
    };
    Lane shape_score = 0.0;
    for (Index row = run * ScoreRows::kRun, last = end_of_run(op, run); row < last;) {
      const Index first = row;
      const double weight = op.weights[first];
      const RowTerms shared = terms_of(first);
      Lane sum = 0.0, excess = 0.0;
      do {
        const RowTerms terms = terms_of(row);
        sum += terms.value;
        excess = joint_excess(excess, terms.excess);
        if (!op.slopes) continue;
        shape_score += weight * terms.shape_score;
        store(op.etas.at(row, item), weight * terms.score);
      } while (++row < last && op.weights[row] == weight && !any(excess > kFullExcess) &&
               (!shared.has_y_in_power || op.values[row] == op.values[first]));
      sums.add(0,
               weight * (less_excess(sum, shared.power, excess) + static_cast<double>(row - first) * shared.of_shape));
    }
    sums.add(1, shape_score);
  }
};

LARIAT_KERNEL void apply(const ScoreByLaw& op, Index run, Index item) {
  pass_by_law<AcrossDraws>(op.law, op, run, item);
}

// The sum of power log(x) over many x, which share a logarithm while they have one power and their product is in range.
struct LogSum {
  Lane sum, product;
  double power = 1;

  LARIAT_KERNEL LogSum() : sum(0.0), product(1.0) {}
  LARIAT_KERNEL Lane total() const { return sum + power * log(product); }
  LARIAT_KERNEL void add(double own_power, Lane x) {
    if (own_power != power || any(product < 1e-100 || product > 1e100)) {
      sum = total();
      product = 1.0;
      power = own_power;
    }
    product = product * x;
  }
};

LARIAT_KERNEL void apply(const ScoreMultinomial& op, Index run, Index item) {
  Lane lead = 0.0;
  LogSum logs;
  for (Index row = run * ScoreRows::kRun; row < end_of_run(op, run); ++row) {
    const Column etas(op.etas.at(row, item), op.etas.stride * op.count);
    const auto own = static_cast<Index>(op.values[row]);
    Lane top = etas[0], total = 0.0;
    for (Index k = 1; k < op.classes; ++k) top = max(top, etas[k]);
    lead += op.weights[row] * (etas[own] - top);
    for (Index k = 0; k < op.classes; ++k) {
      etas.set(k, finite_exp(max(etas[k] - top, -100.0)));
      total += etas[k];
    }
    logs.add(op.weights[row], total);
    const Lane share = op.weights[row] / total;
    for (Index k = 0; op.slopes && k < op.classes; ++k) etas.set(k, (k == own ? op.weights[row] : 0) - share * etas[k]);
  }
  sums_of(op, run, item).add(0, lead - logs.total());
}

// Replaces the etas by their weighted risks, and returns the events' own part of the log partial likelihood.
LARIAT_KERNEL Lane weigh_risks(const ScoreCox& op, Index item) {
  const Index rows = op.ends[op.runs - 1];
  Lane top = -kInfinity, of_events = 0.0;
  for (Index row = 0; row < rows; ++row) top = max(top, eta_of(op, row, item));
  for (Index row = 0; row < rows; ++row) {
    const Lane eta = eta_of(op, row, item) - top;
    of_events += op.weights[row] * op.values[row] * eta;
    store(op.etas.at(row, item), op.weights[row] * capped_exp(eta));
  }
  return of_events;
}

// A run's hazards are what each unit of risk costs those who are still there, and what its events get back under
// Efron's rule.
LARIAT_KERNEL void score_run(const ScoreCox& op, Index run, Index item, Lane& at_risk, LogSum& logs) {
  Lane ending = 0.0, hazard = 0.0, relief = 0.0;
  double events = 0, weight = 0;
  for (Index row = run == 0 ? 0 : op.ends[run - 1]; row < op.ends[run]; ++row) {
    const Lane risk = load(op.etas.at(row, item));
    at_risk += risk;
    ending += op.values[row] * risk;
    weight += op.values[row] * op.weights[row];
    events += op.values[row];
  }
  const auto terms = static_cast<Index>(op.efron || events == 0 ? events : 1);
  for (Index k = 0; k < terms; ++k) {
    const double gone = k == 0 ? 0 : static_cast<double>(k) / events,
                 share = terms == 1 ? weight : weight / static_cast<double>(terms);
    const Lane left = at_risk - gone * ending;
    logs.add(share, left);
    if (!op.slopes) continue;
    hazard += share / left;
    relief += gone * (share / left);
  }
  if (!op.slopes) return;
  store(op.hazards.at(2 * run, item), hazard);
  store(op.hazards.at(2 * run + 1, item), relief);
}

LARIAT_KERNEL void apply(const ScoreCox& op, Index /*row*/, Index item) {
  const Column etas(op.etas, item), hazards(op.hazards, item);
  const Lane of_events = weigh_risks(op, item);
  Lane at_risk = 0.0, hazard = 0.0;
  LogSum logs;
  for (Index run = 0; run < op.runs; ++run) {
    if (op.opens_stratum[run] > 0) at_risk = 0.0;
    score_run(op, run, item, at_risk, logs);
  }
  Column(op.sums, item).add(0, of_events - logs.total());
  for (Index run = op.runs - 1; op.slopes && run >= 0; --run) {
    hazard += hazards[2 * run];
    for (Index row = run == 0 ? 0 : op.ends[run - 1]; row < op.ends[run]; ++row)
      etas.set(row, op.weights[row] * op.values[row] - etas[row] * (hazard - op.values[row] * hazards[2 * run + 1]));
    if (op.opens_stratum[run] > 0) hazard = 0.0;
  }
}
