#include "methods/network/pairs.hpp"

#include <cstring>

#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"

namespace lariat {

void append_histograms(Numbers& values, std::span<const Histogram> histograms) {
  const std::size_t size = values.size();
  values.resize(size + histograms.size() * kHistogramNumbers);
  if (!histograms.empty()) std::memcpy(&values[size], histograms.data(), histograms.size_bytes());
}

std::vector<Histogram> histograms_in(std::span<const double> values) {
  std::vector<Histogram> histograms(values.size() / kHistogramNumbers);
  if (!values.empty()) std::memcpy(static_cast<void*>(histograms.data()), values.data(), values.size_bytes());
  return histograms;
}

void Pairs::require_room(Context& context, const Graph& graph, Index histories, bool sampled, bool stores) {
  // In numbers for each time
  const auto pairs = static_cast<double>(graph.pairs()), distinct = static_cast<double>(histories);
  const double parameters = graph.directed ? 3 : 1, directions = graph.directed ? 2 : 1;
  const double share = context.team.works() ? 1.0 / context.team.workers() : 0;
  const double state = sampled ? pairs * (1 + 4 * parameters) : distinct * (1 + parameters);
  const double tallies = distinct * (parameters + directions * (sampled ? 2 + kHistogramNumbers : 2));
  const double result = context.team.coordinates() && stores ? pairs * (2 + 4 * directions + (sampled ? 6 : 0)) : 0;
  require_memory(8 * static_cast<double>(graph.time_count()) * (share * tallies + std::max(share * state, result)),
                 fmt::format("a network of {} nodes by {} times", graph.node_count(), graph.time_count()),
                 "Use more hosts, or fewer nodes or times", context.team.placement().node_ranks);
}

Pairs::Pairs(Context& context, const Graph& graph, Histories histories, bool sampled)
    : context_(context),
      histories_(std::move(histories)),
      sampled_(sampled),
      count_(graph.pairs()),
      lanes_(sampled ? count_ : std::ssize(histories_)),
      times_(std::ssize(histories_[0].states)),
      parameters_(graph.directed ? 3 : 1),
      shard_(context.team.shard(blocks())) {
  Indices history_of_lane = up_to(std::ssize(histories_));
  for (Index k = 0; sampled && k < std::ssize(histories_); ++k)
    history_of_lane.insert(history_of_lane.end(), histories_[k].members.size() - 1, k);
  for (Index block = shard_.first; block < shard_.last; ++block)
    blocks_.push_back(make_block(lanes_of(block), history_of_lane));
  const auto panel = [](Index rows) { return Matrix::Zero(rows, kTile); };
  scratch_.assign(context.team.threads(), {panel(times_), panel(times_), panel(times_), panel(times_),
                                           panel(parameters_ * times_), panel(12 + 3 * times_)});
}

// The first lanes have tallies. Their blocks are spread evenly among the rest, and so over the ranks.
Range Pairs::lanes_of(Index block) const {
  const Index tallied = blocks_of(std::ssize(histories_), kTile), before = block * tallied / blocks();
  return Range{0, lanes_}.block((block + 1) * tallied / blocks() > before ? before : tallied + block - before, kTile);
}

Range Pairs::tallied_of(Index block) const {
  return Range{0, std::ssize(histories_)}.block(lanes_of(block).first / kTile, kTile);
}

Pairs::Block Pairs::make_block(Range lanes, const Indices& history_of_lane) const {
  const bool tallied = lanes.first < std::ssize(histories_);
  const Index rows = parameters_ * times_;
  Block block{lanes, Vector(lanes.size()), Matrix::Zero(rows, kTile), Matrix::Zero(times_, kTile), {}, {}, {}, {}, {}};
  for (Index i = 0; i < lanes.size(); ++i) {
    const History& history = histories_[history_of_lane[lanes.first + i]];
    block.weights[i] = sampled_ ? 1 : static_cast<double>(history.members.size());
    for (Index t = 0; t < times_; ++t) block.ties(t, i) = history.states[t];
  }
  if (tallied) block.tally.setZero(tally_rows().count(), kTile);
  if (sampled_) block.spreads = block.places = block.momenta = Matrix::Ones(rows, kTile);
  if (sampled_ && tallied) block.histograms.resize(lanes.size() * tally_rows().directions() * times_);
  return block;
}

kernels::PairStep Pairs::step(Block& block, Index sweep) const {
  return {{},
          panel_of(block.paths),
          panel_of(block.ties),
          times_,
          parameters_,
          round_up(block.lanes.size(), context_.hardware.cpu().lanes()),
          context_.stream(Purpose::network),
          (static_cast<std::uint64_t>(sweep) << 36) + block.lanes.first};
}

void Pairs::fill_noise(const kernels::PairStep& step, Index branch, Matrix& noise) const {
  context_.hardware.cpu().run(
      kernels::FillRandom{
          {}, panel_of(noise), noise.rows(), kernels::Law::normal, branch_of(step.stream, branch), step.first_item},
      (noise.rows() + 1) / 2, step.width);
}

void Pairs::for_each(const Task& task) {
  context_.team.for_each(shard_, [&](Index block, int thread) { task(own(block), scratch_[thread]); });
}

Vector Pairs::sum(Index rows, const Task& task) {
  return as_vector(context_.team.sum(blocks(), [&](Index index, int thread) {
    Block& block = own(index);
    task(block, scratch_[thread]);
    Numbers totals(rows);
    for (Index row = 0; row < rows; ++row)
      totals[row] = scratch_[thread].sums.row(row).head(block.lanes.size()).dot(block.weights);
    return totals;
  }));
}

void Pairs::start_paths() {
  for_each([&](Block& block, Scratch& /*scratch*/) {
    block.paths.setZero();
    const auto states = block.ties.array();
    for (Index d = 0; d < tally_rows().directions(); ++d) {
      const auto alone = static_cast<double>(1 + d);
      const Eigen::RowVectorXd shares =
          ((states == alone || states == 3).cast<double>().colwise().sum() + 0.5) / static_cast<double>(times_ + 1);
      block.paths.middleRows(d * times_, times_).rowwise() = shares.unaryExpr(&logit);
    }
  });
}

void Pairs::count_bins(Block& block, const Matrix& bins) const {
  const Index ties = tally_rows().directions() * times_;
  for (Index i = 0; i < std::ssize(block.histograms) / ties; ++i) {
    for (Index tie = 0; tie < ties; ++tie) ++block.histograms[i * ties + tie].counts[static_cast<Index>(bins(tie, i))];
  }
}

Vector Pairs::tally(double threshold, const Matrix& forecast_steps, bool counts) {
  return sum(3 * times_, [&](Block& block, Scratch& scratch) {
    apply(kernels::TallyTies{step(block, 0), panel_of(block.tally), threshold, panel_of(scratch.sums),
                             panel_of(scratch.paths), Histogram::edges().data(), Histogram::kBins - 1});
    if (block.tally.size() == 0) return;
    if (counts) count_bins(block, scratch.paths);
    kernels::TallyForecast forecast{
        step(block, 0), panel_of(block.tally), {}, 1 / static_cast<double>(forecast_steps.rows())};
    for (const auto& steps : forecast_steps.rowwise()) {
      std::ranges::copy(span_of(steps), forecast.steps);
      apply(forecast);
    }
  });
}

void Pairs::keep_only_tallies() {
  for (Block& block : blocks_) block.paths = block.ties = block.spreads = block.places = block.momenta = Matrix();
  return_freed_memory();
}

void Pairs::visit_tallies(const Visitor& visit) {
  const Index rows = tally_rows().count(), ties = sampled_ ? tally_rows().directions() * times_ : 0;
  for (int owner = 0; owner < context_.team.ranks(); ++owner) {
    for (const Index block : indices_of(context_.team.shard(blocks(), owner))) {
      const Range tallied = tallied_of(block);
      if (tallied.size() == 0) continue;
      Numbers values;
      if (owner == context_.team.rank()) {
        values.assign(own(block).tally.data(), own(block).tally.data() + rows * kTile);
        append_histograms(values, own(block).histograms);
      }
      values = context_.team.pass(owner, 0, std::move(values));
      if (!context_.team.coordinates()) continue;
      const std::vector<Histogram> histograms = histograms_in(std::span(values).subspan(rows * kTile));
      for (Index i = 0; i < tallied.size(); ++i) {
        visit(histories_[tallied.first + i], as_matrix(values.data(), rows, kTile).col(i),
              std::span(histograms).subspan(i * ties, ties));
      }
    }
  }
}

}  // namespace lariat
