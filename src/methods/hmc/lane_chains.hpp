// A tile of Hamiltonian chains, one in each lane. They share their stride and the length of each trajectory.
#pragma once

#include "base/streams.hpp"
#include "solvers/ep/surrogate.hpp"

namespace lariat {

struct LaneChainState {
  Matrix places;  ///< Whitened, one to a column
  Vector rates;
  double stride = 0.3;
  double reach = 1;     ///< How much wider than the Gaussian the posterior is, at most
  double accepted = 0;  ///< The mean chance of acceptance, summed over moves that do not tune
};

void describe(Fields& fields, LaneChainState& state);

class LaneChains {
 public:
  /// The rate is sampled under a `rate_prior`. All of these must outlive it.
  LaneChains(kernels::CpuDevice& cpu, const Posterior& posterior, const Whitening& whitening,
             std::optional<RatePrior> rate_prior, kernels::Stream stream, LaneChainState& state);

  /// Moves are numbered from 1.
  void move(Index number, bool tunes);
  const Matrix& points() const { return now_.points; }

 private:
  struct Position {
    Matrix places, points, gradients;
    Vector likelihoods;
  };

  Position at(Matrix places) const;
  Matrix forces(const Position& position) const;
  Vector sizes(const Position& position) const { return position.points.cwiseAbs().transpose() * strengths_; }
  Vector energies(const Position& position, const Matrix& momenta) const;
  Matrix normals(Index number) const;
  void tune(Index number, double chance);

  kernels::CpuDevice& cpu_;
  const ExactLikelihood& exact_;
  const Whitening& whitening_;
  std::optional<RatePrior> rate_prior_;
  kernels::Stream stream_;
  LaneChainState& state_;
  Vector strengths_;
  Position now_;
};

}  // namespace lariat
