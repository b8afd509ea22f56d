#include "results/gap_effects.hpp"

#include "results/gap_filler.hpp"

namespace lariat {
namespace {

constexpr Index kMostRows = 5000, kMostCells = 2'000'000, kNewtonSteps = 5;
// Of a score's square over the sum of its rows' squares. No fewer than so many rows can reach it, however far out they
// are.
constexpr double kLeastStatistic = 10;

// Some rows as `predict` would see them. Each candidate has a row: whether a column is missing, and if so its guess.
struct GuessedRows {
  Terms eta;
  Matrix candidates;
};

GuessedRows guess_rows(const FittedRows& fit, const Vector& slopes, const Indices& rows) {
  const Encoding& encoding = fit.design.encoding();
  const std::shared_ptr<const Table> as_read = fit.design.table_as_read();
  const NewRows with_gaps(encoding, *as_read, {}), completed(encoding, fit.design.table(), {});
  const GapFiller filler;
  GuessedRows out{fit.eta(rows), Matrix::Zero(2 * encoding.predictors(), std::ssize(rows))};
  for (Index k = 0; k < out.eta.size(); ++k) {
    const Range own{fit.design.selection().rows[rows[k]], fit.design.selection().rows[rows[k]] + 1};
    RowFacts facts, unused;
    Matrix row = with_gaps.block(own, {&facts, 1});
    if (facts.missing.empty()) continue;
    filler.fill(encoding, facts.guessed, row.data());
    out.eta[k] += (row - completed.block(own, {&unused, 1})).row(0).dot(slopes);
    for (const Index j : facts.missing) out.candidates.col(k).segment(2 * j, 2) << 1, row(0, j) - encoding.means[j];
  }
  return out;
}

// Newton's steps for the chosen candidates. One that would move some eta by over `most` is shortened.
Vector refit(const Likelihood& likelihood, const Response& y, const Matrix& chosen, double most, Terms& eta) {
  Vector total = Vector::Zero(chosen.rows());
  for (Index k = 0; k < (likelihood.is_least_squares() ? 1 : kNewtonSteps); ++k) {
    const Slopes slopes = likelihood.slopes(y, eta);
    Matrix information = gram_of_rows(chosen * slopes.curvatures.sqrt().matrix().asDiagonal());
    information.diagonal() *= 1 + 1e-9;
    const std::optional<Matrix> lower = cholesky(information);
    if (!lower) break;
    Vector step = solve_cholesky(*lower, Vector(chosen * slopes.scores.matrix()));
    step /= std::max((chosen.transpose() * step).cwiseAbs().maxCoeff() / most, 1.0);
    eta += (chosen.transpose() * step).array();
    total += step;
  }
  return total;
}

// Forward selection, by a statistic that assumes nothing of the noise.
Vector select_effects(const Likelihood& likelihood, const Response& y, GuessedRows rows) {
  const Indices possible = where(rows.candidates.rows(), [&](Index j) { return !rows.candidates.row(j).isZero(0); });
  const Matrix candidates = rows.candidates(possible, Eigen::indexing::all), squares = candidates.cwiseAbs2();
  const double most = likelihood.shape() == Shape::sigma ? kInfinity : 1;
  Vector effects = Vector::Zero(rows.candidates.rows());
  for (Indices chosen; chosen.size() < possible.size();) {
    const Vector scores = likelihood.slopes(y, rows.eta).scores;
    Terms statistics = (candidates * scores).array().square() / ((squares * scores.cwiseAbs2()).array() + 1e-300);
    Index best = 0;
    for (const Index j : chosen) statistics[std::ranges::find(possible, j) - possible.begin()] = 0;
    if (!(statistics.maxCoeff(&best) > kLeastStatistic)) break;
    chosen.push_back(possible[best]);
    effects(chosen) += refit(likelihood, y, rows.candidates(chosen, Eigen::indexing::all), most, rows.eta);
  }
  return effects;
}

}  // namespace

Names learn_gap_effects(const FittedRows& fit, const Vector& slopes, Encoding& encoding) {
  const Index count = encoding.predictors();
  const Indices rows = scattered(fit.y.size(), std::min({fit.y.size(), kMostRows, kMostCells / count}));
  const Vector effects = select_effects(fit.design.likelihood(), fit.y.rows(rows), guess_rows(fit, slopes, rows));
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
