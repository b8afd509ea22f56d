#include "solvers/unpenalized.hpp"

namespace lariat {
namespace {

// The factor L with L L' = Z'Z, where `transform` makes each block of Z from one of [X, y, 1]. It works by
// reflections, so that it keeps the digits that Z'Z would lose.
template <class Transform>
Matrix factor_rows(const Problem& problem, Index width, Transform transform) {
  if (problem.rows() < width) {  // Z' itself is then the smaller root. The zeros leave room for a residual.
    Matrix root = Matrix::Zero(width, problem.rows() + 1);
    root.leftCols(problem.rows()) = transform(problem.block({0, problem.rows()}), problem.weights()).transpose();
    return root.cols() == width ? cholesky_of_gram(root.transpose()) : root;
  }
  const Index length = std::max<Index>(1024, 4 * width);
  Matrix upper = Matrix::Zero(width, width);
  for (Index k = 0; k < blocks_of(problem.rows(), length); ++k) {
    const Range rows = Range{0, problem.rows()}.block(k, length);
    Matrix stacked(width + rows.size(), width);
    stacked << upper, transform(problem.block(rows), problem.weights().segment(rows.first, rows.size()));
    upper = cholesky_of_gram(stacked).transpose();
  }
  return upper.transpose();
}

// In order, as R's lm takes them, and with its tolerance.
Indices independent_rows(const Matrix& rows) {
  Matrix basis(0, rows.cols());
  return where(rows.rows(), [&](Index j) {
    Vector rest = rows.row(j);
    for (int pass = 0; pass < 2 && basis.rows() > 0; ++pass) rest -= basis.transpose() * (basis * rest);
    if (!(rest.norm() > 1e-7 * rows.row(j).norm())) return false;
    basis.conservativeResize(basis.rows() + 1, Eigen::NoChange);
    basis.row(basis.rows() - 1) = rest.normalized();
    return true;
  });
}

// Newton's method converges within a dozen steps when there is a maximum. When there is none, as for separated classes,
// some score instead grows by about 1 at every step. Returns the information's factor, or nothing.
std::optional<Matrix> maximise_likelihood(const Problem& problem, const Indices& terms, Vector& values) {
  const Index size = std::ssize(terms), response = problem.size();
  Vector step = Vector::Zero(size);
  double deviance = kInfinity;
  for (int iteration = 0; iteration < 60; ++iteration) {
    double trial = 0, largest_move = 0;
    const Matrix lower = factor_rows(problem, size + 1, [&](const Matrix& block, const Vector& weights) {
      Matrix out(block.rows(), size + 1);
      out.leftCols(size) = block(Eigen::indexing::all, terms);
      Terms scores(out.rows());
      for (Index i = 0; i < out.rows(); ++i) {
        scores[i] = out.row(i).head(size).dot(values);
        largest_move = std::max(largest_move, std::abs(out.row(i).head(size).dot(step)));
      }
      const WorkingRows working = problem.likelihood().working_rows({block.col(response), weights}, scores);
      out.col(size) = working.residual;
      for (Index i = 0; i < out.rows(); ++i) {
        trial += weights[i] * working.deviance[i];
        out.row(i) *= working.root[i];
      }
      return out;
    });
    if (!(trial <= deviance * (1 + 1e-12))) {
      values -= (step /= 2);
      continue;
    }
    if (iteration > 0 && largest_move < 1e-7) {
      // A step can also vanish because some direction has no information left.
      return lower.diagonal().head(size).cwiseQuotient(lower.topRows(size).rowwise().norm()).minCoeff() > 1e-8 &&
                     trial > 1e-8
                 ? std::optional(lower)
                 : std::nullopt;
    }
    if (iteration > 25 && trial > deviance * (1 - 1e-12) && largest_move > 0.1) break;
    deviance = trial;
    values += step = solve_upper(lower, lower.row(size).head(size));
  }
  return std::nullopt;
}

}  // namespace

UnpenalizedFit fit_unpenalized(const Problem& problem, const Indices& columns) {
  const Index p = problem.size();
  Indices terms = problem.encoding().intercept ? Indices{p + 1} : Indices{};
  terms.insert(terms.end(), columns.begin(), columns.end());
  terms.push_back(p);
  const Matrix all = factor_rows(problem, std::ssize(terms), [&](const Matrix& block, const Vector& weights) -> Matrix {
    return weights.cwiseSqrt().asDiagonal() * block(Eigen::indexing::all, terms);
  });
  Indices places = independent_rows(all.topRows(all.rows() - 1)), fitted;
  for (const Index place : places) fitted.push_back(terms[place]);
  const Index rank = std::ssize(places);

  UnpenalizedFit fit;
  for (const Index j : columns) (std::ranges::count(fitted, j) > 0 ? fit.kept : fit.aliased).push_back(j);
  places.push_back(all.rows() - 1);
  std::optional<Matrix> lower = cholesky_of_gram(all(places, Eigen::indexing::all).transpose());
  Vector values = Vector::Zero(rank);
  if (problem.likelihood().is_least_squares()) {
    values = solve_upper(*lower, lower->row(rank).head(rank));
    fit.freedom = problem.encoding().total_weight - static_cast<double>(rank);
    fit.sigma = fit.freedom > 0 ? (*lower)(rank, rank) / std::sqrt(fit.freedom) : kNaN;
  } else if (rank > 0) {
    // Even odds are a safe start, but a mean of one may be far from a response that has its own scale.
    if (problem.encoding().intercept && !problem.encoding().has_classes())
      values[0] = problem.likelihood().link(problem.mean_response());
    lower = maximise_likelihood(problem, fitted, values);
  }

  fit.separated = !lower;
  std::ranges::replace(fitted, p + 1, p);
  Vector placed = Vector::Zero(p + 1);
  placed(fitted) = fit.separated ? Vector::Constant(rank, kNaN) : values;
  fit.estimate = {placed.head(p), placed[p], !fit.separated};
  fit.covariance_root = Matrix::Zero(rank, p + 1);
  if (lower)
    fit.covariance_root(Eigen::indexing::all, fitted) = fit.sigma * invert_lower(lower->topLeftCorner(rank, rank));
  return fit;
}

}  // namespace lariat
