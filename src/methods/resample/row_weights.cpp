#include "methods/resample/row_weights.hpp"

#include <numeric>

#include "base/memory.hpp"
#include "base/random.hpp"
#include "base/text.hpp"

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

BatchMoments::BatchMoments(Context& context, const Problem& problem, const RowWeights& weights, Index most)
    : device_(context.hardware.device()),
      weights_(weights),
      draws_on_device_(weights.are_exponential()),
      stream_(context.stream(Purpose::row_weights)),
      side_(problem.size() + 2),
      chunk_(device_.is_cpu() ? 2 * kTile : std::min<Index>(1024, round_up(problem.rows(), kTile))),
      chunks_(blocks_of(problem.rows(), chunk_)),
      spaces_(context.hardware.concurrency()),
      host_weights_(context.team.threads()),
      results_(context.team.threads()) {
  // Every rank must cut the work alike, so a GPU's batch depends on the problem alone: about 256 MB.
  const Index each = 8 * ((draws_on_device_ ? 0 : problem.rows()) + 1024 + kernels::packed_size(side_));
  width_ = context.hardware.workers_use_gpus()
               ? round_up(std::clamp<Index>((Index{1} << 28) / each, 1, std::min<Index>(most, 4096)), kTile)
           : side_ < 40 && draws_on_device_ ? 2 * kTile
                                            : kTile;
  require_memory(static_cast<double>(2 * each * width_ * context.team.threads() + 16 * side_ * problem.rows()),
                 "a batch of replicates", "Use fewer `threads`", context.team.placement().node_ranks);
  Matrix chunks = Matrix::Zero(chunks_ * side_, chunk_);
  for (Index k = 0; k < chunks_; ++k) {
    const Range rows = Range{0, problem.rows()}.block(k, chunk_);
    chunks.block(k * side_, 0, side_, rows.size()) = problem.block(rows).transpose();
  }
  table_ = kernels::PanelBuffer(device_, chunks.rows(), chunk_);
  table_.upload(span_of(chunks));
  for (Space& space : spaces_) {
    space = {{device_,
              draws_on_device_   ? chunk_
              : device_.is_cpu() ? 0
                                 : chunks_ * chunk_,
              width_},
             {device_, kernels::packed_size(side_), chunk_},
             {device_, kernels::packed_size(side_), width_}};
  }
}

// Eight at a time fill whole cache lines of the panel.
void BatchMoments::draw_on_host(Range replicates, Matrix& weights) const {
  if (weights.size() == 0) weights.setZero(chunks_ * chunk_, width_);
  for (Index first = 0; first < width_; first += 8) {
    std::array<Vector, 8> drawn;
    for (Index k = 0; k < 8; ++k) drawn[k] = weights_(replicates.first + first + k);
    for (Index i = 0; i < drawn[0].size(); ++i) {
      for (Index k = 0; k < 8; ++k) weights(i, first + k) = drawn[k][i];
    }
  }
}

void BatchMoments::multiply(Space& space, Range replicates, Matrix& weights, Matrix& out) {
  if (!draws_on_device_ && !device_.is_cpu()) space.weights.upload(span_of(weights));
  const kernels::Panel panel = !draws_on_device_ && device_.is_cpu() ? panel_of(weights) : space.weights;
  for (Index k = 0; k < chunks_; ++k) {
    if (draws_on_device_) {
      device_.run(kernels::FillRandom{{},
                                      panel,
                                      chunk_,
                                      Law::exponential,
                                      stream_,
                                      static_cast<std::uint64_t>(replicates.first),
                                      k * chunk_ / 2},
                  chunk_ / 2, width_);
    }
    device_.run(kernels::PairProducts{{}, space.products, table_.from_row(k * side_)}, side_, chunk_);
    device_.multiply(space.sums, k == 0 ? kernels::Write::assign : kernels::Write::add,
                     {space.products.data(), out.rows(), chunk_, chunk_},
                     panel.from_row(draws_on_device_ ? 0 : k * chunk_), width_);
  }
  space.sums.download({out.data(), static_cast<std::size_t>(out.size())});
}

const Matrix& BatchMoments::operator()(Range replicates, int thread) {
  results_[thread].resize(kernels::packed_size(side_), width_);
  if (!draws_on_device_) draw_on_host(replicates, host_weights_[thread]);
  const auto lock = device_.is_cpu() ? std::unique_lock<std::mutex>() : std::unique_lock(gpu_);
  multiply(spaces_[device_.is_cpu() ? thread : 0], replicates, host_weights_[thread], results_[thread]);
  return results_[thread];
}

}  // namespace lariat
