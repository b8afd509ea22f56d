#include "methods/transport/proposer.hpp"

#include <numeric>

#include "base/text.hpp"

namespace lariat {
namespace {

// A mixture sorts a block's proposals by map, so its draws depend on the block size. That is part of the file format.
Index choose_block_size(const Mixture& mixture, bool on_gpus, Index most) {
  const Index d = mixture.dimension();
  if (mixture.samples_rate()) return d > 500 ? 1024 : 4096;
  if (mixture.is_expensive() && !on_gpus) return kTile;
  const Index fitting = on_gpus ? std::min(most, (Index{1} << 23) / d) : std::min<Index>(1024, 16384 / d);
  return round_up(std::max<Index>(fitting, 1), kTile);
}

}  // namespace

Vector Remainder::log_weights(kernels::CpuDevice& cpu, const Matrix& points, RowScorer* scorer) const {
  Matrix gaps = -target.replicate(1, points.cols());
  cpu.multiply(panel_of(gaps), Write::add, shared_of(root), input_panel(points), points.cols());
  Eigen::RowVectorXd squares = Eigen::RowVectorXd::Zero(points.cols());
  for (const auto& row : gaps.rowwise()) squares += row.cwiseAbs2();
  const Vector values = scorer != nullptr ? (*exact)(*scorer, points) : (*exact)(cpu, points);
  return (values + squares.transpose() / 2).array() - level;
}

bool Mixture::is_expensive() const {
  const Index exact = remainder.exact ? remainder.exact->rows() * (dimension() + 30) : 0;
  return 3 * maps.front().gaussian.directions.size() + exact > 1'500'000;
}

void describe(Fields& fields, Mixture& mixture) {
  fields("maps", mixture.maps);
  fields("cell_width", mixture.cell_width);
  fields("probabilities", mixture.probabilities);
  fields("prior_shape", mixture.prior.shape);
  fields("prior_rate", mixture.prior.rate);
  const auto agrees = [&](const Map& map) { return map.gaussian.dimension == mixture.dimension(); };
  require(mixture.maps.empty() ||
              (mixture.probabilities.size() == mixture.maps.size() && std::ranges::all_of(mixture.maps, agrees)),
          "the stored maps do not fit together");
  Remainder& remainder = mixture.remainder;
  describe_exact(fields, remainder.exact);
  if (!remainder.exact) return;
  fields("root", remainder.root);
  fields("target", remainder.target);
  fields("level", remainder.level);
  require(remainder.exact->dimension() == mixture.dimension() && remainder.root.cols() == mixture.dimension() &&
              remainder.root.rows() == remainder.target.size(),
          "the stored likelihood does not fit its map");
}

Proposer::Proposer(Context& context, const Mixture& mixture, Index most)
    : context_(context),
      mixture_(mixture),
      block_size_(choose_block_size(mixture, context.hardware.workers_use_gpus(), most)) {
  const Index d = mixture.dimension();
  for (Index j = 0; j < d; ++j) {
    if (mixture.maps.front().gaussian.sites[j].kind == SiteKind::laplace) penalized_.push_back(j);
  }
  if (!context.team.works()) return;
  in_order_.resize(block_size_);
  std::iota(in_order_.begin(), in_order_.end(), 0);

  Device& device = context.hardware.device();
  Index work_rows = 0, scratch_rows = 0;
  for (const Map& map : mixture.maps) {
    maps_.push_back(load_map(device, map));
    work_rows = std::max(work_rows, maps_.back()->work_rows());
    scratch_rows = std::max(scratch_rows, maps_.back()->scratch_rows());
  }
  width_ = device.chunk_width(mixture.samples_rate() ? block_size_ / 8 : block_size_,
                              8 * (d + 1 + work_rows + scratch_rows));
  if (const Exact& exact = mixture.remainder.exact; exact && exact->suits_gpus() && !device.is_cpu())
    gpu_scorer_ = std::make_unique<RowScorer>(exact->scorer_on(device, width_));
  workspaces_.resize(context.team.threads());
  for (int thread = 0; thread < context.hardware.concurrency(); ++thread) {
    workspaces_[thread] = {{device, d + 1, width_},
                           {device, work_rows, width_},
                           PanelBuffer::scratch(device, scratch_rows, width_),
                           Numbers((d + 1) * width_),
                           {}};
  }
}

// Makes one proposal for each of `rows`, numbered from `first`.
void Proposer::fill(Workspace& space, Index map, kernels::Stream stream, Index first, std::span<const Index> rows) {
  const bool on_cpu = context_.hardware.device().is_cpu();
  const auto lock = on_cpu ? std::unique_lock<std::mutex>() : std::unique_lock(gpu_mutex_);
  Workspace& panels = on_cpu ? space : workspaces_.front();
  const Index columns = space.block.values.cols();
  for (Index start = 0; start < std::ssize(rows); start += width_) {
    const Index count = std::min(width_, std::ssize(rows) - start);
    maps_[map]->propose({panels.out, panels.work, panels.scratch, round_up(count, kTile)}, stream, first + start);
    if (!on_cpu) panels.out.download(panels.downloaded);
    const double* values = on_cpu ? panels.out.data() : panels.downloaded.data();
    const Remainder& remainder = mixture_.remainder;
    const Vector rest =
        remainder.exact ? remainder.log_weights(context_.hardware.cpu(),
                                                as_matrix(values, columns - 1, width_).leftCols(round_up(count, kTile)),
                                                gpu_scorer_.get())
                        : Vector();
    for (Index i = 0; i < count; ++i) {
      double* row = space.block.values.row(rows[start + i]).data();
      for (Index j = 0; j < columns; ++j) row[j] = values[j * width_ + i];
      if (remainder.exact) row[columns - 1] += rest[i];
      if (!(row[columns - 1] < kInfinity)) row[columns - 1] = -kInfinity;
    }
  }
}

// Each proposal picks a cell and a rate within it. The cell's map proposes x, and the weight makes up the difference.
void Proposer::propose_mixed(Workspace& space, kernels::Stream stream, Index block) {
  Numbers ends(maps_.size());
  std::partial_sum(mixture_.probabilities.begin(), mixture_.probabilities.end(), ends.begin());
  const Numbers picks = noise(stream, Part::rate, kernels::Law::uniform, block);
  std::vector<std::vector<Index>> members(maps_.size());
  for (Index i = 0; i < block_size_; ++i)
    members[std::upper_bound(ends.begin(), ends.end() - 1, picks[i]) - ends.begin()].push_back(i);

  for (Index cell = 0; cell < std::ssize(maps_); ++cell) {
    fill(space, cell, branch_of(stream, cell), block * block_size_, members[cell]);
    const Map& map = mixture_.maps[cell];
    const double probability = mixture_.probabilities[cell];
    const double level = map.gaussian.log_integral - mixture_.log_scale() + std::log(mixture_.cell_width / probability);
    for (const Index i : members[cell]) {
      const double offset = (0.5 - (ends[cell] - picks[i]) / probability) * mixture_.cell_width;
      const double rate = space.block.rates[i] = map.rate * std::exp(offset);
      double* row = space.block.values.row(i).data();
      const double change = static_cast<double>(penalized_.size()) * offset - (rate - map.rate) * penalty(row);
      if (std::isfinite(change))
        row[mixture_.dimension()] += level + change + mixture_.prior.log_density(std::log(rate));
    }
  }
}

const Proposals& Proposer::propose(kernels::Stream stream, Index block, int thread) {
  Workspace& space = workspaces_[thread];
  space.block.values.resize(block_size_, mixture_.dimension() + 1);
  space.block.rates.resize(block_size_, mixture_.maps.front().rate);
  if (mixture_.samples_rate()) {
    propose_mixed(space, stream, block);
  } else {
    fill(space, 0, stream, block * block_size_, in_order_);
  }
  return space.block;
}

Numbers Proposer::noise(kernels::Stream stream, Part part, kernels::Law law, Index block) const {
  Numbers values(block_size_);
  const auto first = static_cast<std::uint64_t>(block * block_size_);
  context_.hardware.cpu().run(
      kernels::FillRandom{{}, {values.data(), block_size_}, 1, law, part_of(stream, part), first}, 1, block_size_);
  return values;
}

double Proposer::penalty(const double* x) const {
  double sum = 0;
  for (const Index j : penalized_) sum += std::abs(x[j]);
  return sum;
}

}  // namespace lariat
