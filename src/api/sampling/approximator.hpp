// Expectation propagation under the Laplace prior, made when it is first wanted. It says whether the rate has a peak,
// starts EM for every method, and is what a map is fitted to.
#pragma once

#include "api/run.hpp"
#include "methods/transport/transport.hpp"
#include "model/regression.hpp"

namespace lariat {

/// Where expectation propagation's own moments put EM's fixed point.
struct FirstRate {
  double rate = 0;
  RateBound bound = RateBound::none;
};

void describe(Fields& fields, FirstRate& first);

/// Every call is collective. Its arguments must outlive it.
class Approximator {
 public:
  Approximator(Run& run, const Regression& regression, const SampleSettings& settings)
      : run_(run), regression_(regression), settings_(settings) {}
  Approximator(const Approximator&) = delete;

  FirstRate first_rate(const PriorSettings& prior);
  TransportFitter& fitter(const PriorSettings& prior);
  /// Of the last fitter.
  const Posterior& posterior() const { return posterior_; }

  /// These free memory, which the first may hold on a GPU. What is wanted again is made again.
  void release_fitter() { fitter_.reset(); }
  void release();

 private:
  void make_posterior_for(const PriorSettings& prior);

  Run& run_;
  const Regression& regression_;
  const SampleSettings& settings_;
  std::optional<RateRule> rule_;  // For which the posterior was made
  Posterior posterior_;
  std::optional<TransportFitter> fitter_;
  bool has_surrogate_ = false;
  FirstRate first_;
  std::optional<Checkpoint::Kept> kept_surrogate_, kept_first_;
};

/// Takes GPUs if those draws, and so many operations of `fitting`, are worth them. Collective.
void bind_for_drawing(Run& run, const Encoding& encoding, const DrawSettings& draws, double fitting = 0,
                      double cores = kCoresInProducts);

}  // namespace lariat
