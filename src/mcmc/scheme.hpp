// Which updates a chain makes. The choice goes by counts of operations, and never by the clock or the layout.
#pragma once

#include "mcmc/chain.hpp"

namespace lariat {

/// How the penalised coefficients are drawn. Checkpoints store these, so only append.
enum class Draw {
  lanes,           ///< All at once, for a chain in each SIMD lane or each thread of a GPU
  coordinates,     ///< One at a time from Hans's truncated normals, also in lanes
  search,          ///< After a search among the models of a prior with a spike
  joint,           ///< In one block with the other terms
  row_basis,       ///< Through the rows, in the coordinates that the likelihood can see
  row_covariance,  ///< Through the rows, exactly
  sweeps           ///< One at a time
};

/// What annealing tempers: the coefficients and sigma, or the local variances too.
enum class Tempering { none, marginal, joint };

/// What was asked for by name.
struct Wishes {
  GibbsSampler sampler = GibbsSampler::two_block;
  Method method = Method::automatic;
  bool on_gpu = false;
  Tempering tempering = Tempering::none;
};

struct Scheme {
  Draw draw = Draw::joint;
  bool groupings_jointly = true;
  bool collapses_sigma = true;   ///< Whether sigma is drawn with the coefficients integrated out, where it can be
  bool by_trajectories = false;  ///< Whether a Gaussian block, which has an exact draw, follows a trajectory instead
  bool trades_noise = false;     ///< Whether sigma also moves against the prior's scale
  Tempering tempering = Tempering::none;
  Index locals_period = 1;  ///< So many iterations share the local variances, and the factorisation that they need.
  double operations = 0;    ///< About those of one iteration of one chain

  bool searches_large = false;  ///< Whether a mixture's large effects also move with their coefficients integrated out

  bool is_in_lanes() const { return draw == Draw::lanes || draw == Draw::coordinates; }
  bool is_through_rows() const { return draw == Draw::row_basis || draw == Draw::row_covariance; }
  bool operator==(const Scheme&) const = default;
};

void describe(Fields& fields, Scheme& scheme);

/// A pure function. `shortfall` is how many times as long a run by sweeps would have to be.
Scheme choose_scheme(const Model& model, const Wishes& wishes, double shortfall = 1);

/// Whether the scheme sweeps, for the coefficients or for the sake of their local values.
bool has_sweeps(const Model& model, const Scheme& scheme);

/// An output's curves, if they are so many that each is best drawn in a block of its own. Otherwise none.
Indices curves_drawn_apart(const Model& model, Index output);

/// An output's group terms that are not curves: by falling width, but nested ones from the innermost.
Indices groupings_of(const Model& model, Index output);

}  // namespace lariat
