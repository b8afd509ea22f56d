#include "model/likelihood.hpp"

#include <bit>
#include <map>

#include "base/text/text.hpp"
#include "cpu/cpu_device.hpp"
#include "cpu/dispatch.hpp"
#include "data/encoding/encoding.hpp"
#include "model/families/location_scale.hpp"

namespace lariat {

// NOLINTBEGIN(readability-redundant-declaration): only a unity build has seen these.
const Likelihood& gaussian_family();
const Likelihood& binomial_family();
const Likelihood& poisson_family();
const Likelihood& negative_binomial_family();
const Likelihood& gamma_family();
const Likelihood& student_family();
const Likelihood& multinomial_family();
const Likelihood& cox_family();
const Likelihood& probit_family();
const Likelihood& ordinal_family();
const Likelihood& zero_inflated_family();
const Likelihood& beta_family();
// NOLINTEND(readability-redundant-declaration)

const Likelihood& likelihood_of(const Encoding& encoding) {
  const bool is_measured = encoding.family == Family::gaussian || encoding.family == Family::student;
  if (is_measured && (encoding.is_censored || encoding.has_unequal_noise())) return location_scale_of(encoding.family);
  return likelihood_of(encoding.family, encoding.link);
}

const Likelihood& likelihood_of(Family family, Link link) {
  switch (family) {
    case Family::gaussian: return gaussian_family();
    case Family::binomial: return link == Link::probit ? probit_family() : binomial_family();
    case Family::poisson: return poisson_family();
    case Family::negative_binomial: return negative_binomial_family();
    case Family::gamma: return gamma_family();
    case Family::student: return student_family();
    case Family::multinomial: return multinomial_family();
    case Family::cox: return cox_family();
    case Family::ordinal: return ordinal_family();
    case Family::zero_inflated: return zero_inflated_family();
    case Family::weibull:
    case Family::lognormal: return location_scale_of(family);
    case Family::beta: return beta_family();
    case Family::automatic: break;
  }
  throw InputError(fmt::format("there is no family numbered {}.", static_cast<int>(family)));
}

namespace {

// The kernel fills only those parts of `out` that have room.
kernels::RowArrays arrays_of(const Response& y, const Terms& eta, RowTerms& out) {
  return {{},
          y.shape,
          y.degrees,
          y.size(),
          y.value.data(),
          y.weight.data(),
          eta.data(),
          out.values.data(),
          out.scores.data(),
          out.curvatures.data(),
          y.log_spreads.size() > 0 ? y.log_spreads.data() : nullptr};
}

}  // namespace

double Likelihood::evaluate(const Response& /*y*/, kernels::RowArrays rows) const {
  rows.law = law().value();
  return kernels::widest_kernels().evaluate_rows(rows);
}

RowTerms Likelihood::terms(const Response& y, const Terms& eta, Order order) const {
  const auto room = [&](Order least) { return Terms(order >= least ? eta.size() : 0); };
  RowTerms out{Terms(y.size()), room(Order::scores), room(Order::curvatures)};
  evaluate(y, arrays_of(y, eta, out));
  return out;
}

// A kernel gives the sum in about half the time of its terms.
double Likelihood::log_likelihood(const Response& y, const Terms& eta, Terms* scores) const {
  RowTerms rows;
  double sum = 0;
  if (has_row_kernel()) {
    if (scores != nullptr) rows.scores.resize(eta.size());
    sum = evaluate(y, arrays_of(y, eta, rows));
  } else {
    rows = terms(y, eta, scores != nullptr ? Order::scores : Order::value);
    sum = (y.weight * rows.values).sum();
  }
  if (scores != nullptr) *scores = std::move(rows.scores);
  return sum;
}

// Equal counts share their normaliser. For any other response, its part in the shape is the same for every row.
std::function<double(double)> Likelihood::shape_likelihood(Response& y, const Terms& eta) const {
  if (is_least_squares())
    return [squares = (y.weight * (y.value - eta).square()).sum(), count = y.weight.sum()](double sigma) {
      return -count * std::log(sigma) - squares / (2 * square(sigma));
    };
  if (y.spreads.size() > 0)
    return [this, &y, &eta](double shape) {
      y.shape = shape;
      return (y.weight * log_densities(y, eta)).sum();
    };
  std::map<double, double> weights{{1, takes_counts() ? 0 : y.weight.sum()}};
  for (Index i = 0, counts = takes_counts() ? y.size() : 0; i < counts; ++i) weights[y.value[i]] += y.weight[i];
  Response distinct{.value = Terms(weights.size()), .weight = Terms(weights.size()), .degrees = y.degrees};
  for (Index k = 0; const auto& [value, weight] : weights) {
    distinct.value[k] = value;
    distinct.weight[k++] = weight;
  }
  return [this, &y, &eta, distinct](double shape) mutable {
    y.shape = distinct.shape = shape;
    return log_likelihood(y, eta, nullptr) + (distinct.weight * normalisers(distinct)).sum();
  };
}

// A trajectory needs only a slope that depends on its place alone, so a difference will do.
double Likelihood::shape_scores(Response& y, const Terms& eta, Terms& scores) const {
  constexpr double kNudge = 1e-4;
  const Terms here = log_densities(y, eta);
  const double shape = std::exchange(y.shape, y.shape * std::exp(kNudge));
  scores = y.weight * (log_densities(y, eta) - here) / kNudge;
  y.shape = shape;
  return (y.weight * here).sum();
}

// A count's curvature is its mean, which may be on any scale. A class's is at most a quarter.
Slopes Likelihood::slopes(const Response& y, const Terms& eta) const {
  const double least = coding() == Coding::as_given || coding() == Coding::events ? 1e-100 : 1e-14,
               unit = 1 / precision(y);
  RowTerms rows = terms(y, eta, Order::curvatures);
  rows.scores *= unit;
  rows.curvatures = (unit * rows.curvatures).max(least * y.weight.replicate(y.outputs, 1));
  return {-unit * (y.weight * rows.values).sum(), std::move(rows.scores), std::move(rows.curvatures)};
}

Terms Likelihood::means(const Terms& eta, Index /*outputs*/) const {
  return eta.unaryExpr([this](double own) { return mean(own); });
}

double Likelihood::shape_step(Response y, const Terms& eta) const {
  constexpr double kNudge = 1e-3, kLogLimit = 14;
  const double now = y.shape;
  const Terms here = log_densities(y, eta);
  const auto gain = [&](double step) {
    y.shape = now * std::exp(step);
    return (y.weight * (log_densities(y, eta) - here)).sum();
  };
  const double up = gain(kNudge), down = gain(-kNudge);
  const double step = up + down < 0 ? kNudge * (down - up) / (2 * (up + down)) : std::copysign(1, up - down);
  return std::clamp(std::log(now) + std::clamp(step, -2.0, 2.0), -kLogLimit, kLogLimit) - std::log(now);
}

namespace {

// Each one's place rides in the last bits of its eta, so that plain numbers can be sorted.
Indices typical_draws(const Vector& etas) {
  constexpr Index kTypical = 50;
  const std::uint64_t mask = std::bit_ceil(static_cast<std::uint64_t>(etas.size())) - 1;
  Numbers keys(etas.size());
  for (std::uint64_t k = 0; k < keys.size(); ++k)
    keys[k] =
        std::bit_cast<double>((std::bit_cast<std::uint64_t>(std::min(1e300, std::max(-1e300, etas[k]))) & ~mask) | k);
  kernels::sort_keys(keys);
  Indices places;
  for (Index step = blocks_of(etas.size(), kTypical), k = step / 2; k < etas.size(); k += step)
    places.push_back(static_cast<Index>(std::bit_cast<std::uint64_t>(keys[k]) & mask));
  return places;
}

}  // namespace

// Evenly spaced quantiles of the draws stand for them all, and their mixture's limits come by bisection.
Interval Likelihood::predictive(const Vector& etas, const Vector& shapes, const Response& y, double level) const {
  const Indices typical = typical_draws(etas);
  Response own = y;
  const auto reached = [&](double value) {
    double sum = 0;
    for (const Index k : typical) {
      own.shape = shapes[k];
      sum += cdf(value, std::min(etas[k], coding() == Coding::as_given ? 300 : kInfinity), own);
    }
    return sum / static_cast<double>(typical.size());
  };
  const double centre = std::min(mean(etas.mean()), 1e100);
  if ((shape() != Shape::none && !(shapes.minCoeff() > 0)) || std::isnan(reached(centre))) return {};
  const bool counts = takes_counts();
  const auto quantile = [&](double probability) {
    double reach = shape() == Shape::sigma ? shapes.mean() : centre + (counts ? 1 : 1e-300);
    while (reach < 1e150 && (reached(centre + reach) < probability || reached(centre - reach) >= probability))
      reach *= 4;
    double low = centre - reach, high = centre + reach;
    for (int k = 0; k < 80 && high - low > (counts ? 0.5 : 1e-5 * std::min(std::abs(high), reach)); ++k)
      (reached((low + high) / 2) >= probability ? high : low) = (low + high) / 2;
    return counts ? std::floor(high) : high;
  };
  return {quantile((1 - level) / 2), quantile((1 + level) / 2)};
}

void Likelihood::score(kernels::Device& device, const kernels::ScoreRows& rows, Index width, const Response& y) const {
  require(has_kernel(), "this family is only for lariat sample and select, with `method auto`.");
  device.run(kernels::ScoreByLaw{rows, law().value(), y.degrees}, rows.runs(), width);
}

void Likelihood::add_sites(Posterior& /*posterior*/, const Design& /*design*/, std::optional<double> /*sigma*/) const {
  throw RunError("this family has no sites, so it has no posterior to draw from.");
}

}  // namespace lariat
