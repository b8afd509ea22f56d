// The updates of a chain. Each is one file in updates/.
#pragma once

#include "mcmc/chain.hpp"

namespace lariat {

/// The coefficients that one joint update draws together.
struct JointBlock {
  Index output = 0;
  bool has_predictors = false;
  /// Groupings, by their place among the terms. The first should have the most levels.
  Indices groupings = {};
  Indices curves_left_out = {};
  Index slot = 0;  ///< Of its step size
  /// Whether it is the only update that needs the rows. It then works from their sums, and leaves eta as it was.
  bool stands_alone = false;
  bool collapses_sigma = true, by_trajectories = false;  ///< As the scheme has them
};

// The model must outlive each of these.

/// Draws a block at once, with the flat and stated columns and the curves, and moves each of its scales along with it.
std::unique_ptr<Update> joint_update(const Model& model, const JointBlock& block);
/// Draws the predictors' coefficients one at a time, a block of columns to each pass over the rows.
/// `beside_gradients` leaves most of that work to the next update. An exact sweep that `exchanges` also offers each
/// clear effect to a linked column of its block.
std::unique_ptr<Update> sweep_update(const Model& model, Index output, bool beside_gradients, bool exchanges);
/// Moves all the predictors' coefficients along the likelihood's gradient. It has the last step size.
std::unique_ptr<Update> gradient_update(const Model& model);
/// Slices the coefficients that the data hold loosely. It integrates the Laplace prior's local variances out, and
/// leaves them to be drawn again. With many columns it looks only `among_large` effects, as the prior holds the others.
std::unique_ptr<Update> wall_update(const Model& model, bool among_large);
/// Moves them along combinations of columns that are all but constant.
std::unique_ptr<Update> collinear_update(const Model& model);
/// Exchanges a clear effect with that of a correlated column.
std::unique_ptr<Update> swap_update(const Model& model);
/// For few rows: moves the predictors' coefficients and their scale through the rows. It has the last step size.
/// Nothing else may change the local variances, except at the start of each `period`.
std::unique_ptr<Update> row_update(const Model& model, Index period);
/// The most trajectories that it takes each time. They are worth more where it must also invert a covariance.
inline double most_row_repeats(const Model& model) { return model.prior().has_inclusion() ? 4 : 10; }
/// For few rows, a Gaussian response without group terms, and a prior that scales with sigma: draws all the
/// coefficients, the scale and, if it `collapses_sigma`, sigma, given the local variances.
std::unique_ptr<Update> woodbury_update(const Model& model, bool collapses_sigma);
/// Under a prior with a spike: adds, drops and swaps columns with the coefficients integrated out, and then draws those
/// and sigma. It keeps the typical size of a model in the last step size. Under a mixture it does that for the parts
/// that the large effects have from the slab, given sigma and all else.
std::unique_ptr<Update> search_update(kernels::CpuDevice& cpu, const Model& model);
/// For few rows, a Gaussian response and the Laplace prior: moves sigma against the prior's scale. It has the last step
/// size, and leaves the local variances to be drawn again.
std::unique_ptr<Update> noise_update(const Model& model);
/// The priors' own parameters, given the coefficients. The predictors' are drawn at the start of each `period`.
std::unique_ptr<Update> prior_update(Index period);
/// The same for annealing, whose target may temper the local values too.
std::unique_ptr<Update> tempered_prior_update(bool tempers_locals);
/// The predictors' scale, together with the coefficients that follow it.
std::unique_ptr<Update> rescaling_update(const Model& model);
/// Sigma, a dispersion or the cut points. With `many_coefficients`, sigma also moves against the priors' scales.
std::unique_ptr<Update> shape_update(const Model& model, bool many_coefficients);
/// The coefficients of the shape's logarithm. It has the step size in this `slot`, and keeps a number in the next.
std::unique_ptr<Update> spread_update(const Model& model, Index slot);
/// The chance of a structural zero, against the mean and the dispersion of the counts.
std::unique_ptr<Update> inflation_update();
/// Everything, from the prior alone.
std::unique_ptr<Update> prior_only_update();
std::unique_ptr<Update> liability_update();
/// Where the model only stands in for the rows: a run of these updates, which the exact likelihood accepts or rejects.
/// Each must be reversible, or else be undone in order by the chain going `backwards`.
std::unique_ptr<Update> delayed_update(const Model& model, Updates run);
/// What all classes' coefficients have in common, which only their priors can tell.
std::unique_ptr<Update> common_shift_update();

}  // namespace lariat
