#include "results/performance.hpp"

#include "base/algebra/special.hpp"
#include "results/left_out_pairs.hpp"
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

constexpr std::array kHeldOutParts{&HeldOut::log_densities, &HeldOut::shapes, &HeldOut::means,
                                   &HeldOut::pairs,         &HeldOut::right,  &HeldOut::genetic_values};

std::vector<Range> chosen_ranges(const Design& design, const Indices& rows) {
  const std::vector<Range> all = design.selection().table_rows();
  std::vector<Range> chosen;
  for (const Index row : rows) chosen.push_back(all[row]);
  return chosen;
}

double genetic_value_at(const Predictor& predictor, const NewRows& rows, Index row) {
  if (predictor.encoding().variants.size() == 0) return kNaN;
  RowFacts facts;
  const Matrix predictors = rows.block({row, row + 1}, {&facts, 1});
  return predictor.genetic_values(predictors, {&facts, 1})[0].value;
}

Values score_row(const char* name, double value, double error) {
  const bool exists = std::isfinite(value);
  return {{"name", name}, {"value", exists ? value : kNaN}, {"se", exists && std::isfinite(error) ? error : kNaN}};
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
    const bool has_overflowed = !(ratio < kOverflowRatio);
    add("r_squared", has_overflowed ? kNaN : 1 - ratio, error_of_mean(errors - ratio * spreads) / spreads.mean());
    add("rmse", has_overflowed ? kNaN : std::sqrt(errors.mean()),
        error_of_mean(errors) / (2 * std::sqrt(errors.mean())));
  }

  // The correlation of the genetic values with what the other terms leave of the response.
  void add_accuracy(const Terms& genetic) {
    const Terms left = y_.value - means_ + genetic, a = left - (shares_ * left).mean(),
                b = genetic - (shares_ * genetic).mean();
    const double correlation =
        (shares_ * a * b).sum() / std::sqrt((shares_ * a.square()).sum() * (shares_ * b.square()).sum());
    add("genetic_accuracy", correlation, (1 - square(correlation)) / std::sqrt(static_cast<double>(a.size())));
  }

  void add_for_events() {
    const Terms errors = shares_ * (y_.value - means_).square();

    add("brier", errors.mean(), error_of_mean(errors));
    const Estimated slope = calibration_slope(likelihood_of(Family::binomial), {y_.value, y_.weight},
                                              means_.max(1e-12).min(1 - 1e-12).unaryExpr(&logit));
    add("calibration_slope", slope.value, slope.se);
  }

  // Each pair counts for both of its rows. The error is that of a U-statistic, from each row's influence on it.
  void add_concordance(const char* name, const HeldOut& held_out) {
    const Terms right = as_vector(held_out.right), pairs = as_vector(held_out.pairs);
    const double share = right.sum() / pairs.sum();
    add(name, share, 2 * (right - share * pairs).matrix().norm() / pairs.sum());
  }

  void add_for_classes() {
    add("probability_of_own_class", (shares_ * means_).mean(), error_of_mean(shares_ * means_));
  }

 private:
  void add(const char* name, double value, double error) { section_.rows.push_back(score_row(name, value, error)); }

  Section& section_;
  const Response& y_;
  Terms means_, shares_;
};

}  // namespace

Estimated calibration_slope(const Likelihood& likelihood, const Response& y, const Terms& etas) {
  double intercept = 0, slope = 1;
  for (int step = 0; step < 25 && y.size() > 0; ++step) {
    const Slopes at = likelihood.slopes(y, y.with_offset(intercept + slope * etas));
    const double centre = (at.curvatures * etas).sum() / at.curvatures.sum(),
                 information = (at.curvatures * (etas - centre).square()).sum(),
                 change = (at.scores * (etas - centre)).sum() / information,
                 shift = at.scores.sum() / at.curvatures.sum();
    slope += change;
    intercept += shift - centre * change;
    if (std::abs(change) < 1e-6) return {slope, 1 / std::sqrt(information)};
  }
  return {};
}

void HeldOut::append(const HeldOut& more) {
  rows.insert(rows.end(), more.rows.begin(), more.rows.end());
  for (const auto part : kHeldOutParts)
    (this->*part).insert((this->*part).end(), (more.*part).begin(), (more.*part).end());
}

void HeldOut::sort() {
  Indices order = up_to(std::ssize(rows));
  std::ranges::sort(order, {}, [&](Index k) { return rows[k]; });
  std::ranges::sort(rows);
  for (const auto part : kHeldOutParts) this->*part = numbers_of(as_vector(this->*part)(order));
}

Array response_hash_of(const Numbers& responses) {
  const Column column{"", responses};
  return {{}, {}, {hash_of({&column})}, true};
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
                   const std::vector<Range>& left_out) {
  const std::vector<Range> ranges = chosen_ranges(design, rows);
  const Indices own = design_rows_of(ranges);
  Indices in_table;
  for (const Index i : own) in_table.push_back(design.selection().rows[i]);
  const Likelihood& likelihood = design.likelihood();
  const Response y = design.observed().rows(own);
  const bool are_times = design.encoding().has_failure_times();
  GapShifts gaps;
  const Matrix etas = predictor.etas(table, in_table, &gaps),
               means = y.time.size() > 0 ? etas
                       : are_times       ? Matrix(-etas)
                                         : predictor.expectations(etas, gaps),
               of_design = predictor.log_densities(y, etas, gaps);
  Matrix densities(rows.size(), etas.rows());
  for (Index d = 0; d < etas.rows(); ++d)
    densities.col(d) = by_table_row(design, ranges, y.weight * of_design.row(d).transpose().array());
  const bool has_pairs = likelihood.coding() == Coding::two_classes || is_survival(design.encoding().family);
  Matrix risks(densities.rows(), has_pairs && !left_out.empty() ? densities.cols() : 1),
      weights = Matrix::Ones(risks.rows(), risks.cols());
  HeldOut out{rows};
  SmoothedWeights smoothed{Terms::Constant(etas.rows(), 1 / static_cast<double>(etas.rows())), 0};
  auto unit = left_out.begin();
  for (Index k = 0, first = 0; k < densities.rows(); first += ranges[k++].size()) {
    if (unit != left_out.end() && unit->first == k)
      smoothed = smooth_weights(-densities.middleRows(k, (unit++)->size()).colwise().sum());
    const Terms logs = densities.row(k);
    out.log_densities.push_back(logs.maxCoeff() + std::log((smoothed.weights * (logs - logs.maxCoeff()).exp()).sum()));
    out.shapes.push_back(smoothed.shape);
    const Index place = first + (likelihood.predicts_classes() ? static_cast<Index>(y.value[first]) * y.size() : 0);
    out.means.push_back(means.col(place).dot(smoothed.weights.matrix()));
    risks(k, 0) = out.means.back();
    if (risks.cols() == 1) continue;
    risks.row(k) = means.col(place);
    weights.row(k) = smoothed.weights;
  }
  const PairTally tally =
      has_pairs ? compare_pairs(are_times ? as_events(y) : y, ranges, risks, weights) : PairTally(rows.size());
  std::tie(out.pairs, out.right) = std::pair(tally.pairs, tally.right);
  for (const Range range : ranges)
    out.genetic_values.push_back(genetic_value_at(predictor, table.rows, design.selection().rows[range.first]));
  return out;
}

Section summarize_performance(const Design& design, const HeldOut& held_out, const Terms& plug_in) {
  const std::vector<Range> ranges = chosen_ranges(design, held_out.rows);
  const Terms logs = as_vector(held_out.log_densities);
  const auto all = static_cast<double>(design.selection().table_rows().size());
  const bool is_anchored = static_cast<double>(logs.size()) < all && design.encoding().family != Family::cox;
  const double elpd = is_anchored ? plug_in.sum() + all * (logs - plug_in(held_out.rows)).mean() : all * logs.mean();
  const bool has_overflowed = -elpd > kOverflowRatio * design.encoding().total_weight;
  Section section{"performance",
                  {score_row("elpd", has_overflowed ? kNaN : elpd,
                             error_of_mean(logs) * std::sqrt(all * static_cast<double>(logs.size())))}};
  Numbers means;
  for (std::size_t k = 0; k < ranges.size(); ++k) means.insert(means.end(), ranges[k].size(), held_out.means[k]);
  const Response y = design.observed().rows(design_rows_of(ranges));
  Scores scores(section, y, as_vector(means));
  if (design.encoding().has_failure_times()) scores.add_concordance("concordance", held_out);
  if (design.encoding().is_censored) return section;  // The errors of the censored rows are not known.
  switch (design.likelihood().coding()) {
    case Coding::standardised:
    case Coding::as_given: scores.add_for_numbers(); break;
    case Coding::two_classes:
      scores.add_concordance("auc", held_out);
      scores.add_for_events();
      break;
    case Coding::events: scores.add_concordance("concordance", held_out); break;
    case Coding::many_classes:
    case Coding::ordered: scores.add_for_classes(); break;
  }
  if (design.encoding().variants.size() > 0 && design.likelihood().shape() == Shape::sigma)
    scores.add_accuracy(as_vector(held_out.genetic_values));
  return section;
}

}  // namespace lariat
