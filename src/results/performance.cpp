#include "results/performance.hpp"

#include "base/special.hpp"
#include "results/concordance.hpp"
#include "results/marginal.hpp"
#include "results/pareto.hpp"

namespace lariat {
namespace {

double error_of_mean(const Terms& values) {
  const auto n = static_cast<double>(values.size());
  return std::sqrt((values - values.mean()).square().sum() / (n * (n - 1)));
}

Indices design_rows_of(const std::vector<Range>& rows) {
  Indices all;
  for (const Range own : rows) std::ranges::copy(indices_of(own), std::back_inserter(all));
  return all;
}

std::vector<Range> chosen_ranges(const Design& design, const Indices& rows) {
  const std::vector<Range> all = design.selection().table_rows();
  std::vector<Range> chosen;
  for (const Index row : rows) chosen.push_back(all[row]);
  return chosen;
}

// Weighted means, with the errors of means of independent rows.
class Scores {
 public:
  Scores(Section& section, const Response& y, Terms means)
      : section_(section), y_(y), means_(std::move(means)), shares_(y.weight / y.weight.mean()) {}

  void add_for_numbers() {
    const Terms errors = shares_ * (y_.value - means_).square(),
                spreads = shares_ * (y_.value - (shares_ * y_.value).mean()).square();
    const double ratio = errors.mean() / spreads.mean();
    add("r_squared", 1 - ratio, error_of_mean(errors - ratio * spreads) / spreads.mean());
    add("rmse", std::sqrt(errors.mean()), error_of_mean(errors) / (2 * std::sqrt(errors.mean())));
  }

  void add_for_events() {
    const Terms errors = shares_ * (y_.value - means_).square();
    add_by_jackknife("auc", [&](const Indices& rows) { return concordance(as_survival().rows(rows), means_(rows)); });
    add("brier", errors.mean(), error_of_mean(errors));
    add_calibration_slope();
  }

  void add_for_times() {
    add_by_jackknife("concordance", [&](const Indices& rows) { return concordance(y_.rows(rows), means_(rows)); });
  }

  void add_for_classes() {
    add("probability_of_own_class", (shares_ * means_).mean(), error_of_mean(shares_ * means_));
  }

 private:
  void add(const char* name, double value, double error) {
    section_.rows.push_back({{"name", name}, {"value", value}, {"se", error}});
  }

  // The area under the curve is the concordance of events that all come before the other rows' ends.
  Response as_survival() const { return {y_.value, y_.weight, {}, 2 - y_.value, Terms::Zero(y_.size())}; }

  template <class Statistic>
  void add_by_jackknife(const char* name, Statistic statistic) {
    const Index parts = std::min<Index>(20, y_.size());
    Terms without(parts);
    for (Index k = 0; k < parts; ++k) without[k] = statistic(where(y_.size(), [&](Index i) { return i % parts != k; }));
    add(name, statistic(up_to(y_.size())), error_of_mean(without) * static_cast<double>(parts - 1));
  }

  // Of a logistic regression of the events on the predicted log odds.
  void add_calibration_slope() {
    const Terms x = means_.max(1e-12).min(1 - 1e-12).unaryExpr(&logit);
    double intercept = 0, slope = 1, information = kNaN;
    for (int step = 0; step < 25; ++step) {
      const Slopes at = likelihood_of(Family::binomial).slopes(y_, intercept + slope * x);
      const double centre = (at.curvature * x).sum() / at.curvature.sum();
      information = (at.curvature * (x - centre).square()).sum();
      const double change = (at.pull * (x - centre)).sum() / information;
      slope += change;
      intercept += at.pull.sum() / at.curvature.sum() - centre * change;
      if (!(std::abs(change) > 1e-6)) break;
    }
    add("calibration_slope", slope, 1 / std::sqrt(information));
  }

  Section& section_;
  const Response& y_;
  Terms means_, shares_;
};

}  // namespace

void HeldOut::append(const HeldOut& more) {
  rows.insert(rows.end(), more.rows.begin(), more.rows.end());
  for (const auto part : {&HeldOut::log_densities, &HeldOut::shapes, &HeldOut::means})
    (this->*part).insert((this->*part).end(), (more.*part).begin(), (more.*part).end());
}

Terms by_table_row(const Design& design, const std::vector<Range>& rows, const Terms& weighted_densities) {
  const Selection& chosen = design.selection();
  if (chosen.trials == nullptr) return weighted_densities;
  Terms sums(rows.size());
  for (Index k = 0, first = 0; k < sums.size(); first += rows[k++].size()) {
    const Index row = chosen.rows[rows[k].first];
    const double trials = chosen.trials->values[row], successes = chosen.response->values[row],
                 weight = design.weights().segment(rows[k].first, rows[k].size()).sum() / trials;
    sums[k] = weighted_densities.segment(first, rows[k].size()).sum() +
              weight * (log_gamma(trials + 1) - log_gamma(successes + 1) - log_gamma(trials - successes + 1));
  }
  return sums;
}

HeldOut score_rows(const Design& design, const Predictor& predictor, const ModelRows& table, const Indices& rows,
                   bool leaves_one_out) {
  const std::vector<Range> ranges = chosen_ranges(design, rows);
  const Indices own = design_rows_of(ranges);
  Indices in_table;
  for (const Index i : own) in_table.push_back(design.selection().rows[i]);
  const Likelihood& likelihood = design.likelihood();
  Response y = design.observed().rows(own);
  const Matrix etas = predictor.etas(table, in_table), means = y.time.size() > 0 ? etas : predictor.expectations(etas);
  Matrix densities(rows.size(), etas.rows());
  for (Index d = 0; d < etas.rows(); ++d) {
    predictor.set_shape(y, d);
    densities.col(d) = by_table_row(design, ranges, y.weight * likelihood.log_densities(y, etas.row(d)));
  }
  HeldOut out{rows};
  for (Index k = 0, first = 0; k < densities.rows(); first += ranges[k++].size()) {
    const Terms logs = densities.row(k);
    const SmoothedWeights smoothed =
        leaves_one_out ? smooth_weights(-logs)
                       : SmoothedWeights{Terms::Constant(logs.size(), 1.0 / static_cast<double>(logs.size())), 0};
    out.log_densities.push_back(logs.maxCoeff() + std::log((smoothed.weights * (logs - logs.maxCoeff()).exp()).sum()));
    out.shapes.push_back(smoothed.shape);
    const Index place = first + (likelihood.predicts_classes() ? static_cast<Index>(y.value[first]) * y.size() : 0);
    out.means.push_back(means.col(place).dot(smoothed.weights.matrix()));
  }
  return out;
}

Section summarize_performance(const Design& design, const HeldOut& held_out, const Terms& plug_in) {
  const std::vector<Range> ranges = chosen_ranges(design, held_out.rows);
  const Terms logs = as_vector(held_out.log_densities);
  const auto all = static_cast<double>(design.selection().table_rows().size());
  const bool is_anchored = static_cast<double>(logs.size()) < all && design.selection().time == nullptr;
  const double elpd = is_anchored ? plug_in.sum() + all * (logs - plug_in(held_out.rows)).mean() : all * logs.mean();
  Section section{"performance",
                  {{{"name", "elpd"},
                    {"value", elpd},
                    {"se", error_of_mean(logs) * std::sqrt(all * static_cast<double>(logs.size()))}}}};
  Numbers means;
  for (std::size_t k = 0; k < ranges.size(); ++k) means.insert(means.end(), ranges[k].size(), held_out.means[k]);
  const Response y = design.observed().rows(design_rows_of(ranges));
  Scores scores(section, y, as_vector(means));
  switch (design.likelihood().coding()) {
    case Coding::standardised:
    case Coding::as_given: scores.add_for_numbers(); break;
    case Coding::two_classes: scores.add_for_events(); break;
    case Coding::events: scores.add_for_times(); break;
    case Coding::many_classes:
    case Coding::ordered: scores.add_for_classes(); break;
  }
  return section;
}

}  // namespace lariat
