#include "mcmc/scheme.hpp"
#include "mcmc/algebra/block_design.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

// A joint draw may cost so many sweeps, since it is worth about as many where columns are correlated. A trajectory is
// worth less than an exact draw.
constexpr double kSweepsPerJointDraw = 5, kSweepsPerTrajectory = 2, kTrajectoryEfficiency = 0.2;
// What any iteration costs, so that nothing smaller is worth avoiding.
constexpr double kLeastOperations = 2e6;
// For an exponential, a logarithm and the like, for one row or one coefficient.
constexpr double kFunctionOperations = 200;
// A product of two matrices runs so many times as fast as a pass over one.
constexpr double kMatrixProductSpeed = 8;
constexpr Index kMostJointColumns = 1500;
// Up to so many columns, a factorisation in each lane beats the BLAS, and a search is quick whatever the rows.
constexpr Index kFewColumns = 100;
// A search works out every column's odds at each step, from a Gram matrix that it holds whole.
constexpr Index kMostSearchedCells = 1'500'000, kMostSearchedColumns = 5000;
// A likelihood that is not Gaussian needs the rows' eigenvectors again at each step of warm-up.
constexpr double kMostRowsForEigenvectors = 2000, kMostRowsForChangingEigenvectors = 1000;
// The basis is dense, and a sparse matrix may grow into one only this far.
constexpr double kSmallBasis = 1e7, kMostBasisGrowth = 4;
// The factorisation over the rows then costs about as much as the trajectories that share it.
constexpr Index kLocalsPeriod = 2;

// The row basis can hold these priors' variances. It also draws their local values, for which others need sweeps.
bool has_row_basis(const Shrinkage& prior) { return (prior.has_inclusion() && !prior.has_spike()) || prior.has_rate(); }

bool is_curve(const Term& term) { return term.is_group() && term.held().is_dense() && !term.group().is_fixed; }

// The operations of one iteration of one chain, for one output.
class Costs {
 public:
  explicit Costs(const Model& model)
      : model_(model),
        n_(static_cast<double>(model.rows())),
        p_(static_cast<double>(model.penalized())),
        dense_(static_cast<double>(model.flat().rows())) {
    double grouped = 0, bends = 0, curves = 0;
    for (const Term& term : model.terms_of(0)) {
      if (term.is_stated()) dense_ += static_cast<double>(term.width());
      if (!term.is_group()) continue;
      bends += is_curve(term) ? static_cast<double>(term.width()) : 0;
      curves += is_curve(term) ? 1 : 0;
      (term.held().is_dense() ? dense_ : grouped) += static_cast<double>(term.width());
      if (!term.held().is_dense()) in_head_ = std::max(in_head_, static_cast<double>(term.width()));
    }
    if (are_nested(model, groupings_of(model, 0))) in_head_ = grouped;
    // One block is factored for each curve's scale, at a cost that grows as the fourth power of their number.
    const double with_one = dense_ - bends + bends / std::max(curves, 1.0);
    const double apart = curves * (std::pow(with_one, 3) + (model.is_conjugate() ? 3 : 16) * n_ * with_one);
    curves_jointly = curves * std::pow(dense_, 3) / 3 <= 4 * (kLeastOperations + apart);
    if (!curves_jointly) std::tie(dense_, curve_blocks_) = std::pair(with_one, apart);
    groupings_jointly = block(dense_, grouped - in_head_) <= 4 * (kLeastOperations + block(dense_, 0));
    crossed_ = groupings_jointly ? grouped - in_head_ : 0;
  }

  double joint(bool with_predictors) const { return block(dense_ + (with_predictors ? p_ : 0), crossed_); }
  double sweep() const {
    return 2 * model_.predictors().operations() +
           kFunctionOperations * (2 * p_ + (model_.is_conjugate() ? 1 : 30) * n_);
  }
  double row_covariance() const { return 2 * n_ * n_ * (p_ + n_) / kMatrixProductSpeed + 3 * n_ * p_; }
  double row_basis(Index period) const {
    constexpr double kGradientsPerRepeat = 6;
    const double gradients = model_.is_conjugate() ? 2 : kGradientsPerRepeat * most_row_repeats(model_),
                 inversion = n_ * n_ * (p_ + (model_.is_conjugate() ? 40 : 2) * n_) / kMatrixProductSpeed;
    return 3 * n_ * p_ + kFunctionOperations * p_ + gradients * n_ * (2 * n_ + kFunctionOperations) +
           (model_.prior().has_inclusion() ? 0 : inversion / static_cast<double>(period));
  }

  double of(const Scheme& scheme) const {
    if (scheme.draw == Draw::lanes) return std::pow(dense_ + p_, 3) / 3 + kFunctionOperations * (dense_ + p_);
    if (scheme.draw == Draw::coordinates || scheme.draw == Draw::search) return kLeastOperations / 10 + sweep();
    const double sweeps = (has_sweeps(model_, scheme) ? 1 : 0) + (scheme.trades_noise || scheme.searches_large ? 2 : 0);
    return kLeastOperations / 10 + curve_blocks_ + joint(scheme.draw == Draw::joint) + sweeps * sweep() +
           (scheme.draw == Draw::row_basis ? row_basis(scheme.locals_period) : 0) +
           (scheme.draw == Draw::row_covariance ? row_covariance() : 0);
  }

  bool groupings_jointly = true, curves_jointly = true;

 private:
  // An arrow matrix is factored for each scale that moves, and the rows are visited for each gradient.
  double block(double columns, double crossed) const {
    const auto factorisations = static_cast<double>(model_.first_term(1));
    return factorisations * (std::pow(columns + crossed, 3) / 3 + in_head_ * (square(columns) + kFunctionOperations)) +
           (model_.is_conjugate() ? 1 : 8) * n_ * (2 * columns + kFunctionOperations * factorisations / 4);
  }

  const Model& model_;
  double n_, p_, dense_, in_head_ = 0, crossed_ = 0, curve_blocks_ = 0;
};

bool is_one_matrix(const Model& model) {
  return model.groups.empty() && model.penalized() > 0 && !model.predictors().is_sharded() &&
         !model.sharded_likelihood && !model.stand_in && !model.has_stated_priors();
}

bool has_exact_rows(const Model& model) {
  return model.likelihood->is_least_squares() && model.groups.empty() && model.prior().scales_with_sigma() &&
         !model.prior().has_inclusion() && (model.y.weight > 0).all() && !model.has_stated_priors();
}

// Whether a factorisation over the rows is cheaper than one over the columns.
bool is_wide(const Model& model) {
  constexpr Index kTrivialColumns = 40;
  return model.penalized() > kTrivialColumns && 2 * model.penalized() > 3 * model.rows();
}

bool suits_lanes(const Model& model, const Wishes& wishes) {
  return model.likelihood->is_least_squares() && is_one_matrix(model) && model.prior().has_kernel() &&
         ((wishes.on_gpu && wishes.method == Method::gibbs) || (model.penalized() <= kFewColumns && !is_wide(model)));
}

bool fits_in_search(const Model& model) {
  return model.penalized() <= kMostSearchedColumns && model.rows() * model.penalized() <= kMostSearchedCells;
}

// A logistic model's Gram matrix changes at each step, so with many columns sweeps are far quicker.
bool suits_search(const Model& model) {
  const bool is_small = model.likelihood->is_least_squares() && model.predictors().is_dense() && fits_in_search(model);
  return model.prior().has_spike() && (model.likelihood->is_least_squares() || model.likelihood->is_logistic()) &&
         is_one_matrix(model) && (model.penalized() <= kFewColumns || is_small);
}

// Correlated large effects hold each other in place, and one at a time they neither move far nor change places.
bool needs_search_among_large(const Model& model, double shortfall) {
  return shortfall > kSweepsPerJointDraw && model.prior().has_inclusion() && !model.prior().has_spike() &&
         model.likelihood->is_least_squares() && !model.predictors().is_sharded() && !model.stand_in &&
         !model.prior_only && fits_in_search(model);
}

// Park and Casella's sampler draws all the coefficients at once, whatever that costs. Annealing is that sampler,
// cooled.
bool is_park_and_casellas(const Model& model, const Wishes& wishes) {
  return wishes.tempering != Tempering::none ||
         (wishes.method == Method::gibbs && model.likelihood->is_least_squares() && model.prior().has_rate() &&
          is_one_matrix(model) && model.predictors().is_dense());
}

bool suits_rows(const Model& model, const Wishes& wishes) {
  const auto n = static_cast<double>(model.rows()), p = static_cast<double>(model.penalized());
  return wishes.sampler == GibbsSampler::two_block && (has_row_basis(model.prior()) || has_exact_rows(model)) &&
         !model.is_augmented() && !model.predictors().is_sharded() && p >= 2 * n &&
         n <= (model.is_conjugate() ? kMostRowsForEigenvectors : kMostRowsForChangingEigenvectors) &&
         n * p <= std::max(kSmallBasis, kMostBasisGrowth * model.predictors().operations());
}

Draw cheapest_draw(const Model& model, const Wishes& wishes, const Costs& costs, double shortfall) {
  const double worth = model.is_conjugate() ? std::max(kSweepsPerJointDraw, shortfall)
                                            : std::max(kSweepsPerTrajectory, shortfall * kTrajectoryEfficiency);
  const double allowed = kLeastOperations + (model.prior().has_inclusion() ? 1 : worth) * costs.sweep();
  // A sweep asks for the likelihood of sharded rows far too often.
  if (model.sharded_likelihood) return Draw::joint;
  if (model.penalized() <= kMostJointColumns && costs.joint(true) - costs.joint(false) <= allowed) return Draw::joint;
  if (!suits_rows(model, wishes)) return Draw::sweeps;
  const bool has_basis = has_row_basis(model.prior());
  // Sweeps of a Gaussian model are exact, and often as good as a factorisation over the rows.
  if (model.is_conjugate() && !model.prior().has_inclusion() &&
      (has_basis ? costs.row_basis(1) : costs.row_covariance()) > allowed + shortfall * costs.sweep())
    return Draw::sweeps;
  return has_basis ? Draw::row_basis : Draw::row_covariance;
}

Draw choose_draw(const Model& model, const Wishes& wishes, const Costs& costs, double shortfall) {
  if (model.prior_only) return Draw::joint;
  if (wishes.sampler == GibbsSampler::hans) return Draw::coordinates;
  if (wishes.method != Method::hmc && suits_lanes(model, wishes)) return Draw::lanes;
  if (wishes.method != Method::hmc && suits_search(model)) return Draw::search;
  if (is_park_and_casellas(model, wishes))
    return is_wide(model) && has_exact_rows(model) ? Draw::row_covariance : Draw::joint;
  return cheapest_draw(model, wishes, costs, shortfall);
}

// At a fixed rate, sigma can grow along with the coefficients, but only slowly where they explain far more than it
// does.
bool pins_sigma(const Model& model) {
  constexpr double kMostSignalToNoise = 4;
  return model.prior().learns_scale() || model.prior().fixed_variance() > kMostSignalToNoise * ridge_variance(model);
}

}  // namespace

void describe(Fields& fields, Scheme& scheme) {
  fields("draw", scheme.draw);
  fields("groupings_jointly", scheme.groupings_jointly);
  fields("collapses_sigma", scheme.collapses_sigma);
  fields("by_trajectories", scheme.by_trajectories);
  fields("trades_noise", scheme.trades_noise);
  fields("tempering", scheme.tempering);
  fields("locals_period", scheme.locals_period);
  fields("operations", scheme.operations);
  fields("searches_large", scheme.searches_large);
}

Scheme choose_scheme(const Model& model, const Wishes& wishes, double shortfall) {
  const Costs costs(model);
  Scheme scheme{choose_draw(model, wishes, costs, shortfall), costs.groupings_jointly};
  scheme.by_trajectories =
      wishes.method == Method::hmc && model.likelihood->is_least_squares() && scheme.draw == Draw::joint;
  scheme.collapses_sigma =
      wishes.sampler == GibbsSampler::two_block && !scheme.by_trajectories && !model.has_stated_priors();
  scheme.trades_noise = scheme.draw == Draw::sweeps && suits_rows(model, wishes) && model.prior().has_rate() &&
                        model.learns_shape && model.groups.empty() && !model.has_stated_priors() && pins_sigma(model);
  scheme.tempering = wishes.tempering;
  scheme.searches_large = needs_search_among_large(model, shortfall);
  if (scheme.draw == Draw::row_basis && model.prior().has_rate() && !model.is_conjugate())
    scheme.locals_period = kLocalsPeriod;
  scheme.operations = static_cast<double>(model.outputs()) * costs.of(scheme);
  if (model.stand_in) scheme.operations = StandIn::kRounds * scheme.operations + model.stand_in->operations;
  return scheme;
}

bool has_sweeps(const Model& model, const Scheme& scheme) {
  const bool is_block = scheme.draw == Draw::joint || scheme.draw == Draw::row_covariance;
  return model.penalized() > 0 && (scheme.draw == Draw::sweeps || (is_block && model.prior().redraws_locals()));
}

Indices curves_drawn_apart(const Model& model, Index output) {
  if (Costs(model).curves_jointly) return {};
  return where(std::ssize(model.terms),
               [&](Index t) { return model.terms[t].output == output && is_curve(model.terms[t]); });
}

Indices groupings_of(const Model& model, Index output) {
  Indices terms = model.groups;
  std::erase_if(terms, [&](Index t) { return model.terms[t].output != output || model.terms[t].held().is_dense(); });
  std::ranges::stable_sort(terms, std::greater(), [&](Index t) { return model.terms[t].width(); });
  Indices by_levels = terms;
  std::ranges::stable_sort(by_levels, std::greater(), [&](Index t) { return model.terms[t].held().levels; });
  return are_nested(model, by_levels) ? by_levels : terms;
}

}  // namespace lariat
