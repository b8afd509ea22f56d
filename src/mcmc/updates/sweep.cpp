// For each block of columns: one product with the scores, a scan through the block's Gram matrix, and one product back.
// That is the Gibbs sampler of the Gaussian approximation. Run in a random direction the scan is reversible, so the
// remainder can accept or reject it as a whole.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// A scan updates its products so many at a time, so they and the Gram matrices have that much room to spare.
constexpr Index kScanWidth = 8;
using ScanStep = Eigen::Array<float, 1, kScanWidth>;
// Overshooting the conditional mean helps along ridges (Adler, 1981). The data make those, so a coefficient does it in
// proportion to their share of its precision. Elsewhere it would only slow the local variances.
constexpr double kRelaxation = -0.9;

// One chain's scan of a block: what it needs, what it did, and what it takes to undo it.
struct Scan {
  Chain& chain;
  Range columns;
  const double* coefficients;
  Eigen::RowVectorXf products;  // With the scores, as they stand now
  double unit, precision;       // Of the coefficients, and of the noise
  bool backwards = false, is_whole = true;
  Terms locals = {};
  double large = 0, gain = 0;
};

class SweepUpdate final : public Update {
 public:
  SweepUpdate(const Model& model, Index output, bool beside_gradients)
      : model_(model), x_(model.predictors()), output_(output), beside_gradients_(beside_gradients) {}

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
      grams_.emplace_back(FloatMatrix::Zero(own.size(), own.size() + kScanWidth)).leftCols(own.size()) =
          gram.cast<float>();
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
    for (const Range columns : in_blocks({0, x_.width()}, x_.block_width())) {
      std::vector<Scan> scans = start_scans(chains, columns, scores->products(columns), of_flat);
      const Matrix changes = run_scans(scans, ridge);
      scores->move(columns, changes);
      for (Index c = 0; c < count; ++c) {
        if (changes.row(c).isZero(0)) continue;
        of_flat.col(c) -= times_changes(crossed_, columns, changes.row(c));
        shifts.col(c) += times_changes(on_flat_, columns, changes.row(c));
        coefficients_of(chains[c], columns) += changes.row(c);
      }
    }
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
    for (const Range columns : in_blocks({0, x_.width()}, width)) {
      std::vector<Scan> scans = start_scans(chains, columns, x_.products(columns, scores), of_flat);
      for (Scan& scan : scans) {
        scan.backwards = scan.chain.random.uniform() < 0.5;
        scan.is_whole = is_whole;
        scan.locals = locals_of(scan.chain, columns);
        scan.large = scan.chain.point.prior.large;
      }
      const Matrix changes = run_scans(scans, std::nullopt);
      x_.add_product(columns, changes, moves.setZero());
      x_.share_rows(moves);
      for (Index c = 0; c < count; ++c) {
        if (changes.row(c).isZero(0)) continue;
        const Vector shift = times_changes(on_flat_, columns, changes.row(c));
        for (Index f = 0; f < shift.size(); ++f) moves.row(c) -= shift[f] * model_.flat().row(f);
        if (!judge(scans[c], moves.row(c), likelihoods[c])) continue;
        scores.row(c).array() -= weights_.transpose() * moves.row(c).array();
        coefficients_of(chains[c], columns) += changes.row(c);
        chains[c].point.coefficients.segment(model_.place_of_flat(output_), shift.size()) -= shift;
      }
    }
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

  std::vector<Scan> start_scans(ChainBatch chains, Range columns, Matrix products, const Matrix& of_flat) const {
    std::vector<Scan> scans;
    scans.reserve(chains.size());
    for (Index c = 0; Chain & chain : chains) {
      for (Index f = 0; f < of_flat.rows(); ++f)
        products.row(c) -= of_flat(f, c) * on_flat_.row(f).segment(columns.first, columns.size());
      scans.push_back({chain, columns, coefficients_of(chain, columns).data(),
                       Eigen::RowVectorXf::Zero(columns.size() + kScanWidth), model_.prior_unit(chain.point),
                       1 / square(model_.sigma(chain.point))});
      scans.back().products.head(columns.size()) = products.row(c++).cast<float>();
    }
    return scans;
  }

  // The chains keep step, so that each row of the Gram matrix is fetched once. Returns their changes.
  Matrix run_scans(std::vector<Scan>& scans, std::optional<double> ridge) const {
    const Range columns = scans[0].columns;
    const FloatMatrix& gram = grams_[columns.first / x_.block_width()];
    const Index corner = columns.first % x_.block_width();
    Matrix changes(scans.size(), columns.size());
    for (Index k = 0; k < columns.size(); ++k) {
      for (Index c = 0; c < changes.rows(); ++c) {
        const Index j = scans[c].backwards ? columns.size() - 1 - k : k;
        changes(c, j) = draw_change(scans[c], j, &gram(corner + j, corner), ridge);
      }
    }
    return changes;
  }

  double draw_change(Scan& scan, Index j, const float* gram, std::optional<double> ridge) const {
    PriorState& prior = scan.chain.point.prior;
    const Index place = first_local_ + scan.columns.first + j;
    const double now = scan.coefficients[j], length = gram[j], score = scan.products[j];
    const Evidence evidence{scan.precision * scan.unit * (score + length * now),
                            scan.precision * square(scan.unit) * length};
    if (!ridge && redraws_locals_) model_.prior().redraw_local(prior, place, evidence, scan.chain.random);
    if (!scan.is_whole && scan.locals[j] == 0 && prior.locals[place] == 0) return 0;
    const double before = ridge ? *ridge : model_.prior().variance(prior, place),
                 after = before / (1 + evidence.information * before),
                 to_mean = scan.unit * after * evidence.score - now;
    const double relaxation = relaxation_ * after * evidence.information,
                 change = ridge || after == 0
                              ? to_mean
                              : (1 - relaxation) * to_mean + scan.unit * std::sqrt((1 - square(relaxation)) * after) *
                                                                 scan.chain.random.normal();
    if (change == 0) return 0;
    scan.gain += scan.precision * change * (score - length * change / 2);
    const Range rest = scan.backwards ? Range{0, j} : Range{(j + 1) & -kScanWidth, scan.columns.size()};
    float* products = scan.products.data();
    for (Index k = rest.first; k < rest.last; k += kScanWidth)
      Eigen::Map<ScanStep>(products + k) -= static_cast<float>(change) * Eigen::Map<const ScanStep>(gram + k);
    return change;
  }

  // Moves eta if the remainder accepts the scan, and otherwise undoes it.
  bool judge(const Scan& done, const Eigen::Ref<const Eigen::RowVectorXd>& move, double& likelihood) const {
    Chain& chain = done.chain;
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
      locals_of(chain, done.columns) = done.locals;
      chain.point.prior.large = done.large;
    }
    return is_accepted;
  }

  const Model& model_;
  const ColumnBlocks& x_;
  Index output_, first_local_ = output_ * x_.width();
  bool beside_gradients_;
  bool redraws_locals_ = model_.prior().redraws_locals();
  double relaxation_ = model_.is_conjugate() && model_.prior().has_rate() ? kRelaxation : 0;
  Terms weights_;
  Matrix crossed_, on_flat_;
  std::vector<FloatMatrix> grams_;
};

}  // namespace

std::unique_ptr<Update> sweep_update(const Model& model, Index output, bool beside_gradients) {
  return std::make_unique<SweepUpdate>(model, output, beside_gradients);
}

}  // namespace lariat
