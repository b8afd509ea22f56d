#include "methods/hmc/lane_chains.hpp"

#include "base/random.hpp"

namespace lariat {

void describe(Fields& fields, LaneChainState& state) {
  fields("places", state.places);
  fields("rates", state.rates);
  fields("stride", state.stride);
  fields("reach", state.reach);
  fields("accepted", state.accepted);
}

LaneChains::LaneChains(kernels::CpuDevice& cpu, const Posterior& posterior, const Whitening& whitening,
                       std::optional<RatePrior> rate_prior, kernels::Stream stream, LaneChainState& state)
    : cpu_(cpu),
      exact_(*posterior.exact),
      whitening_(whitening),
      rate_prior_(rate_prior),
      stream_(stream),
      state_(state),
      strengths_(as_vector(posterior.strengths)),
      now_(at(state.places.size() > 0 ? state.places : normals(0))) {
  if (state.places.size() > 0) return;
  // A start that the likelihood all but rules out, as on a steep wall, could never be left.
  const double limit = now_.likelihoods.maxCoeff() - 10 - 5 * std::sqrt(exact_.dimension());
  now_ = at(now_.places * Vector((now_.likelihoods.array() > limit).cast<double>()).asDiagonal());
}

Matrix LaneChains::normals(Index number) const {
  return as_matrix(variates(cpu_, Law::normal, stream_, number, exact_.dimension() * kTile).data(), exact_.dimension(),
                   kTile);
}

LaneChains::Position LaneChains::at(Matrix places) const {
  Position position{std::move(places), whitening_.mean.replicate(1, kTile), {}, {}};
  cpu_.multiply(panel_of(position.points), kernels::Write::add, shared_of(whitening_.lower), panel_of(position.places),
                kTile);
  position.likelihoods = exact_(cpu_, position.points, &position.gradients);
  return position;
}

Matrix LaneChains::forces(const Position& position) const {
  Matrix slopes =
      position.gradients - strengths_.asDiagonal() * position.points.cwiseSign() * state_.rates.asDiagonal();
  Matrix out(slopes.rows(), kTile);
  cpu_.multiply(panel_of(out), kernels::Write::assign, shared_of(whitening_.lower).transposed(), panel_of(slopes),
                kTile);
  return out;
}

Vector LaneChains::energies(const Position& position, const Matrix& momenta) const {
  return momenta.colwise().squaredNorm().transpose() / 2 + state_.rates.cwiseProduct(sizes(position)) -
         position.likelihoods;
}

// Among so few short chains, the largest of many variances is above 1 by chance.
void LaneChains::tune(Index number, double chance) {
  state_.stride = std::clamp(state_.stride * std::exp(4 * (chance - 0.8) / std::sqrt(number + 3)), 1e-4, 1.0);
  const double by_chance = 1 + 2.5 * std::sqrt(std::log(exact_.dimension()) / kTile);
  const double widest = now_.places.rowwise().squaredNorm().maxCoeff() / kTile / by_chance;
  state_.reach = std::lerp(state_.reach, std::clamp(1.2 * std::sqrt(widest), 1.0, 30.0), 0.2);
}

// A quarter turn would give an independent draw from the Gaussian. Its tails are too light, so most go a little
// further, and now and then a short stride climbs a steep wall.
void LaneChains::move(Index number, bool tunes) {
  const Numbers uniforms = variates(cpu_, Law::uniform, part_of(stream_, Part::choice), number, kTile + 2);
  const double stride = state_.stride * std::min(1.0, 0.2 + 2 * uniforms[kTile]);
  const auto leapfrogs =
      static_cast<int>(std::min(std::ceil((1.3 + 1.2 * uniforms[kTile + 1]) * state_.reach / state_.stride), 200.0));
  Matrix momenta = normals(number);
  const Vector before = energies(now_, momenta);
  Position next = now_;
  for (int leapfrog = 0; leapfrog < leapfrogs; ++leapfrog) {
    momenta += (leapfrog == 0 ? stride / 2 : stride) * forces(next);
    next = at(next.places + stride * momenta);
  }
  const Terms gains = before - energies(next, momenta + stride / 2 * forces(next)),
              chances = gains.isNaN().select(0, gains.min(0).exp());
  for (const Index c : where(kTile, [&](Index lane) { return uniforms[lane] < chances[lane]; })) {
    for (const auto part : {&Position::places, &Position::points, &Position::gradients})
      (now_.*part).col(c) = (next.*part).col(c);
    now_.likelihoods[c] = next.likelihoods[c];
  }
  state_.places = now_.places;
  tunes ? tune(number, chances.mean()) : void(state_.accepted += chances.mean());
  if (!rate_prior_) return;
  state_.rates = as_vector(variates(cpu_, kernels::Variate::half_normal, part_of(stream_, Part::rate), number,
                                    Numbers(kTile, rate_prior_->rate), span_of(sizes(now_)),
                                    strengths_.sum() + 2 * rate_prior_->shape));
}

}  // namespace lariat
