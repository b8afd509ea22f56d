#include "methods/trend/chain.hpp"

#include "base/algebra/special.hpp"
#include "base/random/random.hpp"

namespace lariat {

TrendChain::TrendChain(Context& context, const Differences& d, const Observations& data, Prior prior, Index chain)
    : cpu_(context.hardware.cpu()),
      data_(data),
      prior_(prior),
      stream_(for_chain(context.stream(Purpose::trend), chain)),
      current_(d, data),
      proposed_(d, data),
      local_(Vector::Ones(d.rows())),
      log_scale_(current_.best_scale().place + variates(cpu_, Law::normal, stream_, 0, 1)[0]) {}

// Even in the log from a polynomial to a curve through every point, with the tails of a half-Cauchy beyond them.
// The horseshoe's own tails make up for a scale that is smaller by the number of its terms.
double TrendChain::log_prior(double log_scale) const {
  const double low = current_.stiff_scale() - (prior_ == Prior::horseshoe ? std::log(local_.size()) / 2 : 0);
  return -softplus(low - log_scale) - softplus(log_scale - current_.loose_scale());
}

// With the trend and sigma integrated out, as given thousands of differences the scale could hardly move.
void TrendChain::move_scale(bool tunes) {
  const Numbers u = variates(cpu_, Law::uniform, part_of(stream_, Part::choice), sweeps_, 2);
  const double next = log_scale_ + step_size_ * normal_quantile(u[0]);
  const double gain = proposed_.condition(next, local_) + log_prior(next) - current_.condition(log_scale_, local_) -
                      log_prior(log_scale_);
  const bool accepted = std::log(u[1]) < gain;
  if (tunes) step_size_ *= std::exp(((accepted ? 1 : 0) - 0.4) / std::sqrt(sweeps_));
  if (!accepted) return;
  std::swap(current_, proposed_);
  log_scale_ = next;
}

void TrendChain::draw_given_scale() {
  const Numbers gamma =
      gamma_variates(cpu_, part_of(stream_, Part::intercept), sweeps_, Numbers{current_.degrees() / 2});
  sigma_ = std::sqrt(current_.energy() / (2 * gamma[0]));
  current_.draw(sigma_, as_vector(variates(cpu_, Law::normal, stream_, sweeps_, data_.y.size() + local_.size())),
                trend_, steps_);
  const auto draw = [&](kernels::Variate variate, const Vector& first, const Vector& second) -> Vector {
    return as_vector(variates(cpu_, variate, part_of(stream_, Part::rate), sweeps_, span_of(first), span_of(second)));
  };
  local_ = prior_ == Prior::horseshoe ? draw(kernels::Variate::local_scale, local_, steps_.cwiseAbs2() / 2)
                                      : draw(kernels::Variate::inverse_gaussian, steps_.cwiseAbs(), {}).cwiseInverse();
  local_ = local_.cwiseMax(1e-30).cwiseMin(1e30);
}

void TrendChain::sweep(bool tunes) {
  ++sweeps_;
  move_scale(tunes);
  draw_given_scale();
}

void TrendChain::sweep_at_best_scale() {
  ++sweeps_;
  const double centre = std::clamp(log_scale_, current_.stiff_scale(), current_.loose_scale());
  log_scale_ =
      find_peak([&](double next) { return current_.condition(next, local_); }, centre - 0.3, centre + 0.3, 3, 3).place;
  current_.condition(log_scale_, local_);
  draw_given_scale();
}

// The prior is exp(-|z| / step_scale), and the likelihood's squares are over sigma^2.
double lambda_by_em(Context& context, const Differences& d, const Observations& data) {
  constexpr int kSettling = 100, kAveraged = 200;
  TrendChain chain(context, d, data, Prior::laplace, 0);
  double log_lambda = 0;
  for (int k = 0; k < kSettling + kAveraged; ++k) {
    chain.sweep_at_best_scale();
    if (k >= kSettling) log_lambda += (2 * std::log(chain.sigma()) - std::log(chain.step_scale())) / kAveraged;
    context.progress("Estimating lambda", k, kSettling + kAveraged);
  }
  return std::exp(log_lambda);
}

}  // namespace lariat
