#include "methods/resample/batch_moments.hpp"

#include "base/memory.hpp"
#include "base/random/random.hpp"

namespace lariat {
namespace {

Index batch_width(Context& context, const Problem& problem, bool draws_on_device, Index most, Index more_bytes) {
  const Index side = problem.size() + 2,
              each = 8 * ((draws_on_device ? 0 : problem.rows()) + 1024 + kernels::packed_size(side));
  const Index width = context.hardware.workers_use_gpus() ? context.hardware.gpu_batch(most, each + more_bytes)
                      : side < 40 && draws_on_device      ? 2 * kTile
                                                          : kTile;
  require_memory(static_cast<double>(2 * each * width * context.team.threads() + 16 * side * problem.rows()),
                 "a batch of replicates", "Use fewer `threads`", context.team.placement().node_ranks);
  return width;
}

}  // namespace

BatchMoments::BatchMoments(Context& context, const Problem& problem, const RowWeights& weights, Index most,
                           Index more_bytes)
    : hardware_(context.hardware),
      device_(hardware_.device()),
      weights_(weights),
      draws_on_device_(weights.are_exponential()),
      stream_(context.stream(Purpose::row_weights)),
      entries_(kernels::packed_size(problem.size() + 2)),
      width_(batch_width(context, problem, draws_on_device_, most, more_bytes)),
      moments_(device_, problem.rows(), problem.size() + 2, [&](Range rows) { return problem.block(rows); }),
      spaces_(context.team.works() ? hardware_.concurrency() : 0),
      host_weights_(context.team.threads()),
      results_(context.team.threads()) {
  for (Space& space : spaces_) {
    space = {{device_, draws_on_device_ || device_.is_cpu() ? 0 : padded_rows(), width_},
             {device_, moments_.chunk(), width_},
             moments_.scratch(),
             {device_, entries_, width_}};
  }
}

// Eight at a time fill whole cache lines of the panel.
const Matrix& BatchMoments::draw(Range replicates, int thread) {
  Matrix& weights = host_weights_[thread];
  if (draws_on_device_) return weights;
  if (weights.size() == 0) weights.setZero(padded_rows(), width_);
  for (Index first = 0; first < width_; first += 8) {
    std::array<Vector, 8> drawn;
    for (Index k = 0; k < 8; ++k) drawn[k] = weights_(replicates.first + first + k);
    for (Index i = 0; i < drawn[0].size(); ++i) {
      for (Index k = 0; k < 8; ++k) weights(i, first + k) = drawn[k][i];
    }
  }
  return weights;
}

kernels::Panel BatchMoments::sum(Range replicates, int thread) {
  Space& space = spaces_[hardware_.workspace_of(thread)];
  if (!draws_on_device_ && !device_.is_cpu()) space.weights.upload(span_of(host_weights_[thread]));
  const auto weights_from = [&](Index row) -> kernels::Panel {
    if (!draws_on_device_) return (device_.is_cpu() ? panel_of(host_weights_[thread]) : space.weights).from_row(row);
    device_.run(kernels::FillRandom{{},
                                    space.chunk_weights,
                                    moments_.chunk(),
                                    Law::exponential,
                                    stream_,
                                    static_cast<std::uint64_t>(replicates.first),
                                    row / 2},
                moments_.chunk() / 2, width_);
    return space.chunk_weights;
  };
  moments_.sum(space.sums, weights_from, space.products, width_);
  return space.sums;
}

void BatchMoments::sum_fold(kernels::Panel out, kernels::Panel folds, Index fold) {
  const Space& space = spaces_.front();
  const auto weights_from = [&](Index row) -> kernels::Panel {
    device_.run(
        kernels::KeepFold{
            {}, space.chunk_weights, space.weights.from_row(row), folds.from_row(row), static_cast<double>(fold)},
        moments_.chunk(), width_);
    return space.chunk_weights;
  };
  moments_.sum(out, weights_from, space.products, width_);
}

const Matrix& BatchMoments::operator()(Range replicates, int thread) {
  Matrix& result = results_[thread];
  result.resize(entries_, width_);
  draw(replicates, thread);
  const auto turn = hardware_.take_turn();
  device_.download(result.data(), sum(replicates, thread).data, sizeof(double) * result.size());
  return result;
}

}  // namespace lariat
