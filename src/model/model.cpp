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
}

Index Model::place_of_group(Index output, Index term) const {
  Index place = (output == 0 ? 0 : place_of_flat(output)) + flat.rows() + penalized();
  for (Index t = 0; t < term; ++t) place += groups[t].width();
  return place;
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
  Terms all(outputs() * penalized());
  for (Index j = 0; j < all.size(); ++j) all[j] = prior->variance(at.prior, j);
  return all * square(prior_unit(at) / sigma(at));
}

double Model::log_coefficient_prior(const Point& at) const {
  const double noise = square(sigma(at));
  Terms spreads = noise * variances(at);
  if (prior->has_spike()) spreads += 1 - at.prior.locals;  // A coefficient in the spike then adds nothing.
  double sum = -(penalized_part(at).square() / spreads + log_of(spreads)).sum() / 2;
  for (Index k = 0; k < grouped_outputs(); ++k) {
    for (Index t = 0; t < std::ssize(groups); ++t) {
      const SmallMatrix scatter = groups[t].scatter(&at.coefficients[place_of_group(k, t)]) / noise;
      sum += groups[t].log_density(at.covariances[covariance_of(k, t)], scatter) -
             static_cast<double>(groups[t].width()) * std::log(noise) / 2;
    }
  }
  return sum;
}

Terms Model::eta_without_predictors(const Point& at) const {
  Terms eta(outputs() * rows());
  for (Index k = 0; k < outputs(); ++k) {
    eta.segment(k * rows(), rows()) = flat.transpose() * at.coefficients.segment(place_of_flat(k), flat.rows());
    for (Index t = 0; t < std::ssize(groups); ++t)
      groups[t].add_product(&at.coefficients[place_of_group(k, t)], &eta[k * rows()]);
  }
  eta.head(y.offset.size()) += y.offset;
  return eta;
}

Matrix Model::weighted_table() const {
  Matrix table(flat.rows() + penalized() + 1, rows());
  table << flat, predictors->dense({0, penalized()}), y.value.matrix().transpose();
  return table * y.weight.sqrt().matrix().asDiagonal();
}

Matrix Model::predictors_times(const Matrix& coefficients) const {
  Matrix etas(coefficients.rows(), outputs() * rows());
  for (Index k = 0; k < outputs(); ++k)
    etas.middleCols(k * rows(), rows()) = predictors->times(coefficients.middleCols(k * penalized(), penalized()));
  return etas;
}

}  // namespace lariat
