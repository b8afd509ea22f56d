// A search among the sets of large effects. The inclusion probabilities are the means of each step's conditional ones,
// which vary far less than the members do.
#include "base/random/random.hpp"
#include "mcmc/algebra/swept_model.hpp"
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// An iteration takes so many steps, and one more for each member of a typical model. Each member then steps out in
// about every other iteration. Warm-up averages that size over so many iterations.
constexpr Index kLeastSearchSteps = 10, kStepsBesideSweeps = 24;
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
    const bool has_spike = model_.prior().has_spike();
    const Indices members =
        where(data_.size, [&](Index j) { return j < data_.flat || prior.locals[j - data_.flat] > 0; });
    const Vector before = searched_parts(chain, members);
    const WeightedRows rows = !has_spike                         ? given_small_parts(chain, members, before)
                              : model_.likelihood->is_logistic() ? draw_polya_gammas(chain)
                                                                 : WeightedRows();
    SweptModel swept(cpu_, data_, rows, members, 1 / (has_spike ? prior.scale : prior.slab));
    const Index steps = has_spike ? count_steps(chain) : kStepsBesideSweeps;
    Matrix odds(1, data_.rows.cols());
    chain.inclusion.setZero(model_.penalized());
    for (Index k = 0; k < steps; ++k) step(chain, swept, odds);
    chain.inclusion = (chain.inclusion / steps).min(1);
    // The data cannot tell twins apart, so they share their probability evenly.
    for (const Indices& twins : twins_) chain.inclusion(twins).setConstant(chain.inclusion(twins).mean());
    add_parts(chain.point, members, -before);
    draw_coefficients(chain, swept);
  }

  static Index count_steps(Chain& chain) {
    double& typical_size = chain.state.step_sizes.back();
    if (chain.phase != Phase::sampling) typical_size += (chain.point.prior.large - typical_size) / kSizeWindow;
    return kLeastSearchSteps + static_cast<Index>(typical_size);
  }

  // A mixture's large effect is a small one plus a part from the slab, which is drawn here given their sum.
  Vector searched_parts(Chain& chain, const Indices& members) const {
    const PriorState& prior = chain.point.prior;
    Vector parts = chain.point.coefficients(members);
    if (model_.prior().has_spike()) return parts;
    const double share = prior.slab / (prior.slab + prior.scale);
    auto large = parts.tail(parts.size() - data_.flat);
    large = share * large +
            model_.sigma(chain.point) * std::sqrt(share * prior.scale) * chain.random.normals(large.size()).matrix();
    return parts;
  }

  // The response is what all else leaves, in units of sigma.
  WeightedRows given_small_parts(const Chain& chain, const Indices& members, const Vector& parts) const {
    const Vector scores = model_.y.weight * (model_.y.value - chain.point.eta);
    Vector products = Vector::Zero(data_.rows.cols());
    products.head(data_.flat) = model_.flat() * scores;
    products.segment(data_.flat, model_.penalized()) = model_.predictors().transposed_times(scores.transpose()).row(0);
    for (Index k = 0; k < parts.size(); ++k) products += parts[k] * data_.gram.row(members[k]);
    return {.products = products / model_.sigma(chain.point)};
  }

  void add_parts(Point& at, const Indices& members, const Vector& parts) const {
    at.coefficients(members) += parts;
    for (Index k = 0; k < parts.size(); ++k) at.eta += parts[k] * data_.columns.row(members[k]).transpose().array();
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
    const double log_none = std::log(std::max(others + 1, 2.0) / model_.prior().odds_given(chain.point.prior, others));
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
    if (data_.degrees_of_freedom > 0) {
      const double gamma = chain.random.gamma(data_.degrees_of_freedom / 2);
      chain.set_shape(std::sqrt(std::max(swept.sum_of_squares(), 0.0) / (2 * gamma)));
    }
    const Indices& members = swept.members();
    const double sigma = model_.sigma(at), unit = model_.prior().has_spike() ? data_.unit : sigma;
    add_parts(at, members, unit * swept.draw(sigma / unit * chain.random.normals(std::ssize(members))));
    at.prior.locals.setZero();
    for (const Index j : std::span(members).subspan(data_.flat)) at.prior.locals[j - data_.flat] = 1;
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
