#include "solvers/ep/propagation.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

// Weights make the draws exact whatever is left, so a large model stops when more steps would hardly improve them.
constexpr double kTolerance = 1e-5, kLargeTolerance = 4e-3;
constexpr int kMaxIterations = 400;
// The low-rank form divides by each surrogate's share of its marginal's precision.
constexpr double kLowRankFloor = 1e-5;

// At the fixed point the site and its surrogate agree on E[x U'(x)], which for the site is strength * E|x|. Before it,
// errors in the tilted values add up over thousands of sites that the prior dominates, where the surrogates' cancel.
double mean_size(const SiteRow& site, const TiltedMoments& tilted) {
  const double by_surrogate = (site.precision - site.mean * site.score / site.sd) / site.strength;
  return tilted.mean_size + std::min(site.precision, 1.0) * (by_surrogate - tilted.mean_size);
}

}  // namespace

void describe(Fields& fields, Approximation& approximation) {
  fields("gaussian", approximation.gaussian);
  fields("precisions", approximation.surrogates.precisions);
  fields("shifts", approximation.surrogates.shifts);
  fields("rate", approximation.rate);
  fields("converged", approximation.converged);
  fields("iterations", approximation.iterations);
  fields("log_evidence", approximation.log_evidence);
  fields("mean_penalty", approximation.mean_penalty);
}

// A low-rank draw costs 4 n d, and a dense one 1.5 d^2.
Propagation::Propagation(const Posterior& posterior, bool allow_low_rank)
    : posterior_(posterior),
      low_rank_(allow_low_rank && 2 * posterior.dimension() > 5 * (posterior.root.rows() + posterior.rows.rows())),
      product_(posterior, low_rank_) {}

bool Propagation::is_large() const {
  const Index d = posterior_.dimension(), n = posterior_.rows.rows();
  return static_cast<double>(d + n) * square(static_cast<double>(low_rank_ ? n + posterior_.root.rows() : d)) > 5e7;
}

SiteSurrogates Propagation::first_guess(double rate) const {
  SiteSurrogates guess{Vector::Zero(posterior_.sites()), Vector::Zero(posterior_.sites())};
  for (Index s = 0; s < posterior_.sites(); ++s) {
    const double k = posterior_.strengths[s];
    switch (posterior_.kinds[s]) {
      case SiteKind::laplace: guess.precisions[s] = square(k * rate) / 2; break;
      case SiteKind::scale: std::tie(guess.precisions[s], guess.shifts[s]) = std::pair(k, 2 * k); break;
      case SiteKind::logistic: std::tie(guess.precisions[s], guess.shifts[s]) = std::pair(k / 5, k / 2); break;
      case SiteKind::flat:
        guess.precisions[s] = 1e-6 * (posterior_.root.col(s).squaredNorm() + posterior_.rows.col(s).squaredNorm());
    }
  }
  return guess;
}

// Returns the largest mismatch, in standard deviations.
double Propagation::match_moments(Approximation& current, SiteSurrogates& matched) const {
  double mismatch = 0;
  current.log_evidence = current.gaussian.log_integral;
  current.mean_penalty = 0;
  for (Index s = 0; s < posterior_.sites(); ++s) {
    const SiteRow& site = current.gaussian.sites[s];
    const TiltedMoments tilted = tilted_moments(site);
    const double cavity = 1 - site.precision;
    const double precision = std::max(1 / tilted.variance - cavity, low_rank_ ? kLowRankFloor : 0);
    const double score = site.score + tilted.mean * (cavity + precision);
    if (!std::isfinite(precision + score)) return kNaN;
    matched.precisions[s] = precision / square(site.sd);
    matched.shifts[s] = score / site.sd + matched.precisions[s] * site.mean;
    // Rounding alone moves a mean that lies billions of sd from zero.
    const double rounding = 1e-13 * std::abs(site.mean) / site.sd;
    mismatch = std::max({mismatch, std::abs(tilted.mean) - rounding, std::abs(precision - site.precision)});
    current.log_evidence += tilted.log_mass;
    if (site.kind == SiteKind::laplace) current.mean_penalty += mean_size(site, tilted);
  }
  return mismatch;
}

Approximation Propagation::iterate(Held& held, double rate, SiteSurrogates surrogates) const {
  Approximation best;
  SiteSurrogates matched = surrogates;
  const double tolerance = is_large() ? kLargeTolerance : kTolerance, most_damping = is_large() ? 1 : 0.85;
  double damping = is_large() ? 1 : 0.7, previous = kInfinity;
  Vector previous_move = Vector::Zero(posterior_.sites());
  for (int iteration = 1; iteration <= kMaxIterations && !best.converged; ++iteration) {
    std::optional<Gaussian> quick = held ? product_.sites_alone(*held, surrogates, rate) : std::nullopt;
    if (!quick) held.reset();
    Approximation current{quick ? std::move(*quick) : product_(surrogates, rate), surrogates, rate, false, iteration};
    const double mismatch = match_moments(current, matched);
    if (std::isnan(mismatch)) break;
    // Sites that all correct the same error overshoot together. Then the error grows and changes sign.
    Vector move(posterior_.sites());
    for (Index s = 0; s < move.size(); ++s) {
      const SiteRow& site = current.gaussian.sites[s];
      move[s] = (matched.shifts[s] - matched.precisions[s] * site.mean) * site.sd - site.score;
    }
    const bool overshoots = mismatch > 0.9 * previous && move.dot(previous_move) < 0;
    damping = overshoots ? std::max(damping * 0.7, 0.02) : std::min(damping * 1.05, most_damping);
    previous = mismatch;
    previous_move = move;
    surrogates.precisions += damping * (matched.precisions - surrogates.precisions);
    surrogates.shifts += damping * (matched.shifts - surrogates.shifts);
    // Sigma's site is the only one of its kind, so it has none to overshoot with.
    if (const Index last = posterior_.dimension() - 1; is_large() && posterior_.kinds[last] == SiteKind::scale)
      std::tie(surrogates.precisions[last], surrogates.shifts[last]) =
          std::pair(matched.precisions[last], matched.shifts[last]);
    best = std::move(current);
    best.converged = mismatch < tolerance;
    if (after_step) after_step();
  }
  return best;
}

Approximation Propagation::operator()(double rate, const Approximation& nearby) const {
  Held held = hold();
  Approximation explored = explore(held, rate, nearby);
  held.reset();
  return completed(std::move(explored));
}

Approximation Propagation::completed(Approximation explored) const {
  if (explored.gaussian.directions.size() > 0) return explored;
  explored.gaussian = product_(explored.surrogates, explored.rate);
  SiteSurrogates matched = explored.surrogates;
  match_moments(explored, matched);
  return explored;
}

Approximation Propagation::explore(Held& held, double rate, const Approximation& nearby) const {
  SiteSurrogates start = nearby.converged ? nearby.surrogates : first_guess(rate);
  for (Index s = 0; nearby.converged && s < posterior_.dimension(); ++s) {
    if (posterior_.kinds[s] != SiteKind::laplace) continue;
    // A site that dominates its marginal scales as the prior's precision, and one that the data dominate as the rate.
    const double ratio = rate / nearby.rate;
    start.precisions[s] *= std::pow(ratio, 1 + std::min(nearby.gaussian.sites[s].precision, 1.0));
    start.shifts[s] *= ratio;
  }
  Approximation result = iterate(held, rate, std::move(start));
  if (result.iterations == 0) {
    throw RunError(
        fmt::format("at prior rate {:g} the posterior is beyond double precision. Use a less extreme rate.", rate));
  }
  return result;
}

}  // namespace lariat
