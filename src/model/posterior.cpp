#include "model/posterior.hpp"

#include "base/memory.hpp"
#include "base/special.hpp"
#include "base/text.hpp"

namespace lariat {
namespace {

void add_site(Posterior& posterior, SiteKind kind, double strength) {
  posterior.kinds.push_back(kind);
  posterior.strengths.push_back(strength);
}

std::vector<Index> coordinates_of(const Posterior& posterior, std::initializer_list<SiteKind> kinds) {
  std::vector<Index> found;
  for (Index j = 0; j < posterior.dimension(); ++j) {
    if (std::ranges::count(kinds, posterior.kinds[j]) > 0) found.push_back(j);
  }
  return found;
}

void add_gaussian_likelihood(Posterior& posterior, const Design& design, std::optional<double> sigma) {
  const Encoding& encoding = design.encoding();
  const double n = encoding.total_weight, intercepts = encoding.intercept ? 1 : 0;
  const double freedom = n - intercepts - static_cast<double>(design.size() - posterior.penalized());
  const Matrix& root = design.root();
  posterior.root = root.leftCols(design.size() + (sigma ? 0 : 1));
  posterior.rows.resize(0, posterior.dimension());
  posterior.log_constant = -(n - intercepts) * kLogTwoPi / 2 - intercepts * std::log(n) / 2 -
                           freedom * std::log(sigma.value_or(encoding.response_scale));
  if (sigma) {
    posterior.target = root.col(design.size()) * (encoding.response_scale / *sigma);
    return;
  }
  require(freedom > 1, "sigma cannot be estimated: the rows count as {:g}, and must exceed {:g}. Fix it with --sigma.",
          n, n - freedom + 1);
  posterior.root.col(design.size()) *= -1;
  posterior.target = Vector::Zero(root.rows());
  posterior.log_constant += std::numbers::ln2;  // d(sigma^2) / sigma^2 = 2 dr / r
  add_site(posterior, SiteKind::scale, freedom - 1);
}

void add_logistic_likelihood(Posterior& posterior, const Design& design) {
  const Index dimension = design.size() + (design.encoding().intercept ? 1 : 0);
  require_memory(8.0 * 6 * static_cast<double>(design.rows() * dimension), "a logistic model",
                 "Use fewer rows or predictors");
  if (design.encoding().intercept) add_site(posterior, SiteKind::flat, 0);
  Matrix rows = design.scaled({0, design.rows()});
  rows.col(design.size()).setOnes();
  posterior.rows = (2 * design.response().array() - 1).matrix().asDiagonal() * rows.leftCols(dimension);
  posterior.root.resize(0, dimension);
  for (const double weight : design.weights()) add_site(posterior, SiteKind::logistic, weight);
}

bool are_independent(const Posterior& posterior, const std::vector<Index>& columns) {
  const Matrix& data = posterior.rows.rows() > 0 ? posterior.rows : posterior.root;
  return semidefinite_root(gram(data(Eigen::all, columns))).rows() == std::ssize(columns);
}

}  // namespace

double Posterior::column_length() const {
  // A logistic row carries at most a quarter of its weight in information.
  const Vector information = as_vector(strengths).tail(rows.rows()) / 4;
  double sum = 0;
  for (const Index j : coordinates_of(*this, {SiteKind::laplace})) {
    sum += std::log(root.col(j).squaredNorm() + rows.col(j).cwiseAbs2().dot(information));
  }
  return std::exp(sum / 2 / static_cast<double>(std::max<Index>(1, penalized())));
}

Posterior make_posterior(const Design& design, std::optional<double> sigma) {
  Posterior posterior;
  for (const double penalized : design.penalized()) {
    add_site(posterior, penalized > 0 ? SiteKind::laplace : SiteKind::flat, penalized);
  }
  if (design.encoding().is_gaussian()) {
    add_gaussian_likelihood(posterior, design, sigma);
  } else {
    require(!sigma, "--sigma needs a Gaussian response, but {} is binomial.", in_quotes(design.encoding().response));
    add_logistic_likelihood(posterior, design);
  }
  require(are_independent(posterior, coordinates_of(posterior, {SiteKind::flat})),
          "the --unpenalized columns are collinear, so their posterior is improper. Penalise or exclude one of them.");
  require(are_independent(posterior, coordinates_of(posterior, {SiteKind::flat, SiteKind::scale})),
          "the --unpenalized columns fit the response exactly, so sigma's posterior is improper. Fix it with --sigma.");
  return posterior;
}

void describe(Fields& fields, Posterior& posterior) {
  fields("root", posterior.root);
  fields("target", posterior.target);
  fields("rows", posterior.rows);
  fields("kinds", posterior.kinds);
  fields("strengths", posterior.strengths);
  fields("log_constant", posterior.log_constant);
}

}  // namespace lariat
