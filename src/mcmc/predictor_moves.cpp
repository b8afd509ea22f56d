// Moves along directions in which one coefficient at a time would hardly get anywhere.
#include <map>
#include <mutex>

#include "mcmc/hamiltonian.hpp"
#include "mcmc/predictor_line.hpp"
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// Many coefficients pin their scale far more tightly than the data do. Moved together, only the data resist.
class RescalingUpdate final : public Update {
 public:
  explicit RescalingUpdate(const Model& model) : model_(model) {}

  void prepare(const Tuning& tuning) override { information_ = typical_information(model_, tuning); }

 private:
  // Few coefficients stay behind, so it is their share of eta that is worked out.
  void apply(Chain& chain) const override {
    const Shrinkage& prior = *model_.prior;
    Point& at = chain.point;
    const Terms coefficients = model_.penalized_part(at);
    const Rescaling rescaling =
        prior.rescaling(at.prior, coefficients / model_.prior_unit(at), information_, chain.random);
    const Matrix behind = model_.predictors_times((coefficients * (1 - rescaling.follows)).matrix().transpose());
    Terms move = at.eta - model_.eta_without_predictors(at) - behind.transpose().array();
    const Terms means = centre_move(chain, move);
    const double step = chain.random.slice(
        [&](double log_factor) {
          return prior.log_scale_prior(at.prior.scale * std::exp(log_factor)) + rescaling.log_ratio(log_factor) +
                 chain.log_likelihood(at.eta + std::expm1(log_factor / 2) * move);
        },
        1);
    take_move(chain, move, means, std::expm1(step / 2));
    model_.set_penalized_part(at, coefficients * (1 + std::expm1(step / 2) * rescaling.follows));
    prior.rescale(at.prior, rescaling.follows, std::exp(step));
  }

  const Model& model_;
  double information_ = 1;
};

// With few rows to a column the etas range too widely for one Gaussian to stand for the likelihood. A trajectory needs
// none: it follows the prior exactly, and the likelihood by its gradient.
class GradientUpdate final : public Update {
 public:
  explicit GradientUpdate(const Model& model) : model_(model), information_(model.outputs() * model.penalized()) {}

  void prepare(const Tuning& tuning) override {
    for (Index k = 0, place = 0; k < model_.outputs(); ++k) {
      const Terms curvatures = curvatures_of(tuning, model_, k);
      for (Index j = 0; j < model_.penalized(); ++j)
        information_[place++] = model_.predictors->gram({j, j + 1}, curvatures)(0, 0);
    }
  }

 private:
  void apply(Chain& chain) const override {
    const Terms variances = model_.variances(chain.point).max(1e-200),
                prior_shares = 1 / (1 + information_ * variances);
    const Terms units = model_.sigma(chain.point) * (variances * prior_shares).sqrt(),
                before = model_.penalized_part(chain.point);
    Terms move = Terms::Zero(chain.point.eta.size()), means, scores;
    const Density density = [&](const Vector& position, Vector& gradient) {
      if (means.size() > 0)
        move = model_.predictors_times((units * position.array() - before).matrix().transpose()).transpose();
      means = centre_move(chain, move);
      const double likelihood = chain.log_likelihood(chain.point.eta + move, &scores);
      gradient = units * slopes_from(chain, scores) - prior_shares * position.array();
      return likelihood - (prior_shares * position.array().square()).sum() / 2;
    };
    // The more the predictors may add to eta, the shorter a step must be.
    const double stiffness = std::sqrt(1 + (1 - prior_shares).sum() / static_cast<double>(chain.point.eta.size()));
    Vector position = before / units;
    if (!move_hamiltonian(chain, density, position, chain.state.step_sizes.back(), prior_shares.sqrt(), stiffness))
      return;
    take_move(chain, move, means, 1);
    model_.set_penalized_part(chain.point, units * position.array());
  }

  // Along the coefficients, when the intercepts follow as `centre_move` has them.
  Terms slopes_from(const Chain& chain, const Terms& scores) const {
    Matrix by_output = as_matrix(scores.data(), model_.outputs(), model_.rows());
    for (Index k = 0; k < model_.outputs() && model_.has_intercept; ++k) {
      const auto curvatures = curvatures_of(chain.tuning, model_, k);
      by_output.row(k) -= by_output.row(k).sum() / curvatures.sum() * curvatures.matrix().transpose();
    }
    return model_.predictors->transposed_times(by_output).reshaped<Eigen::RowMajor>();
  }

  const Model& model_;
  Terms information_;
};

// Every prior here treats columns and signs alike, so only the likelihood and the choice of the pair enter the ratio.
class SwapUpdate final : public Update {
 public:
  explicit SwapUpdate(const Model& model) : model_(model), x_(*model.predictors) {}

  void prepare(const Tuning& tuning) override { information_ = typical_information(model_, tuning); }

 private:
  static constexpr double kLeastCorrelation = 0.6, kLeastStatistic = 3.5;
  static constexpr Index kMostTries = 16;
  // Beyond so many operations for a pass, a column's neighbours are sought only in its own block.
  static constexpr double kMostSearch = 3e7;
  // A pass serves so many columns for the price of one, and those next to a wanted one are soon wanted too.
  static constexpr Index kTogether = 4;

  struct Neighbour {
    Index column;
    double sign;
  };

  void apply(Chain& chain) const override {
    const Terms sizes = model_.penalized_part(chain.point).abs() * std::sqrt(information_) / model_.sigma(chain.point);
    const Terms& locals = chain.point.prior.locals;
    Indices clear = where(sizes.size(), [&](Index j) { return sizes[j] > kLeastStatistic && locals[j] > 0; });
    double likelihood = kNaN;
    for (Index k = 0; k < std::min(std::ssize(clear), kMostTries); ++k) try_swap(chain, clear, likelihood);
  }

  void try_swap(Chain& chain, Indices& clear, double& likelihood) const {
    const Index p = x_.width();
    Index& from = clear[chain.random.below(std::ssize(clear))];
    const std::vector<Neighbour>& near = neighbours_of(from % p);
    if (near.empty()) return;
    const auto [column, sign] = near[chain.random.below(std::ssize(near))];
    const Index output = from / p, to = output * p + column;
    if (std::ranges::count(clear, to) > 0) return;
    double* coefficients = &chain.point.coefficients[model_.place_of_predictors(output)];
    double &own = coefficients[from % p], &other = coefficients[column];
    Terms move = Terms::Zero(chain.point.eta.size());
    move.segment(output * x_.rows(), x_.rows()) = ((sign * other - own) * x_.dense({from % p, from % p + 1}) +
                                                   (sign * own - other) * x_.dense({column, column + 1}))
                                                      .transpose();
    const Terms means = centre_move(chain, move);
    if (std::isnan(likelihood)) likelihood = chain.log_likelihood(chain.point.eta);
    const double moved = chain.log_likelihood(chain.point.eta + move);
    // In two stages, so that a hopeless swap needs no search.
    if (!chain.random.accepts(moved - likelihood) || !chain.random.accepts(log_ratio_of_choices(from % p, column)))
      return;
    take_move(chain, move, means, 1);
    own = sign * std::exchange(other, sign * own);
    std::swap(chain.point.prior.locals[from], chain.point.prior.locals[to]);
    likelihood = moved;
    from = to;
  }

  double log_ratio_of_choices(Index from, Index to) const {
    const std::vector<Neighbour>& back = neighbours_of(to);
    if (std::ranges::count(back, from, &Neighbour::column) == 0) return -kInfinity;
    return std::log(static_cast<double>(neighbours_of(from).size()) / static_cast<double>(back.size()));
  }

  const std::vector<Neighbour>& neighbours_of(Index column) const {
    const std::lock_guard lock(mutex_);
    if (!neighbours_.contains(column)) find_neighbours(Range{0, x_.width()}.block(column / kTogether, kTogether));
    return neighbours_.at(column);
  }

  // The columns have about one length, so their products stand for correlations.
  void find_neighbours(Range columns) const {
    const Matrix own = x_.dense(columns);
    const Range range =
        x_.operations() > kMostSearch ? x_.block(columns.first / x_.block_width()) : Range{0, x_.width()};
    const Matrix products = range.size() == x_.width() ? x_.transposed_times(own) : x_.products(range, own);
    for (Index c = 0; c < columns.size(); ++c) {
      std::vector<Neighbour>& near = neighbours_[columns.first + c];
      const double least = kLeastCorrelation * own.row(c).squaredNorm();
      for (Index k = 0; k < range.size(); ++k) {
        if (range.first + k != columns.first + c && std::abs(products(c, k)) > least)
          near.push_back({range.first + k, std::copysign(1.0, products(c, k))});
      }
    }
  }

  const Model& model_;
  const ColumnBlocks& x_;
  double information_ = 1;
  mutable std::mutex mutex_;
  mutable std::map<Index, std::vector<Neighbour>> neighbours_;
};

// The likelihood does not see this move, so each shift comes from the normal that the classes' priors make together.
class CommonShiftUpdate final : public Update {
  void apply(Chain& chain) const override {
    const Model& model = chain.model;
    Point& at = chain.point;
    const Index p = model.penalized(), classes = model.outputs();
    const Terms coefficients = model.penalized_part(at), precisions = model.variances(at).inverse();
    Terms shifts = chain.random.normals(p);
    for (Index j = 0; j < p; ++j) {
      const auto own = Eigen::seqN(j, classes, p);
      const double total = precisions(own).sum();
      shifts[j] =
          std::isfinite(total) ? shifts[j] / std::sqrt(total) - (precisions(own) * coefficients(own)).sum() / total : 0;
    }
    model.set_penalized_part(at, coefficients + shifts.replicate(classes, 1));
    Terms move = model.predictors->times(shifts.matrix().transpose()).transpose();
    for (Index t = 0; t < std::ssize(model.groups); ++t) shift_group(chain, t, move);
    // Nothing holds the flat coefficients' common part, so it is kept at zero.
    Eigen::Map<Matrix> by_class(at.coefficients.data(), classes, model.width());
    const Vector common = by_class.leftCols(model.flat.rows()).colwise().mean();
    by_class.leftCols(common.size()).rowwise() -= common.transpose();
    move -= (model.flat.transpose() * common).array();
    at.eta += move.replicate(classes, 1);
  }

  static void shift_group(Chain& chain, Index t, Terms& move) {
    const Model& model = chain.model;
    const GroupTerm& term = model.groups[t];
    const auto effects = [&](Index k) {
      return Eigen::Map<Matrix>(&chain.point.coefficients[model.place_of_group(k, t)], term.levels, term.effects());
    };
    Matrix total = Matrix::Zero(term.effects(), term.effects()), sums = Matrix::Zero(term.levels, term.effects());
    for (Index k = 0; k < model.outputs(); ++k) {
      const Matrix precision = term.precision(chain.point.covariances[model.covariance_of(k, t)]);
      total += precision;
      sums += effects(k) * precision;
    }
    const std::optional<Matrix> lower = cholesky(total);
    if (!lower) return;
    const Matrix inverse = invert_lower(*lower),
                 noise = as_matrix(chain.random.normals(term.width()).data(), term.levels, term.effects());
    const Matrix shifts = (noise - sums * inverse.transpose()) * inverse;
    for (Index k = 0; k < model.outputs(); ++k) effects(k) += shifts;
    term.add_product(shifts.data(), move.data());
  }
};

}  // namespace

std::unique_ptr<Update> rescaling_update(const Model& model) { return std::make_unique<RescalingUpdate>(model); }
std::unique_ptr<Update> gradient_update(const Model& model) { return std::make_unique<GradientUpdate>(model); }
std::unique_ptr<Update> swap_update(const Model& model) { return std::make_unique<SwapUpdate>(model); }
std::unique_ptr<Update> common_shift_update() { return std::make_unique<CommonShiftUpdate>(); }

}  // namespace lariat
