#include "results/gap_effects.hpp"

#include "results/gap_filler.hpp"

namespace lariat {
namespace {

constexpr Index kMostRows = 5000, kMostCells = 2'000'000, kNewtonSteps = 5;
// An effect needs so many rows, and so large a square over its variance.
constexpr Index kLeastRows = 15;
constexpr double kLeastStatistic = 10;
// With fewer rows to each candidate they would fit the noise, and no variance could be trusted.
constexpr Index kRowsPerCandidate = 5;

// Some rows as `predict` would see them. Each candidate has a row: whether a column is missing, and if so its guess.
struct GuessedRows {
  Terms eta, sds;  // The second is of what the gaps may add.
  Matrix candidates;
};

GuessedRows guess_rows(const FittedRows& fit, const Vector& slopes, const Indices& rows) {
  const Encoding& encoding = fit.design.encoding();
  const std::shared_ptr<const Table> as_read = fit.design.table_as_read();
  const NewRows with_gaps(encoding, *as_read, {}), completed(encoding, fit.design.table(), {});
  const GapFiller filler;
  GuessedRows out{fit.eta(rows), Terms::Zero(std::ssize(rows)),
                  Matrix::Zero(2 * encoding.predictors(), std::ssize(rows))};
  for (Index k = 0; k < out.eta.size(); ++k) {
    const Range own{fit.design.selection().rows[rows[k]], fit.design.selection().rows[rows[k]] + 1};
    RowFacts facts, unused;
    Matrix row = with_gaps.block(own, {&facts, 1});
    if (facts.missing.empty()) continue;
    out.sds[k] =
        std::sqrt(std::max(filler.fill(encoding, facts.guessed, row.data()).between(encoding, slopes, slopes), 0.0));
    out.eta[k] += (row - completed.block(own, {&unused, 1})).row(0).dot(slopes);
    for (const Index j : facts.missing) out.candidates.col(k).segment(2 * j, 2) << 1, row(0, j) - encoding.means[j];
  }
  return out;
}

struct GapFit {
  Vector effects;
  Terms statistics;
};

// Where the link bends, a prediction is averaged over the gaps. Two points stand for that.
Slopes averaged_slopes(const Likelihood& likelihood, const Response& y, const Terms& eta, const Terms& sds) {
  if (likelihood.shape() == Shape::sigma || likelihood.coding() == Coding::events) return likelihood.slopes(y, eta);
  const Slopes low = likelihood.slopes(y, eta - sds), high = likelihood.slopes(y, eta + sds);
  return {low.loss + high.loss, (low.scores + high.scores) / 2, (low.curvatures + high.curvatures) / 2};
}

// The Cholesky factor of the information. Columns that are missing together share their effect.
Matrix information_root(const Matrix& chosen, const Slopes& slopes) {
  Matrix information = gram_of_rows(chosen * slopes.curvatures.sqrt().matrix().asDiagonal());
  information.diagonal() *= 1 + 1e-8;
  return cholesky_or_fail(information, "the information on gaps");
}

// By Newton's steps. The variances are the jackknife's, and without a sigma at least the model's.
GapFit fit_effects(const Likelihood& likelihood, const Response& y, const Matrix& chosen, const GuessedRows& rows) {
  Terms eta = rows.eta;
  const bool has_sigma = likelihood.shape() == Shape::sigma;
  Vector effects = Vector::Zero(chosen.rows());
  Slopes slopes = averaged_slopes(likelihood, y, eta, rows.sds);
  Matrix lower;
  for (Index k = 0; k < (likelihood.is_least_squares() ? 1 : kNewtonSteps); ++k) {
    lower = information_root(chosen, slopes);
    Vector step = solve_cholesky(lower, Vector(chosen * slopes.scores.matrix()));
    if (!has_sigma) step /= std::max((chosen.transpose() * step).cwiseAbs().maxCoeff(), 1.0);
    effects += step;
    slopes = averaged_slopes(likelihood, y, eta += (chosen.transpose() * step).array(), rows.sds);
  }
  const Matrix solved = solve_cholesky(lower, chosen);
  const Terms leverages = slopes.curvatures * solved.cwiseProduct(chosen).colwise().sum().transpose().array();
  Terms variances = solved.cwiseAbs2() * (slopes.scores / (1 - leverages).max(1e-3)).square().matrix();
  if (!has_sigma) variances = variances.max((solved.cwiseAbs2() * slopes.curvatures.matrix()).array());
  return {effects, effects.array().square() / (variances + 1e-300)};
}

// Each round drops the weaker half of those that are not clear. They are judged beside an intercept, which takes up
// what the complete rows miss too.
Vector select_effects(const Likelihood& likelihood, const Response& y, const Vector& slopes, const GuessedRows& rows) {
  Indices chosen = where(rows.candidates.rows(),
                         [&](Index j) { return (rows.candidates.row(j).array() != 0).count() >= kLeastRows; });
  Vector effects = Vector::Zero(rows.candidates.rows());
  while (!chosen.empty() && kRowsPerCandidate * std::ssize(chosen) <= y.size()) {
    Matrix columns = Matrix::Ones(std::ssize(chosen) + 1, rows.eta.size());
    columns.topRows(chosen.size()) = rows.candidates(chosen, Eigen::indexing::all);
    GapFit fit = fit_effects(likelihood, y, columns, rows);
    // A guess may count for less or more than it did. Far beyond that, it only stands in for the columns that made it.
    for (Index k = 0; const Index j : chosen) {
      if (j % 2 == 1 && std::abs(fit.effects[k]) > 2 * std::abs(slopes[j / 2])) fit.statistics[k] = 0;
      ++k;
    }
    const Index unclear = (fit.statistics.head(chosen.size()) < kLeastStatistic).count();
    if (unclear == 0) effects(chosen) = fit_effects(likelihood, y, columns.topRows(chosen.size()), rows).effects;
    if (unclear == 0) break;
    Indices order = up_to(std::ssize(chosen));
    std::ranges::stable_sort(order, std::greater(), [&](Index k) { return fit.statistics[k]; });
    order.resize(order.size() - blocks_of(unclear, 2));
    for (Index& k : order) k = chosen[k];
    chosen = order;
  }
  return effects;
}

}  // namespace

Names learn_gap_effects(const FittedRows& fit, const Vector& slopes, Encoding& encoding) {
  const Index count = encoding.predictors();
  if (count == 0) return {};
  const Indices rows = scattered(fit.y.size(), std::min({fit.y.size(), kMostRows, kMostCells / count}));
  const GuessedRows guessed = guess_rows(fit, slopes, rows);
  const Response y = fit.y.rows(rows);
  if (!guessed.candidates.allFinite() ||
      !std::isfinite(averaged_slopes(fit.design.likelihood(), y, guessed.eta, guessed.sds).loss))
    return {};
  const Vector effects = select_effects(fit.design.likelihood(), y, slopes, guessed);
  if (effects.isZero(0) || !effects.allFinite()) return {};
  const auto pairs = as_matrix(effects.data(), count, 2);
  encoding.gap_levels = numbers_of(pairs.col(0));
  encoding.gap_slopes = numbers_of(pairs.col(1));
  Names columns;
  for (const Index j : where(count, [&](Index k) { return !pairs.row(k).isZero(0); }))
    columns.push_back(encoding.columns[j]);
  return columns;
}

double gap_effect(const Encoding& encoding, const RowFacts& facts, const double* row) {
  double sum = 0;
  for (const Index j : encoding.gap_levels.empty() ? Indices() : facts.missing)
    sum += encoding.gap_levels.at(j) + encoding.gap_slopes.at(j) * (row[j] - encoding.means[j]);
  return sum;
}

}  // namespace lariat
