// Exchanges a clear effect with that of a correlated column.
#include <map>
#include <mutex>
#include "mcmc/updates.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

// The prior treats the two columns and their signs alike, so only the likelihood and the choice of the pair enter the
// ratio.
class SwapUpdate final : public Update {
 public:
  explicit SwapUpdate(const Model& model) : model_(model), x_(model.predictors()) {}

  void prepare(const Tuning& tuning) override { information_ = typical_information(model_, tuning.curvatures); }

 private:
  static constexpr double kLeastCorrelation = 0.6, kLeastStatistic = 3.5;
  static constexpr Index kMostTries = 16;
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
    if (std::ranges::count(clear, to) > 0 || !model_.prior().treats_alike(from, to)) return;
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
    const Range range = has_costly_passes(model_) ? x_.block(columns.first / x_.block_width()) : Range{0, x_.width()};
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

}  // namespace

std::unique_ptr<Update> swap_update(const Model& model) { return std::make_unique<SwapUpdate>(model); }

}  // namespace lariat
