// For each block of columns: one product with the scores, a scan through the block's Gram matrix, and one product back.
// That is the Gibbs sampler of the Gaussian approximation. Run in a random direction the scan is reversible, so the
// remainder can accept or reject it as a whole.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// What one chain's scan did, and what it takes to undo it.
struct Scan {
  Terms locals;
  double large = 0, gain = 0;
  bool backwards = false, is_whole = true;
  Eigen::RowVectorXf products = {};  // With the scores, as they stand now
};

class SweepUpdate final : public Update {
 public:
  SweepUpdate(const Model& model, Index output, bool beside_gradients)
      : model_(model), x_(*model.predictors), output_(output), beside_gradients_(beside_gradients) {}

  // Each column moves together with its regression on the flat ones, which would otherwise hold it back.
  void prepare(const Tuning& tuning) override {
    weights_ = curvatures_of(tuning, model_, output_);
    const Matrix weighted = model_.flat * weights_.matrix().asDiagonal(), crossed = x_.transposed_times(weighted);
    const std::optional<Matrix> lower = cholesky(weighted * model_.flat.transpose());
    on_flat_ = lower ? solve_cholesky(*lower, crossed) : Matrix::Zero(crossed.rows(), crossed.cols());
    grams_.clear();
    for (Index b = 0; b < x_.blocks(); ++b) {
      const Range own = x_.block(b);
      Matrix gram = x_.gram(own, weights_);
      const Vector floor = 1e-6 * gram.diagonal();
      gram -= crossed.middleCols(own.first, own.size()).transpose() * on_flat_.middleCols(own.first, own.size());
      gram.diagonal() = gram.diagonal().cwiseMax(floor);
      grams_.emplace_back(gram.cast<float>());
    }
  }

  // Beside gradients, most sweeps move only the large effects of a mixture, or nothing.
  void operator()(ChainBatch chains) const override {
    const bool needs_locals = model_.prior->redraws_locals() && !model_.prior->has_inclusion();
    const bool is_whole = !beside_gradients_ || needs_locals || chains[0].phase == Phase::climbing ||
                          chains[0].iteration % kWholeSweepPeriod == 0;
    if (is_whole || model_.prior->has_inclusion()) sweep(chains, std::nullopt, is_whole);
  }
  void ascend(Chain& chain, double variance) const override { sweep({&chain, 1}, variance, true); }

 private:
  static constexpr Index kWholeSweepPeriod = 32;

  void sweep(ChainBatch chains, std::optional<double> ridge, bool is_whole) const {
    const Index count = std::ssize(chains), n = model_.rows();
    const bool is_exact = ridge || model_.is_conjugate();
    const Range own = is_exact ? x_.own_rows() : Range{0, n};
    Matrix scores(count, n), of_flat(count, model_.flat.rows()), moves(count, n), total = Matrix::Zero(count, n);
    Terms likelihoods(count);
    for (Index c = 0; c < count; ++c) {
      scores.row(c) = chains[c].targets(output_) - weights_ * chains[c].eta(output_);
      of_flat.row(c) = model_.flat * scores.row(c).transpose();
      if (!is_exact) likelihoods[c] = chains[c].log_likelihood(chains[c].point.eta);
    }
    const Index width =
        is_exact ? x_.block_width() : std::min(is_whole ? chains[0].tuning.sweep_width : 32, x_.block_width());
    std::vector<Scan> scans(count);
    for (Index b = 0; b < blocks_of(x_.width(), width); ++b) {
      const Range columns = Range{0, x_.width()}.block(b, width);
      const auto on_flat = on_flat_.middleCols(columns.first, columns.size());
      Matrix changes = x_.products(columns, scores);
      for (Index c = 0; c < count; ++c) {
        changes.row(c) -= of_flat.row(c).lazyProduct(on_flat);
        const PriorState& state = chains[c].point.prior;
        scans[c] = {state.locals.segment(output_ * x_.width() + columns.first, columns.size()),
                    state.large,
                    0,
                    !is_exact && chains[c].random.uniform() < 0.5,
                    is_whole,
                    changes.row(c).cast<float>()};
      }
      // The chains keep step, so that each row of the Gram matrix is fetched once.
      for (Index k = 0; k < columns.size(); ++k) {
        for (Index c = 0; c < count; ++c) {
          const Index j = scans[c].backwards ? columns.size() - 1 - k : k;
          changes(c, j) = draw_change(chains[c], columns, j, scans[c], ridge);
        }
      }
      moves.middleCols(own.first, own.size()).setZero();
      x_.add_product(columns, changes, moves);
      if (!is_exact) x_.share_rows(moves);
      for (Index c = 0; c < count; ++c) {
        if (changes.row(c).isZero(0)) continue;
        const Vector shift = on_flat.lazyProduct(changes.row(c).transpose());
        auto move = moves.row(c).segment(own.first, own.size());
        for (Index f = 0; f < shift.size(); ++f) move -= shift[f] * model_.flat.row(f).segment(own.first, own.size());
        if (!is_exact && !judge(chains[c], columns, scans[c], moves.row(c), likelihoods[c])) continue;
        if (is_exact) total.row(c).segment(own.first, own.size()) += move;
        scores.row(c).segment(own.first, own.size()).array() -=
            weights_.segment(own.first, own.size()).transpose() * move.array();
        chains[c].point.coefficients.segment(model_.place_of_predictors(output_) + columns.first, columns.size()) +=
            changes.row(c);
        chains[c].point.coefficients.segment(model_.place_of_flat(output_), shift.size()) -= shift;
      }
    }
    if (!is_exact) return;
    x_.share_rows(total);
    for (Index c = 0; c < count; ++c) chains[c].eta(output_) += total.row(c).transpose().array();
  }

  double draw_change(Chain& chain, Range columns, Index j, Scan& scan, std::optional<double> ridge) const {
    const Index place = output_ * x_.width() + columns.first + j, corner = columns.first % x_.block_width();
    const auto gram = grams_[columns.first / x_.block_width()].row(corner + j).segment(corner, columns.size());
    const double now = chain.point.coefficients[model_.place_of_predictors(output_) + columns.first + j];
    const double sigma = has_sigma_ ? chain.point.shape : 1, unit = scales_with_sigma_ ? sigma : 1,
                 precision = 1 / square(sigma);
    const double length = gram[j], score = scan.products[j];
    const Evidence evidence{precision * unit * (score + length * now), precision * square(unit) * length};
    if (!ridge && redraws_locals_) model_.prior->redraw_local(chain.point.prior, place, evidence, chain.random);
    if (!scan.is_whole && scan.locals[j] == 0 && chain.point.prior.locals[place] == 0) return 0;
    const double before = ridge ? *ridge : model_.prior->variance(chain.point.prior, place),
                 after = before / (1 + evidence.information * before);
    const double noise = ridge || after == 0 ? 0 : std::sqrt(after) * chain.random.normal();
    const double change = unit * (after * evidence.score + noise) - now;
    if (change == 0) return 0;
    scan.gain += precision * change * (score - length * change / 2);
    const Range rest = scan.backwards ? Range{0, j} : Range{j + 1, columns.size()};
    scan.products.segment(rest.first, rest.size()) -=
        static_cast<float>(change) * gram.segment(rest.first, rest.size());
    return change;
  }

  // Moves eta if the remainder accepts the scan, and otherwise undoes it.
  bool judge(Chain& chain, Range columns, const Scan& done, const Eigen::Ref<const Eigen::RowVectorXd>& move,
             double& likelihood) const {
    Terms eta = chain.point.eta;
    eta.segment(output_ * model_.rows(), model_.rows()) += move.transpose().array();
    const double moved = chain.log_likelihood(eta);
    const bool is_accepted =
        chain.random.accepts(moved - likelihood - done.gain) ||
        (chain.phase == Phase::climbing && moved > likelihood && chain.point.prior.large <= done.large);
    if (done.is_whole) chain.state.sweeps.add(is_accepted ? 1 : 0);
    if (is_accepted) {
      chain.point.eta = std::move(eta);
      likelihood = moved;
    } else {
      chain.point.prior.locals.segment(output_ * x_.width() + columns.first, columns.size()) = done.locals;
      chain.point.prior.large = done.large;
    }
    return is_accepted;
  }

  const Model& model_;
  const ColumnBlocks& x_;
  Index output_;
  bool beside_gradients_;
  bool has_sigma_ = model_.has_sigma(), scales_with_sigma_ = model_.prior->scales_with_sigma();
  bool redraws_locals_ = model_.prior->redraws_locals();
  Terms weights_;
  Matrix on_flat_;
  std::vector<FloatMatrix> grams_;
};

}  // namespace

std::unique_ptr<Update> sweep_update(const Model& model, Index output, bool beside_gradients) {
  return std::make_unique<SweepUpdate>(model, output, beside_gradients);
}

}  // namespace lariat
