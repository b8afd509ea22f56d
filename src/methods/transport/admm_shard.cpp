#include "methods/transport/admm_shard.hpp"

namespace lariat {

AdmmShard::AdmmShard(Context& context, const TrainingSet& training, const Gaussian& gaussian, const Expansion& shape,
                     Solver solver)
    : context_(context),
      device_(context.hardware.device()),
      training_(training),
      shape_(shape),
      solver_(solver),
      d_(gaussian.dimension),
      pair_rows_(d_ + kernels::packed_size(d_)),
      tile_count_(blocks_of(training.count(), kTile)) {
  const Range mine = context.team.shard(tile_count_);
  if (mine.size() == 0) return;
  basis_ = make_basis(device_, gaussian, shape, BasisUse::fitting);
  const Index scratch_rows = LassoStep::scratch_rows(d_, solver);
  const Index work_rows = basis_->work_rows() + 2 * pair_rows_ + LassoStep::work_rows(d_) + scratch_rows + 2;
  const Index width = device_.chunk_width(mine.size() * kTile, 8 * work_rows + device_.projection_bytes(d_));
  chunk_tiles_ = width / kTile;
  for (Index chunk = 0; chunk < blocks_of(mine.size(), chunk_tiles_); ++chunk)
    add_chunk(mine.block(chunk, chunk_tiles_));
  for (int thread = 0; thread < context.hardware.concurrency(); ++thread) {
    workspaces_.push_back({{device_, basis_->work_rows(), width},
                           {device_, pair_rows_, width},
                           {device_, pair_rows_, width},
                           {device_, LassoStep::work_rows(d_), width},
                           PanelBuffer::scratch(device_, scratch_rows, width),
                           {device_, 2, width},
                           {device_, basis_->moment_count() + 2}});
  }
  staging_ = PanelBuffer(device_, pair_rows_ + d_, kTile);
  device_.prepare_projection(d_, width);
}

// The identity map with duals -z and I is a fixed point when the posterior is Gaussian. Its state is (0, 2I).
void AdmmShard::add_chunk(Range tiles) {
  const Index width = tiles.size() * kTile;
  PanelBuffer memory(device_, state_rows(d_), width);
  Matrix start = Matrix::Zero(d_ + 1, width);
  start.topRows(d_) = training_.points({tiles.first * kTile, tiles.last * kTile});
  start.row(d_).head(std::min(width, training_.count() - tiles.first * kTile)).setOnes();
  memory.upload(span_of(start));

  const Panel z = memory, used = z.from_row(d_), state = used.from_row(1);
  for (Index j = 0; j < d_; ++j) {
    device_.run(kernels::AddNorm{{}, state.from_row(d_ + kernels::packed(j, j)), used, 2, false}, 1, width);
  }
  chunks_.push_back({tiles, std::move(memory), z, used, state, state.from_row(pair_rows_)});
}

void AdmmShard::retarget(const Gaussian& gaussian) {
  if (chunks_.empty()) return;
  if (lasso_) basis_ = make_basis(device_, gaussian, shape_, BasisUse::fitting);
  lasso_.emplace(device_, gaussian, solver_);
}

void AdmmShard::step(const Chunk& chunk, const Workspace& work) const {
  const Index width = chunk.width();
  basis_->evaluate(work.image, work.features, width);
  basis_->symmetric_jacobian(work.image.from_row(d_), work.features, width);
  device_.run(kernels::Reflect{{}, work.target, work.image, chunk.state}, pair_rows_, width);
  (*lasso_)({work.target, chunk.dual, work.features, work.tallies.from_row(1), work.lasso, work.scratch}, width);
  device_.project(work.target.from_row(d_), d_, width);
  device_.run(kernels::Relax{{}, chunk.state, work.target, work.image, chunk.used, work.tallies, kRelaxation},
              pair_rows_, width);
}

ShardSums AdmmShard::sweep(bool stepping) {
  TreeSum partial(tile_count_);
  std::mutex mutex;
  context_.hardware.for_each({0, std::ssize(chunks_)}, [&](Index index, int thread) {
    const Chunk& chunk = chunks_[index];
    const Workspace& work = workspaces_[thread];
    device_.run(kernels::Fill{{}, work.tallies, 0}, 2, chunk.width());
    basis_->expand(work.features, chunk.z, chunk.width());
    if (stepping) step(chunk, work);
    basis_->sum_moments(work.sums.data(), chunk.state, chunk.used, work.features, chunk.width());
    device_.sum_rows(work.sums.data() + basis_->moment_count(), Write::assign, work.tallies, 2, chunk.used,
                     chunk.width());
    Numbers sums(basis_->moment_count() + 2);
    work.sums.download(sums);
    const std::lock_guard lock(mutex);
    partial.add(chunk.tiles.first, std::move(sums));
    for (Index tile = chunk.tiles.first + 1; tile < chunk.tiles.last; ++tile) partial.add(tile, {});
  });
  Numbers total = context_.team.sum(std::move(partial));
  if (total.empty()) return {};
  const double unsolved = total.back();
  for (double& value : total) value /= static_cast<double>(training_.count());
  return {{total.begin(), total.end() - 2}, total.end()[-2], unsolved};
}

ShardSums AdmmShard::iterate(const Expansion& expansion) {
  if (basis_) basis_->set(expansion);
  return sweep(true);
}

Panel AdmmShard::tile_state(Index tile) const {
  const Chunk& chunk = chunks_[(tile - chunks_.front().tiles.first) / chunk_tiles_];
  return {chunk.state.at(0, (tile - chunk.tiles.first) * kTile), chunk.state.stride};
}

Checkpoint::Blocks AdmmShard::blocks() {
  const Index rows = pair_rows_ + d_;
  const auto save = [this, rows](Index tile) {
    Numbers values(rows * kTile);
    device_.run(kernels::Copy{{}, staging_, tile_state(tile)}, rows, kTile);
    staging_.download(values);
    return values;
  };
  const auto load = [this, rows](Index tile, const Numbers& values) {
    if (std::ssize(values) != rows * kTile) throw InputError("the checkpoint's ADMM state has the wrong size.");
    staging_.upload(values);
    device_.run(kernels::Copy{{}, tile_state(tile), staging_}, rows, kTile);
  };
  return {[this] { return tile_count_; }, true, save, load};
}

}  // namespace lariat
