#include "methods/network/pairs.hpp"

#include "base/memory.hpp"
#include "base/special.hpp"
#include "base/text.hpp"

namespace lariat {
namespace {

Matrix ties_of(const Graph& graph, Range pairs, Index times) {
  Matrix ties = Matrix::Zero(graph.directions() * times, kTile);
  const auto first = std::ranges::lower_bound(graph.ties, graph.code(pairs.first, 0, 0));
  for (const Index code : std::span(first, std::ranges::lower_bound(graph.ties, graph.code(pairs.last, 0, 0)))) {
    const Index time = code % graph.time_count(), arc = code / graph.time_count();
    if (time < times) ties(arc % graph.directions() * times + time, arc / graph.directions() - pairs.first) = 1;
  }
  return ties;
}

}  // namespace

void describe(Fields& fields, Scales& scales) {
  fields("first_means", scales.first_means);
  fields("first_sds", scales.first_sds);
  fields("steps", scales.steps);
}

void Pairs::require_room(Context& context, const Graph& graph, bool remembers_variances, bool stores) {
  const double cells = static_cast<double>(graph.pairs()) * static_cast<double>(graph.time_count());
  const double own = (graph.directed ? 13 : 6) + (remembers_variances ? (graph.directed ? 3 : 1) : 0);
  require_memory(
      8 * cells *
          ((context.team.works() ? own / context.team.workers() : 0) + (context.team.coordinates() && stores ? 10 : 0)),
      fmt::format("a network of {} nodes by {} times", graph.node_count(), graph.time_count()),
      "Use more hosts, or fewer nodes or times", context.team.placement().node_ranks);
}

Pairs::Pairs(Context& context, const Graph& graph, Index times, bool remembers_variances)
    : context_(context),
      count_(graph.pairs()),
      times_(times),
      parameters_(graph.directed ? 3 : 1),
      shard_(context.team.shard(blocks_of(count_, kTile))) {
  for (Index block = shard_.first; block < shard_.last; ++block) {
    const Range pairs = Range{0, count_}.block(block, kTile);
    blocks_.push_back({pairs, Matrix::Zero(parameters_ * times, kTile), ties_of(graph, pairs, times),
                       Matrix::Zero(tally_rows().count(), kTile),
                       Matrix::Ones(remembers_variances ? parameters_ * times : 0, kTile)});
  }
  const Matrix panel = Matrix::Zero(times, kTile);
  scratch_.assign(context.team.threads(), {panel, panel, panel, panel, Matrix::Zero(100 + 3 * times, kTile)});
}

kernels::PairStep Pairs::step(Block& block, Index sweep) const {
  return {{},
          panel_of(block.paths),
          panel_of(block.ties),
          times_,
          parameters_,
          context_.stream(Purpose::network),
          (static_cast<std::uint64_t>(sweep) << 36) + block.pairs.first};
}

void Pairs::for_each(const Task& task) {
  context_.team.for_each(shard_, [&](Index block, int thread) { task(own(block), scratch_[thread]); });
}

Vector Pairs::sum(Index rows, const Task& task) {
  return as_vector(context_.team.sum(blocks_of(count_, kTile), [&](Index block, int thread) {
    task(own(block), scratch_[thread]);
    return numbers_of(scratch_[thread].sums.topLeftCorner(rows, own(block).pairs.size()).rowwise().sum());
  }));
}

void Pairs::visit_tallies(const std::function<void(Index, const Vector&)>& visit) {
  const Index blocks = blocks_of(count_, kTile), rows = tally_rows().count();
  for (int owner = 0; owner < context_.team.ranks(); ++owner) {
    const Range owned = context_.team.shard(blocks, owner);
    for (Index block = owned.first; block < owned.last; ++block) {
      const std::span<const double> mine =
          owner == context_.team.rank() ? span_of(own(block).tally) : std::span<const double>();
      const Numbers values = context_.team.pass(owner, 0, {mine.begin(), mine.end()});
      const Range pairs = context_.team.coordinates() ? Range{0, count_}.block(block, kTile) : Range();
      for (Index i = 0; i < pairs.size(); ++i) visit(pairs.first + i, as_matrix(values.data(), rows, kTile).col(i));
    }
  }
}

void Pairs::start_paths() {
  for_each([&](Block& block, Scratch& /*scratch*/) {
    block.paths.setZero();
    for (Index d = 0; d < directions(); ++d) {
      const Eigen::RowVectorXd shares =
          (block.ties.middleRows(d * times_, times_).colwise().sum().array() + 0.5) / static_cast<double>(times_ + 1);
      block.paths.middleRows(d * times_, times_).rowwise() = shares.unaryExpr(&logit);
    }
  });
}

Vector Pairs::tally(double threshold, const Matrix& forecast_steps) {
  return sum(3 * times_, [&](Block& block, Scratch& scratch) {
    apply(kernels::TallyTies{step(block, 0), panel_of(block.tally), threshold, panel_of(scratch.sums)});
    kernels::TallyForecast forecast{
        step(block, 0), panel_of(block.tally), {}, 1 / static_cast<double>(forecast_steps.rows())};
    for (const auto& steps : forecast_steps.rowwise()) {
      std::ranges::copy(span_of(steps), forecast.steps);
      apply(forecast);
    }
  });
}

Checkpoint::Blocks Pairs::state() {
  const auto save = [this](Index block) {
    Numbers values;
    for (const Matrix* part : {&own(block).paths, &own(block).tally, &own(block).variances})
      values.insert(values.end(), part->data(), part->data() + part->size());
    return values;
  };
  const auto load = [this](Index block, const Numbers& values) {
    require(values.size() == static_cast<std::size_t>(own(block).paths.size() + own(block).tally.size() +
                                                      own(block).variances.size()),
            "the checkpoint is damaged.");
    const double* next = values.data();
    for (Matrix* part : {&own(block).paths, &own(block).tally, &own(block).variances}) {
      std::copy_n(next, part->size(), part->data());
      next += part->size();
    }
  };
  return {[this] { return blocks_of(count_, kTile); }, true, save, load};
}

}  // namespace lariat
