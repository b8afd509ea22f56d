#include "model/posterior.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "model/named_prior.hpp"

namespace lariat {
namespace {

std::vector<Index> coordinates_of(const Posterior& posterior, std::initializer_list<SiteKind> kinds) {
  std::vector<Index> found;
  for (Index j = 0; j < posterior.dimension(); ++j) {
    if (std::ranges::count(kinds, posterior.kinds[j]) > 0) found.push_back(j);
  }
  return found;
}

Matrix gram_over(const Posterior& posterior, const std::vector<Index>& columns) {
  const Matrix& data = posterior.rows.rows() > 0 ? posterior.rows : posterior.root;
  return gram(data(Eigen::indexing::all, columns));
}

}  // namespace

void Posterior::add_site(SiteKind kind, double strength) {
  kinds.push_back(kind);
  strengths.push_back(strength);
}

double Posterior::column_length() const {
  const Vector information = as_vector(strengths).tail(rows.rows()) * row_information;
  Eigen::RowVectorXd squares = Eigen::RowVectorXd::Zero(dimension());
  for (Index i = 0; i < root.rows(); ++i) squares += root.row(i).cwiseAbs2();
  for (Index i = 0; i < rows.rows(); ++i) squares += information[i] * rows.row(i).cwiseAbs2();
  const double sum = squares(coordinates_of(*this, {SiteKind::laplace})).array().log().sum();
  return std::exp(sum / 2 / static_cast<double>(std::max<Index>(1, penalized())));
}

void require_independent(const Matrix& gram_of_flat) {
  require(semidefinite_root(gram_of_flat).rows() == gram_of_flat.rows(),
          "the `unpenalized` columns are collinear, so their posterior is improper. Penalise or exclude one of them.");
}

void require_noise(const Matrix& gram_with_response) {
  require(semidefinite_root(gram_with_response).rows() == gram_with_response.rows(),
          "the `unpenalized` columns fit the response exactly, so sigma's posterior is improper. Fix it with `sigma`.");
}

double degrees_of_sigma(const Design& design, const Posterior& posterior, bool is_fixed) {
  const double n = design.encoding().total_weight;
  const double degrees =
      n - static_cast<double>(design.encoding().intercepts() + design.size() - posterior.penalized());
  require(is_fixed || degrees > 1,
          "sigma cannot be estimated: the rows count as {:g}, and must exceed {:g}. Fix it with `sigma`.", n,
          n - degrees + 1);
  return degrees;
}

Posterior make_posterior(const Design& design, std::optional<double> sigma) {
  Posterior posterior;
  for (const double penalized : design.penalized())
    posterior.add_site(penalized > 0 ? SiteKind::laplace : SiteKind::flat, penalized);
  design.likelihood().add_sites(posterior, design, sigma);
  require_independent(gram_over(posterior, coordinates_of(posterior, {SiteKind::flat})));
  require_noise(gram_over(posterior, coordinates_of(posterior, {SiteKind::flat, SiteKind::scale})));
  return posterior;
}

bool has_sites(const Encoding& encoding) {
  const Likelihood& likelihood = likelihood_of(encoding);
  return likelihood.has_sites() && (likelihood.is_least_squares() || !encoding.has_offset());
}

Posterior make_exact_posterior(const Design& design) {
  const Encoding& encoding = design.encoding();
  const Vector penalized = design.penalized();
  const Indices flat = where(design.size(), [&](Index j) { return penalized[j] == 0; });
  const auto size = static_cast<double>(design.size() * encoding.outputs());
  require_memory(8 * (40 * square(size) + 3.0 * static_cast<double>(design.rows() * design.size())),
                 "this family's posterior",
                 "Use fewer predictors, `method wbb`, or for many rows `data-layout sharded`");
  const Matrix columns = design.scaled({0, design.rows()}).leftCols(design.size());
  require_independent(gram(columns(Eigen::indexing::all, flat)));
  const auto exact = std::make_shared<ExactLikelihood>(encoding.family, columns, design.scaled_response(),
                                                       encoding.intercept, std::ssize(flat));
  exact->set_normal_prior(named_precision_root(design, exact->dimension()));
  Posterior posterior = posterior_around(design, exact);
  posterior.log_constant += log_named_normaliser(design);
  return posterior;
}

Posterior posterior_around(const Design& design, Exact exact) {
  const Encoding& encoding = design.encoding();
  const Vector penalized = design.penalized();
  const Indices flat = where(design.size(), [&](Index j) { return penalized[j] == 0; });
  if (!design.holds_rows()) require_independent(gram(design.root()(Eigen::indexing::all, flat)));
  Posterior posterior;
  posterior.exact = std::move(exact);
  for (Index j = 0; j < posterior.exact->dimension(); ++j) {
    const double strength = j < posterior.exact->layout().coefficients ? penalized[j % design.size()] : 0;
    posterior.add_site(strength > 0 ? SiteKind::laplace : SiteKind::flat, strength);
  }
  posterior.rows.resize(0, posterior.exact->dimension());
  posterior.log_constant = -(encoding.total_weight - static_cast<double>(std::ssize(flat) + encoding.intercepts())) *
                           std::log(encoding.response_scale);
  return posterior;
}

void describe(Fields& fields, Posterior& posterior) {
  fields("exact", posterior.exact);
  fields("level", posterior.level);
  fields("root", posterior.root);
  fields("target", posterior.target);
  fields("rows", posterior.rows);
  fields("kinds", posterior.kinds);
  fields("strengths", posterior.strengths);
  fields("log_constant", posterior.log_constant);
  fields("row_information", posterior.row_information);
  fields("weakest_rate", posterior.weakest_rate);
}

}  // namespace lariat
