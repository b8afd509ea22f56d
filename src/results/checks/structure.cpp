// Whether the residuals still depend on some column. These are score tests, with variances taken from the scores
// themselves, so that a wrong spread does not set them off.
#include <unordered_map>

#include "base/algebra/special.hpp"
#include "base/text/text.hpp"
#include "results/checks/check.hpp"

namespace lariat {
namespace {

// The chance of a false alarm that each check allows itself, over all the columns that it tries.
constexpr double kFalseAlarms = 0.005;
constexpr Index kMostColumnsTried = 60, kMostOutputsTried = 3, kMostRowsForCurves = 4000, kMostRowsForGroups = 200'000,
                kLeastGroups = 5;
// Intervals would be a fifth wider.
constexpr double kLeastDesignEffect = 1.44;
constexpr double kLeastShareOfBend = 0.015, kLeastDrift = 0.3;

// For each row of the table.
struct RowScores {
  Indices rows;
  Terms scores, curvatures;
};

RowScores scores_of(const FittedRows& fit, Index most, Index output = 0) {
  const Slopes at = fit.design.likelihood().slopes(fit.y, fit.eta);
  std::vector<Range> all = fit.design.selection().table_rows();
  std::erase_if(all, [&](Range own) { return own.last > fit.y.size(); });
  const Index step = blocks_of(std::ssize(all), most), count = blocks_of(std::ssize(all), step);
  RowScores out{{}, Terms(count), Terms(count)};
  for (Index k = 0; k < count; ++k) {
    const Range own = all[k * step];
    out.rows.push_back(fit.design.selection().rows[own.first]);
    out.scores[k] = at.scores.segment(output * fit.y.size() + own.first, own.size()).sum();
    out.curvatures[k] = at.curvatures.segment(output * fit.y.size() + own.first, own.size()).sum();
  }
  return out;
}

// Wilson and Hilferty's approximation.
double normal_score_of(double chi_square, double degrees) {
  return (std::cbrt(std::max(chi_square, 0.0) / degrees) - 1 + 2 / (9 * degrees)) / std::sqrt(2 / (9 * degrees));
}

double least_score(Index tries) {
  return -normal_quantile(kFalseAlarms / static_cast<double>(std::max<Index>(tries, 1)));
}

// A constant, the line, and powers of the ranks, made orthonormal under the curvatures.
Matrix curves_in(const Terms& values, const Terms& curvatures) {
  Indices order = up_to(values.size());
  std::ranges::sort(order, {}, [&](Index i) { return values[i]; });
  Terms ranks(values.size());
  for (Index k = 0; k < values.size(); ++k)
    ranks[order[k]] = k > 0 && values[order[k]] == values[order[k - 1]]
                          ? ranks[order[k - 1]]
                          : 2 * static_cast<double>(k) / static_cast<double>(values.size()) - 1;
  Matrix basis(0, values.size());
  for (Terms next : {Terms(Terms::Ones(values.size())), Terms(values - values.mean()), Terms(ranks.square()),
                     Terms(ranks.cube()), Terms(ranks.square().square()), ranks}) {
    const double before = (curvatures * next.square()).sum();
    next -= (basis.transpose() * (basis * (curvatures * next).matrix())).array();
    const double after = (curvatures * next.square()).sum();
    if (!(after > 1e-4 * before)) continue;
    basis.conservativeResize(basis.rows() + 1, Eigen::NoChange);
    basis.bottomRows(1) = (next / std::sqrt(after)).matrix().transpose();
  }
  return basis;
}

// Each column has the scores of one independent unit.
double score_statistic(const Matrix& terms) {
  const std::optional<Matrix> lower = cholesky(gram_of_rows(terms));
  return lower ? solve_lower(*lower, terms.rowwise().sum()).squaredNorm() : 0;
}

// A row without a group is a unit by itself.
Matrix summed_by(const Column& grouping, const Indices& rows, const Matrix& terms) {
  std::unordered_map<double, Index> firsts;
  Matrix sums = Matrix::Zero(terms.rows(), terms.cols());
  for (Index k = 0; k < terms.cols(); ++k) {
    const double level = grouping.values[rows[k]];
    sums.col(std::isnan(level) ? k : firsts.try_emplace(level, k).first->second) += terms.col(k);
  }
  return sums;
}

struct Clustering {
  double design_effect = 1, score = -kInfinity;
};

// The variance of the groups' sums over that of independent rows. A curve in an amount is taken out first.
Clustering clustering_by(const Column& column, RowScores at, bool may_be_amount) {
  const Terms values = as_vector(column.values)(at.rows);
  std::unordered_map<double, Eigen::Array3d> sums;
  if (may_be_amount) {
    const Matrix basis = curves_in(values, at.curvatures);
    at.scores -= at.curvatures * (basis.transpose() * (basis * at.scores.matrix())).array();
  }
  for (Index i = 0; i < values.size(); ++i) {
    const double own = at.scores[i];
    if (!std::isnan(values[i]))
      sums.try_emplace(values[i], Eigen::Array3d::Zero()).first->second +=
          Eigen::Array3d(own, square(own), square(square(own)));
  }
  double grouped = 0, apart = 0, variance = 0, singles = 0;
  for (const auto& [level, own] : sums) {
    grouped += square(own[0]);
    apart += own[1];
    variance += 2 * (square(own[1]) - own[2]);
    singles += square(own[1]) <= own[2] * (1 + 1e-9) ? 1 : 0;
  }
  // Amounts repeat at round numbers. Unlike labels, they are spread thinly, and many occur once.
  const auto levels = static_cast<double>(sums.size());
  if (may_be_amount && singles > 0.3 * levels && values.maxCoeff() - values.minCoeff() > 10 * levels) return {};
  if (std::ssize(sums) < kLeastGroups || !(variance > 1e-9 * square(apart))) return {};
  const double degrees = 2 * square(apart) / variance;
  return {grouped / apart, normal_score_of(degrees * grouped / apart, degrees)};
}

bool could_group(const Column& column, const ColumnUse& use, const Selection& chosen) {
  const bool is_free = use.role == Role::ignored || use.role == Role::source || use.role == Role::fold ||
                       (use.role == Role::predictor && column.levels.empty());
  return is_free && column.fault.empty() && !column.values.empty() &&
         std::ranges::count(chosen.of_groups, &column) == 0 &&
         std::ranges::all_of(column.values, [](double value) { return std::isnan(value) || is_whole(value); }) &&
         std::ssize(distinct_values(column, chosen.rows, kLeastGroups)) == kLeastGroups;
}

Indices possible_groupings(const Design& design) {
  const Selection& chosen = design.selection();
  const std::vector<Column>& columns = design.table().columns;
  Indices tried = where(std::ssize(columns), [&](Index j) { return could_group(columns[j], chosen.uses[j], chosen); });
  std::stable_partition(tried.begin(), tried.end(), [&](Index j) { return chosen.uses[j].role != Role::predictor; });
  tried.resize(std::min(std::ssize(tried), kMostColumnsTried));
  return tried;
}

}  // namespace

bool has_possible_groupings(const Design& design) { return !possible_groupings(design).empty(); }

std::optional<Check> check_independence(const FittedRows& fit) {
  const Selection& chosen = fit.design.selection();
  const std::vector<Column>& columns = fit.design.table().columns;
  const Indices tried = possible_groupings(fit.design);
  std::vector<RowScores> outputs;
  for (Index k = 0; k < std::min(fit.y.outputs, kMostOutputsTried); ++k)
    outputs.push_back(scores_of(fit, kMostRowsForGroups, k));
  std::multimap<double, const Column*, std::greater<>> found;
  Check check{"independence", 1};
  for (const Index j : tried) {
    const bool may_be_amount = chosen.uses[j].role != Role::fold && columns[j].levels.empty() &&
                               as_vector(columns[j].values)(outputs[0].rows).allFinite();
    Clustering own;
    for (const RowScores& at : outputs)
      own = std::ranges::max(own, clustering_by(columns[j], at, may_be_amount), {}, &Clustering::score);
    if (!(own.score > least_score(std::ssize(tried) * std::ssize(outputs)))) continue;
    check.statistic = std::max(check.statistic, own.design_effect);
    if (own.design_effect >= kLeastDesignEffect) found.emplace(own.score, &columns[j]);
  }
  if (found.empty()) return check;
  check.grouping = found.begin()->second;
  Names others;
  for (auto next = std::next(found.begin()); next != found.end(); ++next)
    others.push_back(in_quotes(next->second->name));
  const std::string name = in_quotes(check.grouping->name),
                    also = others.empty() ? "" : fmt::format(" The same is true of {}.", list_some(others, 3));
  const std::string remedy = fit.design.encoding().formula.empty()
                                 ? fmt::format("`random {}`", printable(check.grouping->name))
                                 : fmt::format("a random term for {} in the formula", name);
  check.advice = fmt::format(
      "Rows with the same {} are alike beyond what the model explains, so some intervals may be {:.1f} times too "
      "narrow. Use {}.{}",
      name, std::sqrt(check.statistic), remedy, also);
  check.finding = fmt::format(
      "Rows with the same {} are alike beyond what the model explains. A better model has {}.{}", name, remedy, also);
  return check;
}

std::optional<Check> check_linearity(const FittedRows& fit, const Column* grouping) {
  const Selection& chosen = fit.design.selection();
  const Encoding& encoding = fit.design.encoding();
  std::vector<const Column*> tried = chosen.predictors;
  std::erase_if(tried, [&](const Column* column) {
    return column == grouping || !column->levels.empty() || encoding.derivation.makes(column->name) ||
           chosen.marks_gaps(*column) ||
           std::ranges::count(encoding.groups, column->name, &GroupEncoding::column) > 0 ||
           distinct_values(*column, chosen.rows, 6).size() < 6;
  });
  if (tried.empty() || std::ssize(tried) > 2 * kMostColumnsTried) return std::nullopt;
  const RowScores at = scores_of(fit, kMostRowsForCurves);
  Check check{"linearity", 0};
  Names bent;
  for (const Column* column : tried) {
    const Matrix basis = curves_in(as_vector(column->values)(at.rows), at.curvatures);
    if (basis.rows() < 3) continue;
    const Matrix terms = basis.bottomRows(basis.rows() - 2) * at.scores.matrix().asDiagonal();
    const double share = score_statistic(terms) / static_cast<double>(at.rows.size()),
                 chi_square = score_statistic(grouping != nullptr ? summed_by(*grouping, at.rows, terms) : terms);
    if (share >= kLeastShareOfBend &&
        normal_score_of(chi_square, static_cast<double>(terms.rows())) > least_score(std::ssize(tried)))
      bent.insert(share > check.statistic ? bent.begin() : bent.end(), printable(column->name));
    check.statistic = std::max(check.statistic, share);
  }
  bent.resize(std::min<std::size_t>(bent.size(), 4));
  if (bent.empty()) return check;
  check.advice = check.finding = fmt::format("The effect of {} is not a straight line. For a curve, use `smooth {}`.",
                                             list_some(bent), joined(bent, ","));
  return check;
}

// Grambsch and Therneau's (1994) test of each predictor, against the rank of the time.
std::optional<Check> check_proportional_hazards(const FittedRows& fit) {
  const Response& y = fit.y;
  if (y.time.size() == 0 || fit.design.size() > 2 * kMostColumnsTried) return std::nullopt;
  Numbers ends = numbers_of(y.time(where(y.size(), [&](Index i) { return y.value[i] > 0; })));
  std::ranges::sort(ends);
  const Terms risks = y.weight * (fit.eta - fit.eta.maxCoeff()).exp();
  Check check{"proportional_hazards", 0};
  for (Index j = 0; j < fit.design.size(); ++j) {
    const Index predictor = fit.design.encoding().active()[j];
    const Terms x =
        fit.design.column(j) * fit.design.encoding().scales[predictor] / fit.design.encoding().sds[predictor];
    const auto powers = [](double value) { return Eigen::Array3d(1, value, square(value)); };
    Eigen::Array3d at_risk = Eigen::Array3d::Zero(), residuals = at_risk, information = at_risk;
    for (Index run = 0, first = 0; run < std::ssize(y.risks.ends); first = y.risks.ends[run++]) {
      const auto rows = std::span(y.risks.order).subspan(first, y.risks.ends[run] - first);
      if (y.risks.opens_stratum[run] > 0) at_risk.setZero();
      for (const Index i : y.risks.leaving(run)) at_risk -= risks[i] * powers(x[i]);
      for (const Index i : rows) at_risk += risks[i] * powers(x[i]);
      const double mean = at_risk[1] / at_risk[0],
                   rank = static_cast<double>(std::ranges::lower_bound(ends, y.time[rows[0]]) - ends.begin()) /
                          static_cast<double>(ends.size());
      for (const Index i : rows) {
        residuals += y.weight[i] * y.value[i] * (x[i] - mean) * powers(rank);
        information += y.weight[i] * y.value[i] * (at_risk[2] / at_risk[0] - square(mean)) * powers(rank);
      }
    }
    const double centre = information[1] / information[0], score = residuals[1] - centre * residuals[0],
                 variance = information[2] - centre * information[1];
    const double drift = std::abs(score) / variance;
    if (!(std::abs(score) > least_score(fit.design.size()) * std::sqrt(variance)) || drift < check.statistic) continue;
    check.statistic = drift;
    const std::string& name = fit.design.encoding().columns[predictor];
    if (drift >= kLeastDrift)
      check.advice = fmt::format(
          "The hazard ratio of {} {} with time, so one number misstates it. Use `strata {}`{}, or bands of it if it is "
          "a number.",
          in_quotes(name), score > 0 ? "rises" : "falls", printable(name),
          fit.design.encoding().formula.empty() ? "" : " in place of its term");
  }
  return check;
}

}  // namespace lariat
