// For each block of columns: one product with the scores, a scan through the block's Gram matrix, and one product back.
// That is the Gibbs sampler of the Gaussian approximation. Run in a random direction the scan is reversible, so the
// remainder can accept or reject it as a whole.
#include "mcmc/algebra/scan.hpp"
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// A plan for so many columns stays in the cache.
constexpr Index kPlannedColumns = 1024;

class SweepUpdate final : public Update {
 public:
  SweepUpdate(const Model& model, Index output, bool beside_gradients, bool exchanges)
      : model_(model),
        x_(model.predictors()),
        output_(output),
        beside_gradients_(beside_gradients),
        exchanges_(exchanges),
        lengths_(x_.width()) {}

  // Each column moves together with its regression on the flat ones, which would otherwise hold it back.
  void prepare(const Tuning& tuning) override {
    weights_ = curvatures_of(tuning, model_, output_);
    const Matrix weighted = model_.flat() * weights_.matrix().asDiagonal();
    crossed_ = x_.transposed_times(weighted);
    const std::optional<Matrix> lower = cholesky(weighted * model_.flat().transpose());
    on_flat_ = lower ? solve_cholesky(*lower, crossed_) : Matrix::Zero(crossed_.rows(), crossed_.cols());
    grams_.clear();
    for (Index b = 0; b < x_.blocks(); ++b) {
      const Range own = x_.block(b);
      Matrix gram = x_.gram(own, weights_);
      const Vector floor = 1e-6 * gram.diagonal();
      gram -= crossed_.middleCols(own.first, own.size()).transpose() * on_flat_.middleCols(own.first, own.size());
      gram.diagonal() = gram.diagonal().cwiseMax(floor);
      lengths_.segment(own.first, own.size()) = grams_.emplace_back(gram).values().diagonal().cast<double>();
    }
  }

  // Beside gradients, most sweeps move only the large effects of a mixture, or nothing.
  void operator()(ChainBatch chains) const override {
    const bool needs_locals = model_.prior().redraws_locals() && !model_.prior().has_inclusion();
    const bool is_whole = !beside_gradients_ || needs_locals || chains[0].phase == Phase::climbing ||
                          chains[0].iteration % kWholeSweepPeriod == 0;
    if (model_.is_conjugate()) return sweep_exactly(chains, std::nullopt);
    if (is_whole || model_.prior().has_inclusion()) sweep_and_judge(chains, is_whole);
  }
  void ascend(Chain& chain, double variance) const override { sweep_exactly({&chain, 1}, variance); }

 private:
  static constexpr Index kWholeSweepPeriod = 32;

  // What it takes to undo a scan.
  struct Locals {
    Terms values;
    double large;
  };

  // Calls visit(columns, each chain's plan) for each run of `width` columns. The chains must go the same way.
  template <class Visit>
  void for_each_part(ChainBatch chains, Index width, std::optional<double> ridge, Visit visit) const {
    const auto in_order = [&](std::vector<Range> parts) {
      if (chains[0].backwards) std::ranges::reverse(parts);
      return parts;
    };
    for (const Range planned : in_order(in_blocks({0, x_.width()}, kPlannedColumns))) {
      std::vector<ScanPlan> plans;
      for (Chain& chain : chains) plans.push_back(plan_scan(chain, output_, planned, lengths_, ridge));
      for (const Range columns : in_order(in_blocks(planned, width))) visit(columns, plans);
    }
  }

  Matrix scores_of(ChainBatch chains) const {
    Matrix scores(chains.size(), model_.rows());
    for (Index c = 0; c < scores.rows(); ++c)
      scores.row(c) = chains[c].targets(output_) - weights_ * chains[c].eta(output_);
    return scores;
  }

  // A column for each chain.
  Matrix flat_products(const Matrix& scores) const {
    Matrix out(model_.flat().rows(), scores.rows());
    for (Index c = 0; c < scores.rows(); ++c) out.col(c) = model_.flat() * scores.row(c).transpose();
    return out;
  }

  // The flat columns' share of the move waits until the end, which spares each block a pass over the rows for each.
  void sweep_exactly(ChainBatch chains, std::optional<double> ridge) const {
    const Index count = std::ssize(chains);
    const Matrix first_scores = scores_of(chains);
    const std::unique_ptr<RunningScores> scores = x_.running_scores(first_scores, weights_);
    Matrix of_flat = flat_products(first_scores), shifts = Matrix::Zero(of_flat.rows(), count);
    for_each_part(chains, x_.block_width(), ridge, [&](Range columns, std::span<const ScanPlan> plans) {
      std::vector<Scan> scans = start_scans(chains, plans, columns, scores->products(columns), of_flat);
      const BlockGram& gram = grams_[columns.first / x_.block_width()];
      Matrix changes = run_scans(scans, columns, gram, 0);
      for (Index c = 0; c < count && exchanges_ && !ridge; ++c)
        exchange_linked(scans[c], columns, gram, changes.row(c));
      scores->move(columns, changes);
      for (Index c = 0; c < count; ++c) {
        if (changes.row(c).isZero(0)) continue;
        of_flat.col(c) -= times_changes(crossed_, columns, changes.row(c));
        shifts.col(c) += times_changes(on_flat_, columns, changes.row(c));
        coefficients_of(chains[c], columns) += changes.row(c);
      }
    });
    Matrix moves = scores->moves();
    x_.share_rows(moves);
    for (Index c = 0; c < count; ++c) {
      const Vector shift = shifts.col(c);
      chains[c].eta(output_) += (moves.row(c).transpose() - model_.flat().transpose() * shift).array();
      chains[c].point.coefficients.segment(model_.place_of_flat(output_), shift.size()) -= shift;
    }
  }

  void sweep_and_judge(ChainBatch chains, bool is_whole) const {
    const Index count = std::ssize(chains),
                width = std::min(is_whole ? chains[0].tuning.sweep_width : 32, x_.block_width());
    Matrix scores = scores_of(chains), moves(count, model_.rows());
    const Matrix of_flat = flat_products(scores);
    Terms likelihoods(count);
    for (Index c = 0; c < count; ++c) likelihoods[c] = chains[c].log_likelihood(chains[c].point.eta);
    for_each_part(chains, width, std::nullopt, [&](Range columns, std::span<const ScanPlan> plans) {
      std::vector<Scan> scans = start_scans(chains, plans, columns, x_.products(columns, scores), of_flat);
      std::vector<Locals> before;
      for (Scan& scan : scans) {
        scan.backwards = scan.chain.random.uniform() < 0.5;
        scan.is_whole = is_whole;
        before.push_back({locals_of(scan.chain, columns), scan.chain.point.prior.large});
      }
      const Matrix changes =
          run_scans(scans, columns, grams_[columns.first / x_.block_width()], columns.first % x_.block_width());
      x_.add_product(columns, changes, moves.setZero());
      x_.share_rows(moves);
      for (Index c = 0; c < count; ++c) {
        if (changes.row(c).isZero(0)) continue;
        const Vector shift = times_changes(on_flat_, columns, changes.row(c));
        for (Index f = 0; f < shift.size(); ++f) moves.row(c) -= shift[f] * model_.flat().row(f);
        if (!judge(scans[c], columns, before[c], moves.row(c), likelihoods[c])) continue;
        scores.row(c).array() -= weights_.transpose() * moves.row(c).array();
        coefficients_of(chains[c], columns) += changes.row(c);
        chains[c].point.coefficients.segment(model_.place_of_flat(output_), shift.size()) -= shift;
      }
    });
  }

  static Vector times_changes(const Matrix& by_flat, Range columns,
                              const Eigen::Ref<const Eigen::RowVectorXd>& changes) {
    return by_flat.middleCols(columns.first, columns.size()).lazyProduct(changes.transpose());
  }
  Eigen::VectorBlock<Vector> coefficients_of(Chain& chain, Range columns) const {
    return chain.point.coefficients.segment(model_.place_of_predictors(output_) + columns.first, columns.size());
  }
  Eigen::VectorBlock<Terms> locals_of(Chain& chain, Range columns) const {
    return chain.point.prior.locals.segment(first_local_ + columns.first, columns.size());
  }

  std::vector<Scan> start_scans(ChainBatch chains, std::span<const ScanPlan> plans, Range columns, Matrix products,
                                const Matrix& of_flat) const {
    std::vector<Scan> scans;
    scans.reserve(chains.size());
    for (Index c = 0; c < products.rows(); ++c) {
      for (Index f = 0; f < of_flat.rows(); ++f)
        products.row(c) -= of_flat(f, c) * on_flat_.row(f).segment(columns.first, columns.size());
      scans.push_back({chains[c], plans[c], coefficients_of(chains[c], columns).data(), products.row(c).cast<float>(),
                       chains[c].backwards});
    }
    return scans;
  }

  // Moves eta if the remainder accepts the scan, and otherwise undoes it.
  bool judge(const Scan& done, Range columns, const Locals& before, const Eigen::Ref<const Eigen::RowVectorXd>& move,
             double& likelihood) const {
    Chain& chain = done.chain;
    Terms eta = chain.point.eta;
    eta.segment(output_ * model_.rows(), model_.rows()) += move.transpose().array();
    const double moved = chain.log_likelihood(eta);
    const bool is_accepted =
        chain.random.accepts(moved - likelihood - done.gain / square(model_.sigma(chain.point))) ||
        (chain.phase == Phase::climbing && moved > likelihood && chain.point.prior.large <= before.large);
    if (done.is_whole) chain.state.sweeps.add(is_accepted ? 1 : 0);
    if (is_accepted) {
      chain.point.eta = std::move(eta);
      likelihood = moved;
    } else {
      locals_of(chain, columns) = before.values;
      chain.point.prior.large = before.large;
    }
    return is_accepted;
  }

  const Model& model_;
  const ColumnBlocks& x_;
  Index output_, first_local_ = output_ * x_.width();
  bool beside_gradients_, exchanges_;
  Terms weights_, lengths_;
  Matrix crossed_, on_flat_;
  std::vector<BlockGram> grams_;
};

}  // namespace

std::unique_ptr<Update> sweep_update(const Model& model, Index output, bool beside_gradients, bool exchanges) {
  return std::make_unique<SweepUpdate>(model, output, beside_gradients, exchanges);
}

}  // namespace lariat
