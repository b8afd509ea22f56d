#include "methods/network/graph.hpp"

#include "base/algebra/matrix.hpp"
#include "base/text/text.hpp"
#include "base/text/unicode.hpp"
#include "data/encoding/selection.hpp"
#include "data/files/read_table.hpp"
#include "data/text/cell.hpp"
#include "data/text/text_source.hpp"
#include "data/types/dates.hpp"

namespace lariat {
namespace {

const std::array<Names, 3> kHeaders{
    {{"time", "date", "t", "period", "wave"}, {"source", "from", "sender"}, {"target", "to", "receiver"}}};

bool is_among(const std::string& word, const Names& words) { return std::ranges::count(words, lower_case(word)) > 0; }

// By name where all three have a known one, and otherwise the first three.
std::vector<const Column*> edge_columns(const Table& table, Remarks remarks) {
  require(table.columns.size() >= 3, "{} has {}. An edge list has three: time, source and target.", table.source,
          count_of(std::ssize(table.columns), "column"));
  std::vector<const Column*> columns;
  for (const Names& known : kHeaders) {
    const auto found =
        std::ranges::find_if(table.columns, [&](const Column& column) { return is_among(column.name, known); });
    if (found != table.columns.end()) columns.push_back(&*found);
  }
  const bool named = columns.size() == 3;
  if (!named) columns = {table.columns.data(), &table.columns[1], &table.columns[2]};
  for (const Column* column : columns) {
    require(column->values.empty() || !column->fault.empty() ||
                !std::ranges::all_of(column->values, [](double value) { return std::isnan(value); }),
            "{}: column {} has no values.", table.source, in_quotes(column->name));
  }
  if (!named || table.columns.size() > 3) {
    remarks.notes.push_back(fmt::format("Took {}, {} and {} as the time, source and target. Every row is a tie.",
                                        in_quotes(columns[0]->name), in_quotes(columns[1]->name),
                                        in_quotes(columns[2]->name)));
  }
  return columns;
}

Section describe_edge_columns(const Table& table, const std::vector<const Column*>& used, Remarks remarks) {
  std::vector<ColumnUse> uses(table.columns.size(), {Role::ignored, ColumnType::category, "not part of an edge"});
  for (std::size_t k = 0; k < used.size(); ++k) {
    const bool is_dated = k == 0 && !used[k]->levels.empty() && is_date(used[k]->levels[0]);
    uses[used[k] - table.columns.data()] = {std::array{Role::time, Role::source, Role::target}[k],
                                            k > 0      ? ColumnType::category
                                            : is_dated ? ColumnType::date
                                                       : ColumnType::number};
    if (used[k]->origin) std::ranges::copy(used[k]->origin->warnings, std::back_inserter(remarks.warnings));
  }
  return describe_columns(table, uses);
}

// One label on each line, in its first cell.
Names read_labels(const std::string& path, const std::string& encoding, const Names& headers) {
  Names labels;
  if (path.empty()) return labels;
  TextSource source{ByteSource(path), encoding};
  Splitter splitter(',');
  Cells cells;
  for (std::string_view line; source.next_line(line);) {
    require(splitter.split(line, cells), "{}, line {}: a quote opens and never closes.", path, source.line_number());
    const std::string label(cells.empty() ? "" : trim(cells[0]));
    if (!label.empty() && !(labels.empty() && is_among(label, headers))) labels.push_back(label);
  }
  return labels;
}

Names labels_in(const Column& column, Numbers& codes) {
  codes = column.values;
  if (!column.levels.empty()) return column.levels;
  std::map<double, double> places;
  Names labels;
  for (double& code : codes) {
    if (std::isnan(code)) continue;
    const auto [place, is_new] = places.try_emplace(code, labels.size());
    if (is_new) labels.push_back(label_of(column, code));
    code = place->second;
  }
  return labels;
}

// The distinct labels in the order of their keys, and the place of each original one among them.
template <class Key>
Indices merge_labels(Names& labels, const std::vector<Key>& keys) {
  std::map<Key, std::size_t> firsts;
  for (std::size_t k = 0; k < labels.size(); ++k) firsts.try_emplace(keys[k], k);
  Names distinct;
  for (auto& [key, place] : firsts) distinct.push_back(labels[std::exchange(place, distinct.size())]);
  Indices places;
  for (const Key& key : keys) places.push_back(static_cast<Index>(firsts[key]));
  labels = std::move(distinct);
  return places;
}

// Numbers sort as numbers, and before words. 12.0 is the node 12, as pandas writes it in a column with gaps.
Indices merge_nodes(Names& labels, bool case_sensitive) {
  std::vector<std::pair<double, std::string>> keys;
  for (const std::string& label : labels) {
    const double number = parse_number(label, Decimal::point).value_or(kInfinity);
    const std::string_view digits =
        std::isfinite(number) && label.ends_with(".0") ? std::string_view(label).substr(0, label.size() - 2) : label;
    keys.emplace_back(number, case_sensitive ? normal_form(digits) : folded(digits));
  }
  return merge_labels(labels, keys);
}

Indices merge_times(Names& labels, const std::string& source, DateOrder order, Remarks remarks) {
  Numbers values = numbers_or_days(labels, source + ", the times", order);
  Indices places = merge_labels(labels, values);
  require(labels.size() > 1, "{} has only one time, and change needs at least two.", source);
  std::ranges::sort(values);
  const Index count = std::unique(values.begin(), values.end()) - values.begin();
  const Vector gaps = as_vector(values).segment(1, count - 1) - as_vector(values).head(count - 1);
  if (gaps.maxCoeff() > 1.15 * gaps.minCoeff()) {  // Months pass for even.
    remarks.notes.emplace_back(
        "The times are unevenly spaced, and are taken as equal steps. List any that have no ties with `times`.");
  }
  return places;
}

}  // namespace

std::pair<Index, Index> Graph::ends(Index pair, Index direction) {
  const auto later = static_cast<Index>((1 + std::sqrt(1 + 8 * static_cast<double>(pair))) / 2),
             earlier = pair - pair_of(0, later);
  return direction == 0 ? std::pair(earlier, later) : std::pair(later, earlier);
}

void describe(Fields& fields, Graph& graph) {
  fields("nodes", graph.nodes);
  fields("times", graph.times);
  fields("directed", graph.directed);
  fields("ties", graph.ties);
  fields("data_hash", graph.data_hash);
}

Graph read_graph(Data edges, const NetworkSettings& settings, Remarks remarks) {
  edges.settings.all_categorical = true;
  const auto table = load_table(edges, remarks);
  const std::vector<const Column*> columns = edge_columns(*table, remarks);
  std::array<Numbers, 3> codes;
  Graph graph{labels_in(*columns[1], codes[1]), labels_in(*columns[0], codes[0]), settings.directed};
  graph.columns = describe_edge_columns(*table, columns, remarks);
  const Index sources = graph.node_count();
  std::ranges::copy(labels_in(*columns[2], codes[2]), std::back_inserter(graph.nodes));
  std::ranges::copy(read_labels(settings.nodes, edges.settings.encoding, {"node", "nodes", "name", "id"}),
                    std::back_inserter(graph.nodes));
  std::ranges::copy(read_labels(settings.times, edges.settings.encoding, kHeaders[0]), std::back_inserter(graph.times));
  const Indices nodes = merge_nodes(graph.nodes, edges.settings.case_sensitive),
                times = merge_times(graph.times, table->source, edges.settings.dates, remarks);
  require(graph.node_count() > 1, "{} has fewer than two nodes.", table->source);
  require(square(static_cast<double>(graph.node_count())) * static_cast<double>(graph.time_count()) < 0x1p52,
          "{} nodes by {} times is far too large for memory.", graph.node_count(), graph.time_count());
  require(codes[0].size() == codes[1].size() && codes[0].size() == codes[2].size(), "{}: its columns differ in length.",
          table->source);

  Index incomplete = 0, loops = 0;
  for (std::size_t row = 0; row < codes[0].size(); ++row) {
    if (std::isnan(codes[0][row] + codes[1][row] + codes[2][row])) {
      ++incomplete;
      continue;
    }
    const Index from = nodes.at(static_cast<Index>(codes[1][row])),
                to = nodes.at(sources + static_cast<Index>(codes[2][row]));
    loops += from == to ? 1 : 0;
    if (from != to)
      graph.ties.push_back(graph.code(Graph::pair_of(std::min(from, to), std::max(from, to)),
                                      graph.directed && from > to ? 1 : 0,
                                      times.at(static_cast<Index>(codes[0][row]))));
  }
  std::ranges::sort(graph.ties);
  const Index repeats = graph.ties.end() - std::unique(graph.ties.begin(), graph.ties.end());
  if (repeats > 0) remarks.notes.push_back(fmt::format("Counted {} once.", count_of(repeats, "repeated edge")));
  graph.ties.resize(graph.ties.size() - repeats);
  if (loops > 0) remarks.warnings.push_back(fmt::format("Left out {}.", count_of(loops, "self-tie")));
  if (incomplete > 0)
    remarks.warnings.push_back(fmt::format("Left out {} with missing values.", count_of(incomplete, "row")));
  require(!graph.ties.empty(), "{} has no ties between different nodes.", table->source);
  graph.data_hash = hash_of(Table{"",
                                  {{"nodes", {graph.ties.begin(), graph.ties.end()}, graph.nodes},
                                   {"times", {graph.directed ? 1.0 : 0.0}, graph.times}}});
  return graph;
}

}  // namespace lariat
