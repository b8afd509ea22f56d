// A search among the models of a prior with a spike. The inclusion probabilities are the means of each step's
// conditional ones, which vary far less than the members do.
#include "base/random/random.hpp"
#include "mcmc/algebra/swept_model.hpp"
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// An iteration takes so many steps, and one more for each member of a typical model. Each member then steps out in
// about every other iteration. Warm-up averages that size over so many iterations.
constexpr Index kLeastSearchSteps = 10;
constexpr double kSizeWindow = 20;

// The sets of penalised columns that differ at most in sign.
std::vector<Indices> twins_of(kernels::CpuDevice& cpu, const SearchData& data) {
  constexpr double kRounding = 1e-7;
  const auto x = data.columns.bottomRows(data.size - data.flat);
  const Vector keys = (x * as_vector(variates(cpu, Law::normal, {}, 0, x.cols()))).cwiseAbs();
  Indices order = up_to(x.rows());
  std::ranges::stable_sort(order, {}, [&](Index j) { return keys[j]; });
  std::vector<Indices> twins;
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    const auto own = x.row(*first);
    last = std::find_if(first + 1, order.end(), [&](Index j) {
      return !x.row(j).isApprox(own, kRounding) && !x.row(j).isApprox(-own, kRounding);
    });
    if (last - first > 1) twins.emplace_back(first, last);
  }
  return twins;
}

class SearchUpdate final : public Update {
 public:
  SearchUpdate(kernels::CpuDevice& cpu, const Model& model)
      : cpu_(cpu), model_(model), data_(model), twins_(twins_of(cpu, data_)) {}

 private:
  void apply(Chain& chain) const override {
    const PriorState& prior = chain.point.prior;
    const WeightedRows rows = model_.likelihood->is_logistic() ? draw_polya_gammas(chain) : WeightedRows();
    SweptModel swept(cpu_, data_, rows,
                     where(data_.size, [&](Index j) { return j < data_.flat || prior.locals[j - data_.flat] > 0; }),
                     1 / prior.scale);
    double& typical_size = chain.state.step_sizes.back();
    if (chain.phase != Phase::sampling) typical_size += (prior.large - typical_size) / kSizeWindow;
    const Index steps = kLeastSearchSteps + static_cast<Index>(typical_size);
    Matrix odds(1, data_.rows.cols());
    chain.inclusion.setZero(model_.penalized());
    for (Index k = 0; k < steps; ++k) step(chain, swept, odds);
    chain.inclusion = (chain.inclusion / steps).min(1);
    // The data cannot tell twins apart, so they share their probability evenly.
    for (const Indices& twins : twins_) chain.inclusion(twins).setConstant(chain.inclusion(twins).mean());
    draw_coefficients(chain, swept);
  }

  // Given omega ~ PG(w, eta), a row of weight w has the log likelihood w (y - 1/2) eta - omega eta^2 / 2 (Polson, Scott
  // and Windle, 2013).
  static WeightedRows draw_polya_gammas(Chain& chain) {
    const Response& y = chain.y;
    const Terms omegas = chain.random.polya_gammas(y.weight, chain.point.eta);
    return {omegas, y.weight * (y.value - 0.5) - omegas * y.with_offset(Terms::Zero(y.size()))};
  }

  // Half the time a member steps out, at random. The place is then given to any column, or to none, by its exact
  // conditional, which allows for the chance of having come here. So one step can add, drop, or swap near-duplicates.
  void step(Chain& chain, SweptModel& swept, Matrix& odds) const {
    const Index flat = data_.flat, size = std::ssize(swept.members()) - flat;
    std::optional<Index> place;
    if (size > 0 && chain.random.uniform() < 0.5) place = flat + chain.random.below(size);
    const auto others = static_cast<double>(place ? size - 1 : size);
    const double log_none =
        std::log(std::max(others + 1, 2.0) / model_.prior().odds_of_another(others, model_.penalized()));
    const double none = std::exp(log_none - swept.odds(place, log_none, odds)), total = none + odds.sum();
    chain.inclusion += odds.row(0).segment(flat, model_.penalized()).transpose().array() * (1 / total);
    for (Index i = flat; i < flat + size; ++i) chain.inclusion[swept.members()[i] - flat] += place == i ? 0 : 1;

    Index chosen = 0;
    for (double rest = chain.random.uniform() * total; chosen < data_.size; ++chosen) {
      rest -= odds(0, chosen);
      if (rest <= 0) break;
    }
    if (place && swept.members()[*place] == chosen) return;
    if (place) swept.remove(*place);
    if (chosen < data_.size) swept.add(chosen);
  }

  void draw_coefficients(Chain& chain, const SweptModel& swept) const {
    Point& at = chain.point;
    if (model_.learns_shape) {
      const double gamma = chain.random.gamma(data_.degrees_of_freedom / 2);
      chain.set_shape(std::sqrt(std::max(swept.sum_of_squares(), 0.0) / (2 * gamma)));
    }
    const Indices& members = swept.members();
    at.coefficients.setZero();
    at.coefficients(members) =
        data_.unit * swept.draw(model_.sigma(at) / data_.unit * chain.random.normals(std::ssize(members)));
    at.eta = model_.y.with_offset(Terms::Zero(model_.rows()));
    at.prior.locals.setZero();
    for (const Index j : members) {
      at.eta += at.coefficients[j] * data_.columns.row(j).transpose().array();
      if (j >= data_.flat) at.prior.locals[j - data_.flat] = 1;
    }
    at.prior.large = static_cast<double>(std::ssize(members) - data_.flat);
  }

  kernels::CpuDevice& cpu_;
  const Model& model_;
  SearchData data_;
  std::vector<Indices> twins_;
};

}  // namespace

std::unique_ptr<Update> search_update(kernels::CpuDevice& cpu, const Model& model) {
  return std::make_unique<SearchUpdate>(cpu, model);
}

}  // namespace lariat
