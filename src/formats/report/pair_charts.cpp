#include "formats/report/pair_charts.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

const Names& labels_in(const Record& network, const char* axis) {
  const auto found = network.find(axis);
  require(found != network.end(), "the stored network is damaged.");
  return found->second.text;
}

// Empty when the result has no such array.
Numbers path_in(const Record& network, const char* array, Index source, Index target) {
  const auto found = network.find(array);
  if (found == network.end()) return {};
  const Index nodes = std::ssize(labels_in(network, "source")), times = std::ssize(labels_in(network, "time"));
  require(found->second.shape == Indices{times, nodes, nodes} && !found->second.is_text,
          "the stored network is damaged.");
  Numbers path;
  for (Index t = 0; t < times; ++t) path.push_back(found->second.numbers[(t * nodes + source) * nodes + target]);
  return path;
}

// A name may hold a colon too, so every split is tried.
std::pair<Index, Index> ends_of(const Names& nodes, const std::string& pair) {
  const auto place = [&](const std::string& name) { return std::ranges::find(nodes, name) - nodes.begin(); };
  for (std::size_t colon = pair.find(':'); colon != std::string::npos; colon = pair.find(':', colon + 1)) {
    const Index source = place(pair.substr(0, colon)), target = place(pair.substr(colon + 1));
    if (source != target && std::max(source, target) < std::ssize(nodes)) return {source, target};
  }
  throw InputError(fmt::format("{} is not SOURCE:TARGET for two of the nodes {}. Choose `pairs` that every result has.",
                               in_quotes(pair), list_some(nodes, 6)));
}

struct PathPanel {
  const char *title, *axis, *line, *lower, *upper;
};

// {0} is the source, and {1} the target.
constexpr PathPanel kPathPanels[] = {
    {"Tie from {0} to {1}", "probability", "probability", "lower", "upper"},
    {"Tie from {1} to {0}", "probability", "probability_back", "lower_back", "upper_back"},
    {"Parameter of {0} to {1}", "theta", "theta", "", ""},
    {"Parameter of {1} to {0}", "theta", "theta_back", "", ""},
    {"Reciprocity of {0} and {1}", "theta", "theta_mutual", "", ""}};

Plot panel_plot(const std::vector<LabelledPaths>& results, std::size_t pair, const PathPanel& panel) {
  const PairPaths& first = results[0].pairs[pair];
  Plot plot{fmt::format(fmt::runtime(panel.title), first.source, first.target),
            {fmt::format("step, from time {} to time {}", first.times.front(), first.times.back())},
            {panel.axis},
            {},
            std::string_view(panel.axis) == "theta" ? 310.0 : 470.0,
            200};
  for (int k = 0; k < std::ssize(results); ++k) {
    auto paths = results[k].pairs[pair].paths;
    Numbers x(paths[panel.line].size());
    std::iota(x.begin(), x.end(), 1.0);
    if (!paths[panel.lower].empty()) plot.layers.push_back({Mark::band, x, paths[panel.lower], paths[panel.upper], k});
    if (!x.empty())
      plot.layers.push_back({Mark::line, x, paths[panel.line], {}, k, results.size() > 1 ? results[k].label : ""});
  }
  return plot;
}

}  // namespace

// By the distance that a pair's probabilities travel.
Names pairs_that_change_most(const Record& network, Index count) {
  const Names& nodes = labels_in(network, "source");
  std::multimap<double, std::string, std::greater<>> most;
  for (Index a = 0; a < std::ssize(nodes); ++a) {
    for (Index b = a + 1; b < std::ssize(nodes); ++b) {
      double travel = 0;
      for (const Numbers& path : {path_in(network, "probability", a, b), path_in(network, "probability", b, a)}) {
        for (std::size_t t = 1; t < path.size(); ++t) travel += std::fmax(0, std::abs(path[t] - path[t - 1]));
      }
      most.emplace(travel, nodes[a] + ":" + nodes[b]);
      if (std::ssize(most) > count) most.erase(std::prev(most.end()));
    }
  }
  Names pairs;
  for (const auto& entry : most) pairs.push_back(entry.second);
  return pairs;
}

PairPaths paths_of_pair(const Record& network, const std::string& pair) {
  const Names& nodes = labels_in(network, "source");
  const auto [source, target] = ends_of(nodes, pair);
  PairPaths own{nodes[source], nodes[target], labels_in(network, "time"), {}};
  require(!own.times.empty(), "the stored network is damaged.");
  for (const char* array : {"probability", "lower", "upper", "theta", "theta_mutual"}) {
    own.paths[array] = path_in(network, array, source, target);
    if (network.contains("mutual")) own.paths[std::string(array) + "_back"] = path_in(network, array, target, source);
  }
  return own;
}

std::vector<Plot> pair_plots(const std::vector<LabelledPaths>& results) {
  std::vector<Plot> plots;
  for (std::size_t pair = 0; !results.empty() && pair < results[0].pairs.size(); ++pair) {
    for (const PathPanel& panel : kPathPanels) {
      if (Plot plot = panel_plot(results, pair, panel); !plot.layers.empty()) plots.push_back(std::move(plot));
    }
  }
  return plots;
}

}  // namespace lariat
