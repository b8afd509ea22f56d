#include "methods/select/slab_chain.hpp"

#include "base/random.hpp"
#include "base/text.hpp"

namespace lariat {

void ModelDraw::append_to(Numbers& packed) const {
  packed.insert(packed.end(), {static_cast<double>(members.size()), sigma, variance, normal});
  packed.insert(packed.end(), members.begin(), members.end());
  packed.insert(packed.end(), values.begin(), values.end());
}

ModelDraw ModelDraw::take(std::span<const double>& packed) {
  require(packed.size() >= 4 && 2 * packed[0] + 4 <= static_cast<double>(packed.size()), "the checkpoint is damaged.");
  const auto size = static_cast<std::size_t>(packed[0]);
  const auto own = std::exchange(packed, packed.subspan(4 + 2 * size)), members = own.subspan(4, size),
             values = own.subspan(4 + size, size);
  return {{members.begin(), members.end()}, {values.begin(), values.end()}, own[1], own[2], own[3]};
}

Vector ModelDraw::dense(Index size) const {
  Vector all = Vector::Zero(size);
  all(members) = as_vector(values);
  return all;
}

SlabChain::SlabChain(kernels::CpuDevice& cpu, const SlabData& data, const SlabSettings& prior, kernels::Stream stream,
                     const std::optional<ModelDraw>& state)
    : cpu_(cpu),
      model_(data.model),
      prior_(prior),
      stream_(stream),
      flat_(std::ssize(model_.flat())),
      swept_(cpu, data),
      state_(state.value_or(ModelDraw{model_.flat(), {}, 1, prior.variance.value_or(0.3)})),
      odds_(1, data.width()),
      inclusion_(Matrix::Zero(1, data.width())) {
  if (state) return;
  const Indices free = shuffled(cpu, stream, 0, where(model_.size(), [&](Index j) { return model_.penalized[j] > 0; }));
  state_.members.insert(state_.members.end(), free.begin(), free.begin() + std::min<Index>(std::ssize(free) / 2, 10));
  state_.values.resize(state_.members.size());
}

Vector SlabChain::draw_row_weights(Index number) const {
  if (!model_.is_logistic()) return {};
  Vector margins = Vector::Zero(model_.length());
  for (std::size_t i = 0; i < state_.members.size(); ++i)
    margins += state_.values[i] * model_.columns.row(state_.members[i]).transpose();
  return as_vector(
      polya_gamma_variates(cpu_, part_of(stream_, Part::rate), number, span_of(model_.weights), span_of(margins)));
}

// Its root is half-Cauchy, within limits.
void SlabChain::move_variance(double step, double uniform) {
  constexpr double kLeast = 0.01, kMost = 30;
  const auto log_density = [&](double g) { return swept_.log_evidence(1 / g) + std::log(g) / 2 - std::log1p(g); };
  const auto size = static_cast<double>(std::ssize(state_.members) - flat_);
  const double next = state_.variance * std::exp((step - 0.5) * 12 / std::sqrt(size + 1));
  if (next >= kLeast && next <= kMost && std::log(uniform) < log_density(next) - log_density(state_.variance))
    state_.variance = next;
}

// Of a model with one more column than `size`. A Beta(1, 1 + p / 10) probability integrates out.
double SlabChain::log_prior_odds(Index size) const {
  if (prior_.inclusion) return std::log(*prior_.inclusion / (1 - *prior_.inclusion));
  const auto p = static_cast<double>(model_.size() - flat_), k = static_cast<double>(size);
  return std::log((1 + k) / std::max(1.1 * p - k, 0.1));
}

// Half the time a member steps out, at random. The place is then given to any column, or to none, by its exact
// conditional, which allows for the chance of having come here. So one step can add, drop, or swap near-duplicates.
void SlabChain::step(double choice, double uniform) {
  const Index size = std::ssize(swept_.members()) - flat_;
  std::optional<Index> place;
  if (size > 0 && choice < 0.5) place = flat_ + static_cast<Index>(2 * choice * static_cast<double>(size));
  const Index base = place ? size - 1 : size;
  const double log_none = std::log(base == 0 ? 2 : base + 1) - log_prior_odds(base);
  const double none = std::exp(log_none - swept_.odds(place, log_none, odds_)), total = none + odds_.sum();
  inclusion_ += odds_ * (1 / total);
  for (Index i = 0; i < flat_ + size; ++i) inclusion_(0, swept_.members()[i]) += place == i ? 0 : 1;
  Index chosen = 0;
  for (double rest = uniform * total; chosen < model_.size() && (rest -= odds_(0, chosen)) > 0;) ++chosen;
  if (place && swept_.members()[*place] == chosen) return;
  if (place) swept_.remove(*place);
  if (chosen < model_.size()) swept_.add(chosen);
}

const ModelDraw& SlabChain::sweep(Index number, Index steps) {
  const Numbers uniforms = variates(cpu_, Law::uniform, part_of(stream_, Part::choice), number, 2 * steps + 2);
  swept_.set_members(state_.members, draw_row_weights(number));
  if (!prior_.variance) move_variance(uniforms[2 * steps], uniforms[2 * steps + 1]);
  swept_.sweep_out(1 / state_.variance);
  for (Index k = 0; k < steps; ++k) step(uniforms[2 * k], uniforms[2 * k + 1]);
  state_.members = swept_.members();
  if (model_.freedom > 0) {
    const Numbers gamma = gamma_variates(cpu_, part_of(stream_, Part::intercept), number, Numbers{model_.freedom / 2});
    state_.sigma = std::sqrt(std::max(swept_.misfit(), 0.0) / (2 * gamma[0]));
  }
  const Vector normals = as_vector(variates(cpu_, Law::normal, stream_, number, std::ssize(state_.members) + 1));
  state_.values = numbers_of(swept_.draw(state_.sigma * normals.tail(normals.size() - 1)));
  state_.normal = normals[0];
  return state_;
}

}  // namespace lariat
