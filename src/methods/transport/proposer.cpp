#include "methods/transport/proposer.hpp"

#include <numeric>

#include "base/text/text.hpp"

namespace lariat {
namespace {

// A tile for the last map to overrun, and a cache line so that the rows do not all fall in one cache set.
constexpr Index kSpareColumns = kTile + 8;

// A mixture sorts a block's proposals by map, so its draws depend on the block size. That is part of the file format.
Index choose_block_size(const Mixture& mixture, bool on_gpus, Index most) {
  const Index d = mixture.dimension();
  if (mixture.samples_rate()) return d > 500 ? 1024 : 4096;
  if (mixture.is_expensive() && !on_gpus) return kTile;
  const Index fitting = on_gpus ? std::min(most, (Index{1} << 22) / d) : std::min<Index>(1024, 16384 / d);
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

Index Mixture::operations() const {
  const Index exact = remainder.exact ? remainder.exact->rows() * (dimension() + 30) : 0;
  return 3 * maps.front().gaussian.directions.size() + exact;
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
  // Rows that other ranks hold stay there.
  Exact held = remainder.exact && remainder.exact->holds_rows() ? remainder.exact : nullptr;
  fields("exact", held);
  if (fields.loading() && held) remainder.exact = held;
  if (!remainder.exact) return;
  fields("root", remainder.root);
  fields("target", remainder.target);
  fields("level", remainder.level);
  require(remainder.exact->dimension() == mixture.dimension() && remainder.root.cols() == mixture.dimension() &&
              remainder.root.rows() == remainder.target.size(),
          "the stored likelihood does not fit its map");
}

Proposer::Proposer(Context& context, const Mixture& mixture, Index most, bool wants_penalties)
    : context_(context),
      mixture_(mixture),
      wants_penalties_(wants_penalties || mixture.samples_rate()),
      block_size_(choose_block_size(mixture, context.hardware.workers_use_gpus(), most)) {
  const Index d = mixture.dimension();
  for (const Index j :
       where(d, [&](Index k) { return mixture.maps.front().gaussian.sites[k].kind == SiteKind::laplace; })) {
    if (penalized_.empty() || penalized_.back().last < j) penalized_.push_back({j, j});
    ++penalized_.back().last;
    ++penalized_count_;
  }
  if (!context.team.works()) return;

  Device& device = context.hardware.device();
  Index work_rows = 0, scratch_rows = 0;
  for (const Map& map : mixture.maps) {
    maps_.push_back(load_map(device, map));
    work_rows = std::max(work_rows, maps_.back()->work_rows());
    scratch_rows = std::max(scratch_rows, maps_.back()->scratch_rows());
  }
  workspaces_.resize(context.hardware.concurrency());
  for (Workspace& space : workspaces_) space.points = {device, d + 2, block_size_ + kSpareColumns};
  width_ = device.chunk_width(mixture.samples_rate() ? block_size_ / 8 : block_size_, 8 * (work_rows + scratch_rows));
  for (Workspace& space : workspaces_) {
    space.work = {device, work_rows, width_};
    space.scratch = PanelBuffer::scratch(device, scratch_rows, width_);
  }
  if (const Exact& exact = mixture.remainder.exact; exact && exact->suits_gpus() && !device.is_cpu())
    gpu_scorer_ = std::make_unique<RowScorer>(exact->scorer_on(device, block_size_));
}

// Makes a proposal in each of the columns, numbered from `first`. It may write into the tile that follows them.
void Proposer::fill(const Workspace& space, Index map, kernels::Stream stream, Index first, Range columns) const {
  const Panel points = space.points;
  for (const Range part : in_blocks(columns, width_)) {
    maps_[map]->propose(
        {{points.at(0, part.first), points.stride}, space.work, space.scratch, round_up(part.size(), kTile)}, stream,
        first + part.first - columns.first);
  }
}

void Proposer::weigh(Proposals& block) const {
  Device& device = context_.hardware.device();
  const Remainder& remainder = mixture_.remainder;
  const Index d = mixture_.dimension(), first = remainder.exact ? 0 : d - 1;
  if (wants_penalties_) {
    const Panel total = block.points.from_row(d + 1);
    device.run(kernels::Fill{{}, total, 0}, 1, block_size_);
    for (const Range run : penalized_)
      device.run(kernels::AddNorm{{}, total, block.points.from_row(run.first), 1, false}, run.size(), block_size_);
  }
  block.copied.resize(d + 2 - first, block.points.stride);
  device.download(block.copied.data(), block.points.at(first, 0), sizeof(double) * block.copied.size());
  auto sums = block.copied.bottomLeftCorner(2, block_size_);
  if (remainder.exact)
    sums.row(0) +=
        remainder.log_weights(context_.hardware.cpu(), block.copied.topLeftCorner(d, block_size_), gpu_scorer_.get());
  for (const Index column : block.columns) {
    block.log_weights.push_back(sums(0, column) < kInfinity ? sums(0, column) : -kInfinity);
    if (wants_penalties_) block.penalties.push_back(sums(1, column));
  }
}

// Each proposal picks a cell and a rate within it. The cell's map proposes x, and the weight makes up the difference.
void Proposer::propose_mixed(const Workspace& space, kernels::Stream stream, Index number, Proposals& block) const {
  Numbers ends(maps_.size());
  std::partial_sum(mixture_.probabilities.begin(), mixture_.probabilities.end(), ends.begin());
  const Numbers picks = noise(stream, Part::rate, kernels::Law::uniform, number);
  std::vector<Indices> members(maps_.size());
  for (Index i = 0; i < block_size_; ++i)
    members[std::upper_bound(ends.begin(), ends.end() - 1, picks[i]) - ends.begin()].push_back(i);
  for (Index cell = 0, column = 0; cell < std::ssize(maps_); ++cell) {
    fill(space, cell, branch_of(stream, cell), number * block_size_, {column, column + std::ssize(members[cell])});
    for (const Index i : members[cell]) block.columns[i] = column++;
  }
  weigh(block);

  for (Index cell = 0; cell < std::ssize(maps_); ++cell) {
    const Map& map = mixture_.maps[cell];
    const double probability = mixture_.probabilities[cell];
    const double level = map.gaussian.log_integral - mixture_.log_scale() + std::log(mixture_.cell_width / probability);
    for (const Index i : members[cell]) {
      const double offset = (0.5 - (ends[cell] - picks[i]) / probability) * mixture_.cell_width;
      const double rate = block.rates[i] = map.rate * std::exp(offset);
      const double change = static_cast<double>(penalized_count_) * offset - (rate - map.rate) * block.penalties[i];
      if (std::isfinite(change)) block.log_weights[i] += level + change + mixture_.prior.log_density(std::log(rate));
    }
  }
}

Proposals Proposer::propose(kernels::Stream stream, Index block, int thread) {
  const Workspace& space = workspaces_[context_.hardware.workspace_of(thread)];
  Proposals proposals{context_.hardware.take_turn(), space.points, up_to(block_size_)};
  proposals.rates.assign(block_size_, mixture_.maps.front().rate);
  if (mixture_.samples_rate()) {
    propose_mixed(space, stream, block, proposals);
  } else {
    fill(space, 0, stream, block * block_size_, {0, block_size_});
    weigh(proposals);
  }
  return proposals;
}

Numbers Proposer::noise(kernels::Stream stream, Part part, kernels::Law law, Index block) const {
  Numbers values(block_size_);
  const auto first = static_cast<std::uint64_t>(block * block_size_);
  context_.hardware.cpu().run(
      kernels::FillRandom{{}, {values.data(), block_size_}, 1, law, part_of(stream, part), first}, 1, block_size_);
  return values;
}

}  // namespace lariat
