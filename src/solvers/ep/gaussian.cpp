#include "solvers/ep/gaussian.hpp"

#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

// Far below the tolerance at which a large model stops.
constexpr double kMostMarginalError = 1e-4;

// The Cholesky factor of `product`, which is the Gram matrix of `stacked()`. Nearly collinear columns take the slow
// way.
template <class Stacked>
Matrix careful_cholesky(const Matrix& product, Stacked stacked) {
  std::optional<Matrix> factor = cholesky(product);
  const bool accurate = factor && (factor->diagonal().array().square() > 1e-7 * product.diagonal().array()).all();
  return accurate ? std::move(*factor) : cholesky_of_gram(stacked());
}

// In its antidiagonal, and in tiles, because one side of each swap runs down a column.
Matrix mirrored_across(Matrix lower) {
  constexpr Index kSide = 16;
  const Index last = lower.rows() - 1;
  for (Index first = 0; first < last; first += kSide) {
    for (Index j = 0; j < std::min(first + kSide, last - first); ++j) {
      for (Index i = std::max(first, j); i < std::min(first + kSide, last - j); ++i)
        std::swap(lower(i, j), lower(last - j, last - i));
    }
  }
  return lower;
}

SiteKind site_kind_numbered(double number) {
  const auto kind = static_cast<SiteKind>(is_whole(number) && std::abs(number) < 1000 ? static_cast<int>(number) : -1);
  switch (kind) {
    case SiteKind::flat:
    case SiteKind::laplace:
    case SiteKind::scale:
    case SiteKind::logistic: return kind;
  }
  throw InputError(fmt::format("the stored Gaussian has a site of the unknown kind {}", number));
}

}  // namespace

void describe(Fields& fields, Gaussian& gaussian) {
  fields("dimension", gaussian.dimension);
  fields("directions", gaussian.directions);
  fields("low_rank", gaussian.low_rank);
  fields("log_integral", gaussian.log_integral);
  Matrix table(gaussian.sites.size(), 6);
  for (Index s = 0; s < table.rows(); ++s) {
    const SiteRow& site = gaussian.sites[s];
    table.row(s) << static_cast<double>(site.kind), site.strength, site.mean, site.sd, site.precision, site.score;
  }
  fields("sites", table);
  if (!fields.loading()) return;
  const Index rows = gaussian.directions.rows(), columns = gaussian.directions.cols();
  require(table.cols() == 6 && table.allFinite() && gaussian.dimension >= 0 && table.rows() >= gaussian.dimension &&
              (gaussian.low_rank ? rows >= table.rows() : rows == table.rows() && columns == gaussian.dimension),
          "the stored Gaussian has the wrong shape");
  gaussian.sites.clear();
  for (const auto row : table.rowwise()) {
    gaussian.sites.push_back({site_kind_numbered(row[0]), row[1], row[2], row[3], row[4], row[5]});
  }
}

GaussianProduct::GaussianProduct(const Posterior& posterior, bool low_rank)
    : posterior_(posterior), low_rank_(low_rank) {
  const Index rank = low_rank ? posterior.root.rows() + posterior.rows.rows() : posterior.dimension();
  require_memory(8.0 * 7 * static_cast<double>(rank * posterior.sites()), "the Gaussian approximation",
                 "Use fewer predictors");
  if (!low_rank) gram_ = gram(posterior.root);
  if (low_rank)
    columns_ = (Matrix(rank, posterior.dimension()) << posterior.rows, posterior.root).finished().transpose();
}

// Factoring the precision with its coordinates reversed gives the covariance's own lower triangular factor.
Matrix GaussianProduct::covariance_root(const SiteSurrogates& surrogates) const {
  const Index d = posterior_.dimension(), n = posterior_.rows.rows();
  const Vector roots = surrogates.precisions.cwiseSqrt();
  const Matrix rows = roots.tail(n).asDiagonal() * posterior_.rows;
  Matrix precision = n > 0 ? Matrix(gram_ + gram(rows)) : gram_;
  precision.diagonal() += surrogates.precisions.head(d);
  std::reverse(precision.data(), precision.data() + precision.size());
  Matrix factor = careful_cholesky(precision, [&]() -> Matrix {
    Matrix stacked(n + posterior_.root.rows() + d, d);
    stacked << rows, posterior_.root, Matrix(roots.head(d).asDiagonal());
    return stacked.rowwise().reverse();
  });
  return mirrored_across(invert_lower(std::move(factor)));
}

Vector GaussianProduct::gradient_at(const Vector& means, const SiteSurrogates& surrogates) const {
  const Index d = posterior_.dimension();
  const Vector scores = surrogates.shifts - surrogates.precisions.cwiseProduct(means);
  return posterior_.root.transpose() * (posterior_.target - posterior_.root * means.head(d)) + scores.head(d) +
         posterior_.rows.transpose() * scores.tail(posterior_.rows.rows());
}

GaussianProduct::Marginals GaussianProduct::dense(const SiteSurrogates& surrogates) const {
  const Index d = posterior_.dimension(), n = posterior_.rows.rows();
  Marginals out{covariance_root(surrogates), Vector::Zero(d + n), {}, 0};
  out.log_determinant = -log_determinant(out.directions);
  const Matrix of_rows = n > 0 ? product_of(posterior_.rows, out.directions) : Matrix(0, d);
  out.directions.conservativeResize(d + n, d);
  out.directions.bottomRows(n) = of_rows;
  const auto root = out.directions.topRows(d);
  // The second pass solves for the first one's rounding error.
  for (int pass = 0; pass < 2; ++pass)
    out.means += out.directions * (root.transpose() * gradient_at(out.means, surrogates));
  // A row of zeros, which a model without an intercept can have, gets a direction of zeros.
  out.sds = out.directions.rowwise().norm().cwiseMax(1e-150);
  for (Index s = 0; s < d + n; ++s) out.directions.row(s) *= 1 / out.sds[s];
  return out;
}

// The Gaussian is a least-squares problem with one equation per site and per row of the root. Its residuals lie in a
// space of only as many dimensions as there are observations, and Q spans that space.
GaussianProduct::Marginals GaussianProduct::low_rank(const SiteSurrogates& surrogates) const {
  const Index d = posterior_.dimension(), sites = posterior_.sites(), n = sites - d, rank = n + posterior_.root.rows();
  const Vector roots = surrogates.precisions.cwiseSqrt();
  Matrix spanning(d + rank, rank);
  Eigen::RowVectorXd row_roots = Eigen::RowVectorXd::Ones(rank);
  row_roots.head(n) = roots.tail(n);
  for (Index j = 0; j < d; ++j) spanning.row(j) = columns_.row(j).cwiseProduct(row_roots) * (-1 / roots[j]);
  spanning.bottomRows(rank).setIdentity();
  const Matrix factor = careful_cholesky(gram(spanning), [&] { return spanning; });

  Marginals out;
  out.directions = times_transposed_lower(std::move(spanning), invert_lower(factor));
  Vector fitted(d + rank);
  fitted << surrogates.shifts.cwiseQuotient(roots), posterior_.target;
  for (int pass = 0; pass < 2; ++pass) fitted -= out.directions * (out.directions.transpose() * fitted);
  out.means = fitted.head(sites).cwiseQuotient(roots);
  out.sds = (1 - out.directions.topRows(sites).rowwise().squaredNorm().array()).max(1e-14).sqrt() / roots.array();
  out.log_determinant = log_determinant(factor) + 2 * roots.head(d).array().log().sum();
  return out;
}

std::unique_ptr<kernels::Leverages> GaussianProduct::hold() const {
  return hold_for_leverages(gram_, low_rank_ ? columns_ : posterior_.rows);
}

std::optional<GaussianProduct::Marginals> GaussianProduct::dense(kernels::Leverages& held,
                                                                 const SiteSurrogates& surrogates) const {
  const Index d = posterior_.dimension(), n = posterior_.rows.rows();
  Vector variances(d + n);
  kernels::Leverages::Found found{variances.data(), variances.data() + d};
  if (!held.factor(surrogates.precisions.data() + d, surrogates.precisions.data(), found) ||
      !(found.error < kMostMarginalError))
    return {};
  Marginals out{{}, Vector::Zero(d + n), variances.cwiseSqrt().cwiseMax(1e-150), found.log_determinant};
  for (int pass = 0; pass < 2; ++pass) {
    Vector step = gradient_at(out.means, surrogates);
    held.solve(step.data());
    out.means.head(d) += step;
    out.means.tail(n) = posterior_.rows * out.means.head(d);
  }
  return out;
}

// The data's covariance, with the surrogates for a prior, is what is factored here.
std::optional<GaussianProduct::Marginals> GaussianProduct::low_rank(kernels::Leverages& held,
                                                                    const SiteSurrogates& surrogates) const {
  const Index d = posterior_.dimension(), sites = posterior_.sites(), n = sites - d, rank = columns_.cols();
  Vector variances = Vector::Ones(d + rank), centres(d + rank), leverages(d + rank);
  variances.head(sites) = surrogates.precisions.cwiseInverse();
  centres << surrogates.shifts.cwiseProduct(variances.head(sites)), posterior_.target;
  kernels::Leverages::Found found{leverages.data() + d, leverages.data()};
  if (!held.factor(variances.data(), variances.data() + d, found)) return {};
  const Terms shares = 1 - leverages.head(sites).cwiseProduct(variances.head(sites)).array();
  if (!(found.error < kMostMarginalError * shares).all()) return {};
  for (int pass = 0; pass < 2; ++pass) {
    Vector gaps = centres.tail(rank) - columns_.transpose() * centres.head(d);
    held.solve(gaps.data());
    centres.head(d) += variances.head(d).cwiseProduct(columns_ * gaps);
    centres.tail(rank) -= variances.tail(rank).cwiseProduct(gaps);
  }
  return Marginals{{},
                   centres.head(d + n),
                   (shares * variances.head(sites).array()).sqrt(),
                   found.log_determinant + surrogates.precisions.array().log().sum()};
}

std::optional<Gaussian> GaussianProduct::sites_alone(kernels::Leverages& held, const SiteSurrogates& surrogates,
                                                     double rate) const {
  std::optional<Marginals> marginals = low_rank_ ? low_rank(held, surrogates) : dense(held, surrogates);
  if (!marginals) return {};
  return gaussian_of(std::move(*marginals), surrogates, rate);
}

Gaussian GaussianProduct::operator()(const SiteSurrogates& surrogates, double rate) const {
  return gaussian_of(low_rank_ ? low_rank(surrogates) : dense(surrogates), surrogates, rate);
}

Gaussian GaussianProduct::gaussian_of(Marginals marginals, const SiteSurrogates& surrogates, double rate) const {
  const Index d = posterior_.dimension();
  Gaussian gaussian{d, {}, std::move(marginals.directions), low_rank_};
  for (Index s = 0; s < posterior_.sites(); ++s) {
    const double mean = marginals.means[s], sd = marginals.sds[s], precision = surrogates.precisions[s];
    const double strength = posterior_.strengths[s] * (posterior_.kinds[s] == SiteKind::laplace ? rate : 1);
    gaussian.sites.push_back(
        {posterior_.kinds[s], strength, mean, sd, precision * sd * sd, sd * (surrogates.shifts[s] - precision * mean)});
  }
  const double residual_squares = (posterior_.root * marginals.means.head(d) - posterior_.target).squaredNorm();
  gaussian.log_integral = posterior_.log_constant + static_cast<double>(posterior_.penalized()) * std::log(rate / 2) +
                          (static_cast<double>(d) * kLogTwoPi - marginals.log_determinant - residual_squares) / 2;
  return gaussian;
}

}  // namespace lariat
