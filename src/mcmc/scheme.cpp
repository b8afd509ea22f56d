#include "mcmc/block_design.hpp"
#include "mcmc/predictor_line.hpp"

namespace lariat {
namespace {

// A joint draw may cost so many sweeps, since it is worth about as many where columns are correlated. A trajectory is
// worth less than an exact draw.
constexpr double kSweepsPerJointDraw = 5, kSweepsPerTrajectory = 2, kTrajectoryEfficiency = 0.2;
// What any iteration costs, so that nothing smaller is worth avoiding.
constexpr double kLeastOperations = 2e6;
// For an exponential, a logarithm and the like, for one row or one coefficient.
constexpr double kFunctionOperations = 200;
constexpr double kMostJointColumns = 1500;
// A likelihood that is not Gaussian needs the rows' eigenvectors again at each step of warm-up.
constexpr double kMostRowsForEigenvectors = 2000, kMostRowsForChangingEigenvectors = 1000;
// The basis is dense, and a sparse matrix may grow into one only this far.
constexpr double kSmallBasis = 1e7, kMostBasisGrowth = 4;
// A product of two matrices runs so many times as fast as a pass over one.
constexpr double kMatrixProductSpeed = 8;
// The factorisation over the rows then costs about as much as the trajectories that share it.
constexpr Index kLocalsPeriod = 2;

// By falling width, but nested ones from the innermost.
Indices groupings_of(const Model& model) {
  Indices terms = where(std::ssize(model.groups), [&](Index t) { return !model.groups[t].is_curve(); });
  std::ranges::stable_sort(terms, std::greater(), [&](Index t) { return model.groups[t].width(); });
  Indices by_levels = terms;
  std::ranges::stable_sort(by_levels, std::greater(), [&](Index t) { return model.groups[t].levels; });
  return are_nested(model, by_levels) ? by_levels : terms;
}

// The row basis can hold these priors' variances. It also draws their local values, for which others need sweeps.
bool has_row_basis(const Shrinkage& prior) { return (prior.has_inclusion() && !prior.has_spike()) || prior.has_rate(); }

bool has_exact_rows(const Model& model) {
  return model.likelihood->is_least_squares() && model.groups.empty() && model.prior->scales_with_sigma() &&
         !model.prior->has_inclusion() && (model.y.weight > 0).all();
}

bool suits_rows(const Model& model) {
  const auto n = static_cast<double>(model.rows()), p = static_cast<double>(model.penalized());
  return (has_row_basis(*model.prior) || has_exact_rows(model)) && !model.is_augmented() &&
         !model.predictors->is_sharded() && p >= 2 * n &&
         n <= (model.is_conjugate() ? kMostRowsForEigenvectors : kMostRowsForChangingEigenvectors) &&
         n * p <= std::max(kSmallBasis, kMostBasisGrowth * model.predictors->operations());
}

// At a fixed rate, sigma can grow along with the coefficients, but only slowly where they explain far more than it
// does.
bool pins_sigma(const Model& model) {
  constexpr double kMostSignalToNoise = 4;
  return model.prior->learns_scale() || model.prior->fixed_variance() > kMostSignalToNoise * ridge_variance(model);
}

double row_operations(const Model& model, Index period) {
  constexpr double kGradientsPerRepeat = 6;
  const auto n = static_cast<double>(model.rows()), p = static_cast<double>(model.penalized());
  if (!has_row_basis(*model.prior)) return 2 * n * n * (p + n) / kMatrixProductSpeed + 3 * n * p;
  const double gradients = model.is_conjugate() ? 2 : kGradientsPerRepeat * most_row_repeats(model);
  return 3 * n * p + kFunctionOperations * p + gradients * n * (2 * n + kFunctionOperations) +
         (model.prior->has_inclusion()
              ? 0
              : n * n * (p + (model.is_conjugate() ? 40 : 2) * n) / kMatrixProductSpeed / static_cast<double>(period));
}

}  // namespace

void describe(Fields& fields, Scheme& scheme) {
  fields("predictors_jointly", scheme.predictors_jointly);
  fields("sweeps", scheme.sweeps);
  fields("through_rows", scheme.through_rows);
  fields("groupings_jointly", scheme.groupings_jointly);
  fields("operations", scheme.operations);
  if (fields.has("trades_noise")) fields("trades_noise", scheme.trades_noise);
  if (fields.has("locals_period")) fields("locals_period", scheme.locals_period);
}

Scheme choose_scheme(const Model& model, bool may_collapse, double shortfall) {
  const auto n = static_cast<double>(model.rows()), p = static_cast<double>(model.penalized());
  double dense = static_cast<double>(model.flat.rows()), grouped = 0, largest = 0;
  for (const GroupTerm& term : model.groups) {
    (term.is_curve() ? dense : grouped) += static_cast<double>(term.width());
    if (!term.is_curve()) largest = std::max(largest, static_cast<double>(term.width()));
  }
  if (are_nested(model, groupings_of(model))) largest = grouped;
  const auto factorisations = static_cast<double>(2 + model.groups.size());
  const auto joint = [&](double columns, double crossed) {
    return factorisations * (std::pow(columns + crossed, 3) / 3 + largest * (square(columns) + kFunctionOperations)) +
           (model.is_conjugate() ? 1 : 8) * n * (2 * columns + kFunctionOperations * factorisations / 4);
  };
  const double sweep =
      2 * model.predictors->operations() + kFunctionOperations * (2 * p + (model.is_conjugate() ? 1 : 30) * n);
  Scheme scheme;
  scheme.groupings_jointly = joint(dense, grouped - largest) <= 4 * kLeastOperations + 4 * joint(dense, 0);
  const double crossed = scheme.groupings_jointly ? grouped - largest : 0;
  const double worth = model.is_conjugate() ? std::max(kSweepsPerJointDraw, shortfall)
                                            : std::max(kSweepsPerTrajectory, shortfall * kTrajectoryEfficiency);
  const double allowed = kLeastOperations + (model.prior->has_inclusion() ? 1 : worth) * sweep;
  scheme.predictors_jointly = p <= kMostJointColumns && joint(dense + p, crossed) - joint(dense, crossed) <= allowed;
  const bool is_wide = may_collapse && !scheme.predictors_jointly && suits_rows(model);
  // Sweeps of a Gaussian model are exact, and often as good as a factorisation over the rows.
  const bool has_choice = model.is_conjugate() && !model.prior->has_inclusion();
  scheme.through_rows = is_wide && (!has_choice || row_operations(model, 1) <= allowed + shortfall * sweep);
  if (scheme.through_rows && model.prior->has_rate() && !model.is_conjugate()) scheme.locals_period = kLocalsPeriod;
  scheme.trades_noise = is_wide && !scheme.through_rows && model.prior->has_rate() && model.learns_shape &&
                        model.groups.empty() && pins_sigma(model);
  scheme.sweeps = p > 0 && !(scheme.through_rows && has_row_basis(*model.prior)) &&
                  (!scheme.predictors_jointly || model.prior->redraws_locals());
  scheme.operations = static_cast<double>(model.outputs()) *
                      (kLeastOperations / 10 + joint(dense + (scheme.predictors_jointly ? p : 0), crossed) +
                       (scheme.sweeps ? sweep : 0) + (scheme.trades_noise ? 2 * sweep : 0) +
                       (scheme.through_rows ? row_operations(model, scheme.locals_period) : 0));
  return scheme;
}

bool runs_on_sums(const Model& model, const Scheme& scheme) {
  const bool is_one_block = scheme.predictors_jointly && scheme.groupings_jointly && model.outputs() == 1;
  return is_one_block && !scheme.sweeps && model.likelihood->is_least_squares() && model.prior->scales_with_sigma();
}

Index count_step_sizes(const Model& model) { return model.outputs() * (1 + std::ssize(model.groups)) + 1; }

// Moves that use the likelihood itself come before the liabilities are drawn, and those that condition on them after.
Updates make_updates(const Model& model, const Scheme& scheme) {
  const Indices groupings = groupings_of(model);
  const bool stands_alone = runs_on_sums(model, scheme);
  const bool follows_gradients = !scheme.predictors_jointly && scheme.sweeps && !model.is_conjugate() &&
                                 !model.prior->has_spike() && !model.predictors->is_sharded();
  Updates updates;
  updates.push_back(prior_update(scheme.locals_period));
  if (model.penalized() > 0 && model.prior->learns_scale() && !model.prior->has_spike() && !stands_alone &&
      !scheme.through_rows && !scheme.trades_noise && (scheme.sweeps || model.outputs() > 1))
    updates.push_back(rescaling_update(model));
  if ((scheme.sweeps || scheme.through_rows) && model.prior->redraws_locals()) updates.push_back(swap_update(model));
  if (follows_gradients) updates.push_back(gradient_update(model));
  if (scheme.sweeps && !scheme.predictors_jointly && !model.prior->has_spike() && !model.predictors->is_sharded() &&
      model.penalized() < model.rows())
    updates.push_back(collinear_update(model));
  if (model.ignores_common_shift()) updates.push_back(common_shift_update());
  if (model.learns_shape && !stands_alone && !scheme.trades_noise && !(scheme.through_rows && model.is_conjugate()))
    updates.push_back(shape_update(!scheme.predictors_jointly));
  if (model.is_augmented()) updates.push_back(liability_update());
  if (scheme.through_rows)
    updates.push_back(has_row_basis(*model.prior) ? row_update(model, scheme.locals_period) : woodbury_update(model));
  for (Index k = 0; k < model.outputs(); ++k) {
    if (scheme.sweeps) updates.push_back(sweep_update(model, k, follows_gradients));
    const Indices own = k < model.grouped_outputs() ? groupings : Indices();
    const Index blocks = scheme.groupings_jointly ? 1 : std::max<Index>(std::ssize(own), 1);
    for (Index b = 0; b < blocks; ++b) {
      const Index slot = k * (1 + std::ssize(model.groups)) + b;
      updates.push_back(
          joint_update(model, {k, scheme.predictors_jointly, blocks == 1 ? own : Indices{own[b]}, slot, stands_alone}));
    }
  }
  if (scheme.trades_noise) updates.push_back(noise_update(model));
  return updates;
}

}  // namespace lariat
