#include "model/families/location_scale.hpp"

namespace lariat {
namespace {

template <class Values>
Terms standardised(const Values& values, const Response& y) {
  return y.spreads.size() > 0 ? Terms(values / (y.shape * y.spreads)) : Terms(values * (1 / y.shape));
}

Terms without_censored(Terms values, const Response& y) {
  for (const Index i : y.censored) values[i] = 0;
  return values;
}

}  // namespace

double LocationScale::latent_variance(const Response& y) const {
  return std::isnan(variance(0, y)) ? square(y.shape) : variance(0, y);
}

// Only symmetric noise is censored below, so the lower tail at z is the upper one at -z.
RowTerms LocationScale::terms(const Response& y, const Terms& eta, Order order) const {
  const Terms z = standardised(y.value - eta, y);
  RowTerms rows = density(z, y.degrees, order);
  Terms outwards(y.censored.size());
  for (Index k = 0; const Index i : y.censored) outwards[k++] = y.sides[i] * z[i];
  const RowTerms tails = y.censored.empty() ? RowTerms() : upper_tail(outwards, y.degrees, order);
  for (Index k = 0; k < outwards.size(); ++k) {
    const Index i = y.censored[k];
    rows.values[i] = tails.values[k];
    if (order >= Order::scores) rows.scores[i] = y.sides[i] * tails.scores[k];
    if (order == Order::curvatures) rows.curvatures[i] = tails.curvatures[k];
  }
  if (order >= Order::scores) rows.scores *= standardised(y.weight, y);
  if (order == Order::curvatures) rows.curvatures *= standardised(standardised(y.weight, y), y);
  return rows;
}

Terms LocationScale::normalisers(const Response& y) const {
  Terms all = Terms::Constant(y.size(), log_constant(y.degrees) - std::log(y.shape));
  if (y.spreads.size() > 0) all -= y.log_spreads;
  if (is_of_times()) all -= y.value;
  return without_censored(std::move(all), y);
}

std::function<double(double)> LocationScale::shape_likelihood(Response& y, const Terms& eta) const {
  const Terms residuals = y.shape * standardised(y.value - eta, y), exact = without_censored(y.weight, y);
  return [this, residuals, exact, count = exact.sum(), degrees = y.degrees,
          outwards = Terms(y.sides(y.censored) * residuals(y.censored)),
          weights = Terms(y.weight(y.censored))](double sigma) {
    const double of_tails =
        weights.size() > 0 ? (weights * upper_tail(outwards * (1 / sigma), degrees, Order::value).values).sum() : 0;
    return (exact * density(residuals * (1 / sigma), degrees, Order::value).values).sum() + of_tails -
           count * std::log(sigma);
  };
}

// A row sees eta and sigma only through (y - eta) / sigma, apart from a density's factor of 1 / sigma.
double LocationScale::shape_scores(Response& y, const Terms& eta, Terms& scores) const {
  const RowTerms rows = terms(y, eta, Order::scores);
  const Terms exact = without_censored(y.weight, y);
  scores = rows.scores * (y.value - eta) - exact;
  return (y.weight * rows.values - exact * (y.log_spreads + std::log(y.shape))).sum();
}

Terms LocationScale::simulate(const Response& y, const Terms& eta, Generator& random) const {
  return eta + y.shapes(eta.size()) * noise(eta.size(), y.degrees, random);
}

}  // namespace lariat
