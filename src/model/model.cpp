#include "model/model.hpp"

#include "base/algebra/elementwise.hpp"

namespace lariat {

void describe(Fields& fields, Point& point) {
  fields("coefficients", point.coefficients);
  fields("eta", point.eta);
  fields("prior", point.prior);
  fields("covariances", point.covariances);
  fields("shape", point.shape);
  fields("cutpoints", point.cutpoints);
  fields("spread", point.spread);
  fields("eta_error", point.eta_error);
}

void Model::set_terms(const std::vector<Term>& of_each) {
  terms.clear();
  for (Index k = 0, place = 0; k < outputs(); ++k) {
    for (const Term& term : of_each) {
      if (term.is_group() && !term.group().is_fixed && k > 0 && !ignores_common_shift()) continue;
      terms.push_back({term.columns, term.prior, k, {place, place + term.width()}});
      place += term.width();
    }
  }
  groups = where(std::ssize(terms), [&](Index t) { return terms[t].is_group(); });
  stated = where(std::ssize(terms), [&](Index t) { return terms[t].is_stated(); });
  has_bounds =
      std::ranges::any_of(stated, [&](Index t) { return std::ranges::any_of(terms[t].laws(), &PriorLaw::is_bounded); });
}

bool Model::has_stated_priors() const {
  return shape_law || !stated.empty() ||
         std::ranges::any_of(groups, [&](Index t) { return !terms[t].group().stated.empty(); });
}

// By default sigma's prior is flat in its logarithm, and a dispersion's logarithm is normal.
double Model::log_scales_prior(const Point& at) const {
  const double log_shape = std::log(at.shape);
  double sum = shape_law     ? shape_law->log_density_of_log(log_shape)
               : has_sigma() ? 0
                             : -square(log_shape / kLogDispersionSd) / 2;
  for (const Index t : groups) sum += terms[t].group().log_prior(at.covariances[t], sigma(at));
  return sum;
}

std::vector<Term> Model::terms_of(Index output) const {
  return {terms.begin() + first_term(output), terms.begin() + first_term(output + 1)};
}

void Model::set_prior(const std::shared_ptr<const Shrinkage>& shrinkage) {
  for (Term& term : terms) {
    if (term.is_shrunk()) term.prior = shrinkage;
  }
}

Terms Model::penalized_part(const Point& at) const {
  Terms all(outputs() * penalized());
  for (Index k = 0; k < outputs(); ++k)
    all.segment(k * penalized(), penalized()) = at.coefficients.segment(place_of_predictors(k), penalized());
  return all;
}

void Model::set_penalized_part(Point& at, const Terms& coefficients) const {
  for (Index k = 0; k < outputs(); ++k)
    at.coefficients.segment(place_of_predictors(k), penalized()) = coefficients.segment(k * penalized(), penalized());
}

Terms Model::variances(const Point& at) const {
  return prior().variances(at.prior, at.prior.locals) * square(prior_unit(at) / sigma(at));
}

ScaledSquares Model::group_squares(const Point& at) const {
  ScaledSquares sums;
  for (const Index t : groups) {
    sums.count += static_cast<double>(terms[t].width());
    sums.squares += terms[t].group().precision(at.covariances[t]).cwiseProduct(scatter(at, t)).sum();
  }
  return sums;
}

double Model::log_coefficient_prior(const Point& at) const {
  const double noise = square(sigma(at));
  Terms spreads = noise * variances(at);
  if (prior().has_spike()) spreads += 1 - at.prior.locals;  // A coefficient in the spike then adds nothing.
  double sum = -(penalized_part(at).square() / spreads + log_of(spreads)).sum() / 2;
  for (const Index t : groups) {
    sum += terms[t].group().log_density(at.covariances[t], scatter(at, t) / noise) -
           static_cast<double>(terms[t].width()) * std::log(noise) / 2;
  }
  return sum;
}

Terms Model::eta_without_predictors(const Point& at) const {
  Terms eta = y.with_offset(Terms::Zero(outputs() * rows()));
  for (const Term& term : terms) {
    if (!term.is_shrunk())
      term.held().add_product(at.coefficients.data() + term.places.first, &eta[term.output * rows()]);
  }
  return eta;
}

Matrix Model::weighted_table() const {
  Matrix table(flat().rows() + penalized() + 1, rows());
  table << flat(), predictors().dense({0, penalized()}), y.value.matrix().transpose();
  return table * y.weight.sqrt().matrix().asDiagonal();
}

Matrix Model::predictors_times(const Matrix& coefficients) const {
  Matrix etas(coefficients.rows(), outputs() * rows());
  for (Index k = 0; k < outputs(); ++k)
    etas.middleCols(k * rows(), rows()) = predictors().times(coefficients.middleCols(k * penalized(), penalized()));
  return etas;
}

}  // namespace lariat
