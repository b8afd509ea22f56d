// One Markov chain over a model's unknowns, and what an update of it is.
#pragma once

#include <functional>

#include "model/model.hpp"

namespace lariat {

/// What warm-up learns, and all chains share. Any values are valid, and good ones are faster.
struct Tuning {
  /// The Gaussian approximation: at these etas, the log likelihood times sigma^2 has these derivatives.
  Terms eta, scores, curvatures;
  /// Of the predictors' log scale, and then of every group term's parameters. Empty until they are known.
  Terms scale_means, scale_sds;
  /// Through the rows: the powers of the prior's scale by which the approximation's means and sds must grow.
  Terms growth = Terms::Zero(2);
  Index sweep_width = 4;  ///< How many columns a sweep proposes before the exact likelihood judges them
};

void describe(Fields& fields, Tuning& tuning);

/// How the Metropolis steps of one kind fared.
struct Acceptance {
  double tries = 0, accepted = 0;

  void add(double chance) {
    tries += 1;
    accepted += chance;
  }
};

/// All that a chain carries from one iteration to the next.
struct ChainState {
  Point point;
  Numbers step_sizes;  ///< For each update, of which only the joint ones use theirs

  // Sums over a window of warm-up, or over the iterations after it.
  double iterations = 0, divergences = 0, singular = 0;
  Acceptance sweeps, trajectories;
  Matrix row_sums, scale_sums;
  Matrix growth_sums = Matrix::Zero(2, 3);  ///< The normal equations for a change of `Tuning::growth`
  Terms inclusion_sums;
};

void describe(Fields& fields, ChainState& state);

/// Early in warm-up the approximation is too poor to judge by, so any step uphill is taken.
enum class Phase { climbing, adapting, sampling };

/// A chain while it runs.
struct Chain {
  const Model& model;
  const Tuning& tuning;
  ChainState& state;
  Point& point;
  Generator random;
  Response y;  ///< With the point's shape
  Phase phase = Phase::sampling;
  Index iteration = 0;
  double temperature = 1;  ///< Below 1 only in annealing
  Terms liabilities = {};
  bool backwards = false;   ///< The way that exact sweeps go
  double remainder = kNaN;  ///< A stand-in's, at the point, once it is known
  /// What the large effects add to eta, and at which iteration that was worked out.
  Terms large_etas = {};
  Index large_etas_at = -1;
  /// Each effect's conditional chance of being large, where an update has worked that out.
  Terms inclusion = {};
  /// Of a row basis's coordinates under the local variances, for each output. Empty until they are needed.
  std::vector<FloatMatrix> row_precisions = {};

  Chain(const Model& whole, const Tuning& shared, ChainState& own, Generator generator);

  void set_shape(double shape) { point.shape = y.shape = shape; }
  auto eta(Index output) { return point.eta.segment(output * model.rows(), model.rows()); }
  /// How far warm-up moves a step size's logarithm, for each unit by which its acceptance is off.
  double adaptation() const { return 3 / std::sqrt(static_cast<double>(iteration + 10)); }
  double log_likelihood(const Terms& eta, Terms* scores = nullptr) const;
  /// The same up to a constant, as a function of how much of `move` is added to the point's eta. It refers to both.
  std::function<double(double)> along(const Terms& move) const;
  /// The approximation's scores for one output are these targets, less its curvatures times eta.
  Terms targets(Index output) const;
  /// The predictors' log scale, and then every group term's parameters.
  Terms scales() const;
  /// Replaces those of them from `first` on by a proposal. Returns the log ratio of its densities back and forth.
  double propose_scales(Vector& values, Index first);
  /// Proposes the point's own scale of the predictors, and puts it back unless `accepts` does. That is given the log
  /// ratio of the proposal's densities and the scale's prior.
  void move_prior_scale(const std::function<bool(double)>& accepts);
};

using ChainBatch = std::span<Chain>;

inline auto curvatures_of(const Tuning& tuning, const Model& model, Index output) {
  return tuning.curvatures.segment(output * model.rows(), model.rows());
}

/// It leaves the posterior invariant. It gets several chains at once, so that they can share a pass over the data.
class Update {
 public:
  virtual ~Update() = default;

  /// Called before anything else, and again when the tuning changes.
  virtual void prepare(const Tuning& /*tuning*/) {}
  virtual void operator()(ChainBatch chains) const {
    for (Chain& chain : chains) apply(chain);
  }
  /// Moves its coefficients to the approximation's conditional mode, under a ridge of this variance.
  virtual void ascend(Chain& /*chain*/, double /*variance*/) const {}

 protected:
  virtual void apply(Chain& /*chain*/) const {}
};

using Updates = std::vector<std::unique_ptr<Update>>;

/// Of sigma^2's inverse gamma conditional in a Gaussian model, given `count` coefficients whose prior scales with it.
double shape_of_sigma(const Model& model, double count, double temperature);

/// Works the etas out afresh from the coefficients.
void refresh_etas(ChainBatch chains);
/// Sets their `large_etas`, once for each iteration.
void find_large_etas(ChainBatch chains);

}  // namespace lariat
