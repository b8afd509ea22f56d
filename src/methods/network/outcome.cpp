#include "methods/network/outcome.hpp"

#include <queue>

#include "base/algebra/special.hpp"
#include "base/text/text.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

constexpr std::size_t kShownChanges = 15;

// A history's means over the draws, and its ties' limits.
struct HistoryFit {
  Vector means;
  Matrix limits;  // For each tie: lower, median and upper
};

// Both directions of a symmetric history have one posterior.
void average_directions(Vector& means, std::vector<Histogram>& histograms, kernels::TallyRows rows) {
  for (const auto& [first, size] :
       {std::pair(rows.probability(0, 0), rows.times), {rows.theta(0, 0), rows.times}, {rows.forecast(0), 1}}) {
    const Vector mean = (means.segment(first, size) + means.segment(first + size, size)) / 2;
    means.segment(first, 2 * size) = mean.replicate(2, 1);
  }
  for (Index t = 0; t < std::ssize(histograms) / 2; ++t) {
    histograms[t] += histograms[rows.times + t];
    histograms[rows.times + t] = histograms[t];
  }
}

HistoryFit fit_of(const History& history, const Vector& tally, std::vector<Histogram> histograms,
                  kernels::TallyRows rows, const NetworkFit& fit, double level) {
  HistoryFit own{tally / static_cast<double>(fit.tallied), Matrix(std::ssize(histograms), 3)};
  if (rows.directions() == 2 && history.is_symmetric()) average_directions(own.means, histograms, rows);
  for (Index tie = 0; tie < own.limits.rows(); ++tie) {
    for (const int k : {0, 1, 2}) own.limits(tie, k) = histograms[tie].quantile((1 + (k - 1) * level) / 2);
  }
  return own;
}

class TieArrays {
 public:
  TieArrays(const Graph& graph, kernels::TallyRows rows, bool sampled) : rows_(rows), nodes_(graph.node_count()) {
    for (const char* axis : {"source", "target"}) record[axis] = {{nodes_}, {}, graph.nodes, true, {axis}};
    record["time"] = {{graph.time_count()}, {}, graph.times, true, {"time"}};
    record["forecast"] = {{nodes_, nodes_}, Numbers(nodes_ * nodes_, kNaN), {}, false, {"source", "target"}};
    forecast_ = record["forecast"].numbers.data();
    probability_ = add("probability");
    theta_ = add("theta");
    change_ = add("change");
    if (sampled) limits_ = {add("lower"), add("median"), add("upper")};
    if (graph.directed) std::tie(mutual_, mutual_theta_) = std::pair(add("mutual"), add("theta_mutual"));
  }

  void put(History::Member member, const HistoryFit& own) {
    for (Index side = 0; side < 2; ++side) {
      const auto [source, target] = Graph::ends(member.pair, member.reversed ? 1 - side : side);
      const Index d = side % rows_.directions();
      forecast_[source * nodes_ + target] = own.means[rows_.forecast(d)];
      for (Index t = 0, at = source * nodes_ + target; t < rows_.times; ++t, at += nodes_ * nodes_) {
        probability_[at] = own.means[rows_.probability(d, t)];
        theta_[at] = own.means[rows_.theta(d, t)];
        change_[at] = own.means[rows_.change(t)];
        for (Index k = 0; k < std::ssize(limits_); ++k) limits_[k][at] = own.limits(rows_.probability(d, t), k);
        if (mutual_ == nullptr) continue;
        mutual_[at] = own.means[rows_.mutual(t)];
        mutual_theta_[at] = own.means[rows_.theta(2, t)];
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
  double *forecast_ = nullptr, *probability_ = nullptr, *theta_ = nullptr, *change_ = nullptr, *mutual_ = nullptr,
         *mutual_theta_ = nullptr;
  std::vector<double*> limits_;
};

struct Change {
  double chance, move, before, after;
  Index pair, direction, time;

  auto key() const { return std::tie(chance, move, pair, time); }
  bool operator>(const Change& other) const { return key() > other.key(); }
};

Change change_at(History::Member member, Index t, const Vector& means, kernels::TallyRows rows) {
  Change largest{};
  for (Index d = 0; d < rows.directions(); ++d) {
    const double before = means[rows.probability(d, t - 1)], after = means[rows.probability(d, t)];
    const Change own{means[rows.change(t)], std::abs(after - before),    before, after,
                     member.pair,           member.reversed ? 1 - d : d, t};
    if (own > largest) largest = own;
  }
  return largest;
}

class SurestChanges {
 public:
  void offer(History::Member member, const Vector& means, kernels::TallyRows rows) {
    for (Index t = 1; t < rows.times; ++t) {
      if (means[rows.change(t)] > (queue_.size() < kShownChanges ? 0 : queue_.top().chance - 1e-12))
        queue_.push(change_at(member, t, means, rows));
      if (queue_.size() > kShownChanges) queue_.pop();
    }
  }

  std::vector<ChangePoint> take() {
    std::vector<ChangePoint> points;
    for (; !queue_.empty(); queue_.pop()) {
      const Change& change = queue_.top();
      const auto [source, target] = Graph::ends(change.pair, change.direction);
      points.push_back({source, target, change.time, change.chance, change.before, change.after});
    }
    std::ranges::reverse(points);
    return points;
  }

 private:
  std::priority_queue<Change, std::vector<Change>, std::greater<>> queue_;
};

Eigen::Map<const Matrix> records_of(const NetworkFit& fit) {
  return as_matrix(fit.records.data(), fit.tallied, std::ssize(fit.records) / fit.tallied);
}

}  // namespace

TieSummary summarize_ties(Context& context, const Graph& graph, Pairs& pairs, const NetworkFit& fit, double level,
                          bool with_arrays) {
  const kernels::TallyRows rows = pairs.tally_rows();
  TieSummary summary{Numbers(graph.pairs() * rows.directions()), {}, {}};
  pairs.keep_only_tallies();
  std::optional<TieArrays> arrays;
  if (with_arrays && context.team.coordinates()) arrays.emplace(graph, rows, fit.objectives.empty());
  SurestChanges surest;
  pairs.visit_tallies([&](const History& history, const Vector& tally, std::span<const Histogram> histograms) {
    const HistoryFit own =
        fit_of(history, tally, {histograms.begin(), arrays ? histograms.end() : histograms.begin()}, rows, fit, level);
    for (const History::Member& member : history.members) {
      for (Index d = 0; d < rows.directions(); ++d)
        summary.forecast[member.pair * rows.directions() + (member.reversed ? 1 - d : d)] = own.means[rows.forecast(d)];
      surest.offer(member, own.means, rows);
      if (arrays) arrays->put(member, own);
    }
  });
  summary.change_points = surest.take();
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

std::string forecast_csv(const Graph& graph, const Numbers& forecast) {
  std::string out(kForecastHeader);
  for (Index arc = 0; arc < std::ssize(forecast); ++arc) {
    const auto [source, target] = Graph::ends(arc / graph.directions(), arc % graph.directions());
    out += fmt::format("{},{},{}\n", csv_text(graph.nodes[source]), csv_text(graph.nodes[target]), forecast[arc]);
  }
  return out;
}

}  // namespace lariat
