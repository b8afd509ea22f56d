#include "mcmc/hamiltonian.hpp"

#include <numbers>

namespace lariat {
namespace {

// A quarter turn would give an independent draw from the normal.
constexpr double kTrajectoryLength = std::numbers::pi / 2, kLeastStepSize = 0.02, kTargetAcceptance = 0.85;
// An error in the energy beyond this is a divergence, as Stan has it.
constexpr double kMostEnergyError = 1000;

}  // namespace

bool move_hamiltonian(Chain& chain, const Density& density, Vector& position, double& step_size,
                      const Terms& frequencies, double stiffness) {
  // Now and then a short step climbs a steep wall.
  const auto steps = static_cast<int>(std::ceil(kTrajectoryLength / std::max(step_size / stiffness, kLeastStepSize)));
  const double step = kTrajectoryLength / steps * std::min(1.0, 0.2 + 4 * chain.random.uniform());
  Vector at = position, momentum = chain.random.normals(at.size()), gradient;
  const double start = density(at, gradient), before = start - momentum.squaredNorm() / 2;
  // In single precision these are far quicker. The cosine follows from the sine, so that volumes are kept exactly.
  const Terms sines = (step * frequencies).cast<float>().sin().cast<double>().min(1),
              cosines = (1 - sines.square()).sqrt();
  double end = start;
  for (int k = 0; k < steps && end > start - 1e3 * kMostEnergyError; ++k) {
    momentum.array() += step / 2 * (gradient.array() + frequencies.square() * at.array());
    const Vector turned = cosines * at.array() + sines / frequencies * momentum.array();
    momentum = cosines * momentum.array() - sines * frequencies * at.array();
    end = density(at = turned, gradient);
    momentum.array() += step / 2 * (gradient.array() + frequencies.square() * at.array());
  }
  const double gain = end - momentum.squaredNorm() / 2 - before,
               chance = std::isfinite(gain) ? std::exp(std::min(gain, 0.0)) : 0;
  chain.state.trajectories.add(chance);
  chain.state.divergences += gain > -kMostEnergyError ? 0 : 1;
  if (chain.phase != Phase::sampling) {
    step_size = std::clamp(step_size * std::exp(chain.adaptation() * (chance - kTargetAcceptance)), kLeastStepSize,
                           1.5 * kTrajectoryLength);
  }
  const bool moves = chain.random.uniform() < chance || (chain.phase == Phase::climbing && end > start);
  if (moves) position = at;
  return moves;
}

}  // namespace lariat
