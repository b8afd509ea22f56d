#include "methods/network/histories.hpp"

namespace lariat {
namespace {

std::string states_of(const Graph& graph, Index pair, Index times) {
  std::string states(times, 0);
  const Index first = graph.code(pair, 0, 0), last = graph.code(pair + 1, 0, 0);
  for (auto tie = std::ranges::lower_bound(graph.ties, first); tie != graph.ties.end() && *tie < last; ++tie) {
    const Index time = *tie % graph.time_count(), direction = (*tie - first) / graph.time_count();
    if (time < times) states[time] = static_cast<char>(states[time] + 1 + direction);
  }
  return states;
}

std::string mirrored(std::string states) {
  for (char& state : states) state = static_cast<char>(state % 2 * 2 + state / 2);
  return states;
}

}  // namespace

bool History::is_symmetric() const { return states == mirrored(states); }

Histories distinct_histories(const Graph& graph, Index times) {
  std::map<std::string, std::vector<History::Member>> sorted;
  for (Index pair = 0; pair < graph.pairs(); ++pair) {
    const std::string own = states_of(graph, pair, times), other = graph.directed ? mirrored(own) : own;
    sorted[std::min(own, other)].push_back({pair, other < own});
  }
  Histories histories;
  for (auto& [states, members] : sorted) histories.push_back({states, std::move(members)});
  return histories;
}

}  // namespace lariat
