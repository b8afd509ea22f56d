#include "methods/network/outcome.hpp"

#include <queue>

#include "base/special.hpp"
#include "base/text.hpp"
#include "results/marginal.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

constexpr std::size_t kShownChanges = 15;

class TieArrays {
 public:
  TieArrays(const Graph& graph, kernels::TallyRows rows, bool sampled, double level)
      : rows_(rows), nodes_(graph.node_count()), reach_(normal_quantile((1 + level) / 2)) {
    for (const char* axis : {"source", "target"}) record[axis] = {{nodes_}, {}, graph.nodes, true, {axis}};
    record["time"] = {{graph.time_count()}, {}, graph.times, true, {"time"}};
    record["forecast"] = {{nodes_, nodes_}, Numbers(nodes_ * nodes_, kNaN), {}, false, {"source", "target"}};
    probability_ = add("probability");
    change_ = add("change");
    if (sampled) std::tie(lower_, upper_) = std::pair(add("lower"), add("upper"));
    if (graph.directed) mutual_ = add("mutual");
  }

  // Draws of every path would not fit in memory, so an interval comes from the running mean and sd of the logit.
  void put(Index pair, const Vector& means) {
    for (Index side = 0; side < 2; ++side) {
      const auto [source, target] = Graph::ends(pair, side);
      const Index d = side % rows_.directions;
      record["forecast"].numbers[source * nodes_ + target] = means[rows_.forecast(d)];
      for (Index t = 0, at = source * nodes_ + target; t < rows_.times; ++t, at += nodes_ * nodes_) {
        const auto own = means.segment(rows_.probability(d, t), 3);
        probability_[at] = own[0];
        change_[at] = means[rows_.change(t)];
        if (mutual_ != nullptr) mutual_[at] = means[rows_.mutual(t)];
        if (lower_ == nullptr) continue;
        const double half = reach_ * std::sqrt(std::max(own[2] - square(own[1]), 0.0));
        lower_[at] = std::min(own[0], logistic(own[1] - half));
        upper_[at] = std::max(own[0], logistic(own[1] + half));
      }
    }
  }

  Record record;

 private:
  double* add(const char* name) {
    return (record[name] = {{rows_.times, nodes_, nodes_},
                            Numbers(rows_.times * nodes_ * nodes_, kNaN),
                            {},
                            false,
                            {"time", "source", "target"}})
        .numbers.data();
  }

  kernels::TallyRows rows_;
  Index nodes_;
  double reach_;
  double *probability_ = nullptr, *change_ = nullptr, *lower_ = nullptr, *upper_ = nullptr, *mutual_ = nullptr;
};

struct Change {
  double chance, move, before, after;
  Index pair, direction, time;

  auto key() const { return std::tie(chance, move, pair, time); }
  bool operator>(const Change& other) const { return key() > other.key(); }
};

Change change_at(Index pair, Index t, const Vector& means, kernels::TallyRows rows) {
  Change largest{};
  for (Index d = 0; d < rows.directions; ++d) {
    const double before = means[rows.probability(d, t - 1)], after = means[rows.probability(d, t)];
    const Change own{means[rows.change(t)], std::abs(after - before), before, after, pair, d, t};
    if (own > largest) largest = own;
  }
  return largest;
}

Eigen::Map<const Matrix> records_of(const NetworkFit& fit) {
  return as_matrix(fit.records.data(), fit.tallied, std::ssize(fit.records) / fit.tallied);
}

}  // namespace

TieSummary summarize_ties(Context& context, const Graph& graph, Pairs& pairs, const NetworkFit& fit, double level,
                          bool with_arrays) {
  const kernels::TallyRows rows = pairs.tally_rows();
  TieSummary summary;
  std::optional<TieArrays> arrays;
  if (with_arrays && context.team.coordinates()) arrays.emplace(graph, rows, fit.objectives.empty(), level);
  std::priority_queue<Change, std::vector<Change>, std::greater<>> surest;
  pairs.visit_tallies([&](Index pair, const Vector& tally) {
    const Vector means = tally / static_cast<double>(fit.tallied);
    for (Index d = 0; d < rows.directions; ++d) summary.forecast.push_back(means[rows.forecast(d)]);
    for (Index t = 1; t < rows.times; ++t) {
      if (means[rows.change(t)] > (surest.size() < kShownChanges ? 0 : surest.top().chance - 1e-12))
        surest.push(change_at(pair, t, means, rows));
      if (surest.size() > kShownChanges) surest.pop();
    }
    if (arrays) arrays->put(pair, means);
  });
  for (; !surest.empty(); surest.pop()) {
    const Change& change = surest.top();
    const auto [source, target] = Graph::ends(change.pair, change.direction);
    summary.change_points.push_back({source, target, change.time, change.chance, change.before, change.after});
  }
  std::ranges::reverse(summary.change_points);
  if (arrays) summary.arrays = std::move(arrays->record);
  return summary;
}

std::vector<TimeSummary> changes_by_time(const Graph& graph, const NetworkFit& fit, double level) {
  const auto sums = records_of(fit).rightCols(3 * graph.time_count());
  const auto pairs = static_cast<double>(graph.pairs());
  Indices ties(graph.time_count());
  for (const Index code : graph.ties) ++ties[code % graph.time_count()];
  std::vector<TimeSummary> summaries;
  for (Index t = 0; t < graph.time_count(); ++t) {
    Numbers shares = numbers_of(sums.col(3 * t) / pairs);
    std::ranges::sort(shares);
    summaries.push_back({ties[t], sums.col(3 * t + 1).mean() / pairs / static_cast<double>(graph.directions()),
                         2 * sums.col(3 * t + 2).sum() / sums.col(3 * t + 1).sum(), as_vector(shares).mean(),
                         quantile_of_sorted(shares, (1 - level) / 2), quantile_of_sorted(shares, (1 + level) / 2)});
  }
  return summaries;
}

std::shared_ptr<DrawTable> scale_draws(const Graph& graph, const NetworkFit& fit, Index chains) {
  Layout layout;
  for (const auto& [prefix, kind] :
       {std::pair("step_scale.", "step_scale"), {"first_mean.", "intercept"}, {"first_sd.", "sigma"}}) {
    for (const std::string& name : graph.directed ? Names{"forward", "backward", "mutual"} : Names{"tie"})
      layout.add(prefix + name, kind);
  }
  auto table = std::make_shared<DrawTable>(layout, fit.tallied, chains, "");
  table->append_rows(span_of(Matrix(records_of(fit).leftCols(layout.width()))));
  return table;
}

double forecast_auc(const Graph& graph, const Numbers& forecast, Index time) {
  Numbers present, absent;
  for (Index arc = 0; arc < std::ssize(forecast); ++arc)
    (std::ranges::binary_search(graph.ties, graph.code(0, arc, time)) ? present : absent).push_back(forecast[arc]);
  return area_under_curve(present, std::move(absent));
}

void write_forecast(const std::string& path, const Graph& graph, const Numbers& forecast) {
  std::string out = "source,target,probability\n";
  for (Index arc = 0; arc < std::ssize(forecast); ++arc) {
    const auto [source, target] = Graph::ends(arc / graph.directions(), arc % graph.directions());
    out += fmt::format("{},{},{}\n", csv_text(graph.nodes[source]), csv_text(graph.nodes[target]), forecast[arc]);
  }
  write_text_file(path, out);
}

}  // namespace lariat
