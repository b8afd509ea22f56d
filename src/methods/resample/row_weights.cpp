#include "methods/resample/row_weights.hpp"

#include <numeric>

#include "base/random/random.hpp"
#include "base/text/text.hpp"

namespace lariat {

RowWeights::RowWeights(Context& context, const Problem& problem, Method method)
    : context_(context), problem_(problem), method_(method) {
  if (method != Method::bootstrap || !problem.groups().empty() || (problem.weights().array() == 1).all()) return;
  const double total = problem.encoding().total_weight;
  require(total >= 3 && total <= 1e8,
          "the bootstrap takes `weights` as counts of rows, and they sum to {:g}. Rescale them, or use `method wbb`.",
          total);
  cumulative_ = numbers_of(problem.weights());
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
}

Vector RowWeights::resampled_counts(Index replicate) const {
  const double total = problem_.encoding().total_weight;
  Vector counts = Vector::Zero(problem_.rows());
  for (const double u : variates(context_.hardware.cpu(), Law::uniform, context_.stream(Purpose::row_weights),
                                 replicate, std::lround(total))) {
    const Index row = cumulative_.empty() ? static_cast<Index>(u * total)
                                          : std::ranges::lower_bound(cumulative_, u * total) - cumulative_.begin();
    counts[std::min(row, problem_.rows() - 1)] += 1;
  }
  return counts;
}

// Groups differ in size, so a bootstrap's rows are scaled back to their number, against which the penalty is set.
Vector RowWeights::by_group(Index replicate) const {
  const Index count = problem_.units();
  const bool counts = method_ == Method::bootstrap;
  const Numbers drawn = variates(context_.hardware.cpu(), counts ? Law::uniform : Law::exponential,
                                 context_.stream(Purpose::row_weights), replicate, count);
  if (!counts) return problem_.weights().cwiseProduct(as_vector(drawn)(problem_.groups()));
  Vector picks = Vector::Zero(count);
  for (const double u : drawn) picks[std::min(count - 1, static_cast<Index>(u * static_cast<double>(count)))] += 1;
  const Vector weights = problem_.weights().cwiseProduct(picks(problem_.groups()));
  return weights * (problem_.encoding().total_weight / weights.sum());
}

Vector RowWeights::operator()(Index replicate) const {
  if (!problem_.groups().empty()) return by_group(replicate);
  if (method_ == Method::bootstrap) return resampled_counts(replicate);
  return as_vector(gamma_variates(context_.hardware.cpu(), context_.stream(Purpose::row_weights), replicate,
                                  span_of(problem_.weights())));
}

}  // namespace lariat
