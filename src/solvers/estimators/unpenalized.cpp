#include "solvers/estimators/unpenalized.hpp"

#include "base/text/text.hpp"
#include "solvers/ep/exact_mode.hpp"

namespace lariat {
namespace {

// The factor L with L L' = Z'Z, where `transform` makes each block of Z from one of [X, y, 1]. It works by
// reflections, so that it keeps the digits that Z'Z would lose.
template <class Transform>
Matrix factor_rows(const Problem& problem, Index width, Transform transform) {
  if (!problem.holds_rows()) {  // A root of the moments serves as rows.
    const Matrix root = semidefinite_root(problem.whole().moments);
    return cholesky_of_gram(
        (Matrix(root.rows() + width, width) << transform(root, Vector::Ones(root.rows())), Matrix::Zero(width, width))
            .finished());
  }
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
      Terms eta(out.rows());
      for (Index i = 0; i < out.rows(); ++i) {
        eta[i] = out.row(i).head(size).dot(values);
        largest_move = std::max(largest_move, std::abs(out.row(i).head(size).dot(step)));
      }
      // A Newton step is least squares on the working residuals, with the curvatures as weights.
      const RowTerms rows = problem.likelihood().terms({block.col(response), weights}, eta, Order::curvatures);
      out.col(size) = (rows.curvatures > 0).select(rows.scores / rows.curvatures, 0);
      trial -= 2 * (weights.array() * rows.values).sum();
      for (Index i = 0; i < out.rows(); ++i) out.row(i) *= std::sqrt(rows.curvatures[i]);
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

// The coefficients of these columns for every output, then the free intercepts and any shape, with all others at zero.
Vector spread_out(const Problem& problem, const Indices& columns, const PointLayout& layout, const Vector& point) {
  const ScaledDraw draw = layout.draw(point.data());
  const Index intercepts = std::max<Index>(problem.response().outputs - 1, 1), count = std::ssize(columns);
  Vector all = Vector::Zero(problem.size() + intercepts + 1);
  for (Index k = 0; k < layout.coefficients; ++k)
    all[k / count * problem.columns() + columns[k % count]] = draw.factor * point[k];
  all.segment(problem.size(), layout.intercepts) = draw.factor * point.segment(layout.coefficients, layout.intercepts);
  all.tail(1).setConstant(draw.sigma);
  return all;
}

// With no maximum, Newton's method runs on until some direction has next to no information. Each column of a
// multinomial model has one such direction anyway, and a dispersion may have none to speak of.
void maximise_exactly(const Problem& problem, UnpenalizedFit& fit) {
  kernels::CpuDevice cpu;
  const Encoding& encoding = problem.encoding();
  const ExactLikelihood likelihood(encoding.family, problem.block({0, problem.rows()})(Eigen::indexing::all, fit.kept),
                                   problem.response(), encoding.intercept, std::nullopt);
  const PointLayout& layout = likelihood.layout();
  const Index d = layout.dimension(), linear = layout.coefficients + layout.intercepts;
  const ExactMode mode = d > 0 ? find_exact_mode(cpu, likelihood, Vector::Zero(d), 1e-7) : ExactMode{.converged = true};
  const Matrix root = d > 0 ? inverse_root(mode.information, likelihood.units()) : Matrix();
  const Matrix own = linear > 0
                         ? inverse_root(mode.information.topLeftCorner(linear, linear), likelihood.units().head(linear))
                         : Matrix();
  fit.separated =
      !mode.converged || own.rows() < linear - (encoding.outputs() > 1 ? std::ssize(fit.kept) : 0) ||
      (linear > 0 && (own * likelihood.units().head(linear).cwiseInverse().asDiagonal()).cwiseAbs().maxCoeff() > 1e4);
  const auto values_at = [&](const Vector& point) {
    return spread_out(problem, fit.kept, layout, d > 0 ? point : Vector::Zero(1));
  };
  const Vector values = values_at(mode.point) * (fit.separated ? kNaN : 1);
  fit.estimate = {values.head(problem.size()), values[problem.size()], !fit.separated, values[values.size() - 1],
                  values.tail(values.size() - problem.size())};
  fit.covariance_root.setZero(root.rows(), values.size());
  for (Index k = 0; k < root.rows(); ++k) {
    const Vector nudge = root.row(k).normalized() * 1e-6;
    fit.covariance_root.row(k) =
        (values_at(mode.point + nudge) - values_at(mode.point - nudge)) * (root.row(k).norm() / 2e-6);
  }
}

}  // namespace

UnpenalizedFit fit_unpenalized(const Problem& problem, const Indices& coefficients) {
  const Index p = problem.columns();
  const Likelihood& likelihood = problem.likelihood();
  require(problem.holds_rows() || likelihood.is_least_squares(),
          "an unpenalised {} fit needs `data-layout replicated`.", name_of(problem.encoding().family));
  std::vector<bool> is_named(p);
  for (const Index j : coefficients) is_named[j % p] = true;
  const Indices columns = where(p, [&](Index j) { return is_named[j]; });
  Indices terms = problem.encoding().intercept || likelihood.coding() == Coding::events ? Indices{p + 1} : Indices{};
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
  if (!likelihood.is_least_squares() &&
      (likelihood.is_coupled() || likelihood.shape() != Shape::none || problem.encoding().has_offset())) {
    maximise_exactly(problem, fit);
    return fit;
  }
  places.push_back(all.rows() - 1);
  std::optional<Matrix> lower = cholesky_of_gram(all(places, Eigen::indexing::all).transpose());
  Vector values = Vector::Zero(rank);
  if (problem.likelihood().is_least_squares()) {
    values = solve_upper(*lower, lower->row(rank).head(rank));
    fit.degrees = problem.encoding().total_weight - static_cast<double>(rank);
    fit.sigma = fit.degrees > 0 ? (*lower)(rank, rank) / std::sqrt(fit.degrees) : kNaN;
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
