#include "methods/chains/rate.hpp"
#include "mcmc/driver.hpp"

namespace lariat {
namespace {

// Batches are long enough to be about independent, so their spread gives the error.
constexpr Index kRateChains = 4, kRateBatches = 5, kRateBatchLength = 40, kRateWarmup = 100;
constexpr double kMostRateOperations = 5e9;

}  // namespace

bool can_check_rate(const Model& model, const Wishes& wishes) {
  constexpr Index kIterations = kRateChains * (kRateWarmup + kRateBatches * kRateBatchLength);
  return choose_scheme(model, wishes).operations * kIterations <= kMostRateOperations;
}

PenaltyMean measure_penalty(Context& context, Checkpoint& checkpoint, const Model& model, const Wishes& wishes) {
  const auto record = [&](Chain& chain, double* row) {
    *row = model.penalized_part(chain.point).abs().sum() / model.sigma(chain.point);
  };
  const ChainOutcome outcome = run_chains(context, checkpoint, model,
                                          {kRateChains,
                                           kRateBatches * kRateBatchLength,
                                           kRateWarmup,
                                           1,
                                           wishes,
                                           {{unnamed_layout(1), 1, record}},
                                           {},
                                           "",
                                           "Prior rate"});
  const Terms means = as_vector(context.team.decide([&] {
    const Numbers penalties = outcome.tables[0]->parameter(0);
    return numbers_of(as_matrix(penalties.data(), kRateChains * kRateBatches, kRateBatchLength).rowwise().mean());
  }));
  return {means.mean(), (means / means.mean() - 1).matrix().norm() / static_cast<double>(means.size() - 1)};
}

}  // namespace lariat
