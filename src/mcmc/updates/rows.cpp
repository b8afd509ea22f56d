// With far more columns than rows, the small effects, their variance and the noise all pin each other. Through the rows
// they come loose, and a step costs the square of the rows where it would cost a pass over the data.
#include "mcmc/updates.hpp"
#include "mcmc/updates/row_effects.hpp"

namespace lariat {
namespace {

class RowUpdate final : public Update {
 public:
  RowUpdate(const Model& model, Index period)
      : model_(model), period_(period), kernel_(row_kernel(model.predictors())) {}

  // The basis must span every row, whatever little the approximation makes of it.
  void prepare(const Tuning& tuning) override {
    const double least = model_.is_conjugate() ? 0 : 0.01 * tuning.curvatures.mean();
    basis_.emplace(model_, kernel_, tuning.curvatures.max(least));
  }

  void operator()(ChainBatch chains) const override {
    std::vector<RowEffects> all;
    for (Chain& chain : chains) {
      if ((chain.iteration - 1) % period_ == 0) chain.row_precisions.clear();
      if (all.emplace_back(*basis_, chain, chain.iteration % period_ == 0).exists()) continue;
      all.pop_back();
      chain.state.singular += 1;
    }
    if (model_.prior().has_inclusion()) move_large(all);
    for (RowEffects& own : all) own.move_small();
    store(all);
  }

  void ascend(Chain& chain, double variance) const override {
    Point& at = chain.point;
    const Terms before = basis_->from_eta(at.eta - model_.eta_without_predictors(at)),
                scores = model_.is_conjugate() ? Terms(model_.y.weight * (model_.y.value - at.eta))
                                               : chain.tuning.scores + basis_->weights() * (chain.tuning.eta - at.eta),
                step = (basis_->from_scores(scores) - before / variance) / (1 / variance + basis_->information());
    const Terms change = basis_->to_coefficients(step.matrix().transpose()).transpose();
    basis_->set_coefficients(model_, at, model_.penalized_part(at) + change);
    at.eta += basis_->to_eta(step);
  }

 private:
  // The chains keep step, so that each strip of columns is fetched once.
  void move_large(std::vector<RowEffects>& all) const {
    constexpr Index kStrip = 32;
    for (RowEffects& own : all) own.start_large();
    for (Index k = 0; k < model_.outputs(); ++k) {
      for (const Range strip : in_blocks({0, model_.penalized()}, kStrip)) {
        for (RowEffects& own : all) own.move_large(k, strip);
      }
    }
  }

  void store(std::vector<RowEffects>& all) const {
    Matrix drawn(all.size(), model_.outputs() * model_.penalized());
    for (Index c = 0; c < drawn.rows(); ++c) drawn.row(c) = all[c].draw_from_prior();
    Matrix corrections = basis_->from_coefficients(drawn);
    for (Index c = 0; c < drawn.rows(); ++c) corrections.row(c) = all[c].correction(corrections.row(c));
    corrections = basis_->to_coefficients(corrections);
    for (Index c = 0; c < drawn.rows(); ++c) all[c].store(drawn.row(c), corrections.row(c));
  }

  const Model& model_;
  Index period_;
  Matrix kernel_;
  std::optional<RowBasis> basis_;
};

}  // namespace

std::unique_ptr<Update> row_update(const Model& model, Index period) {
  return std::make_unique<RowUpdate>(model, period);
}

}  // namespace lariat
