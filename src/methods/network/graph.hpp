// A dynamic network, as read from a list of edges.
#pragma once

#include "base/record.hpp"
#include "base/text/names.hpp"
#include "base/text/remarks.hpp"

namespace lariat {

struct Graph {
  Names nodes, times;  ///< Both sorted
  bool directed = true;
  Indices ties;  ///< Sorted codes
  std::string data_hash;
  Section columns = {};  ///< On rank 0

  Index node_count() const { return std::ssize(nodes); }
  Index time_count() const { return std::ssize(times); }
  Index pairs() const { return node_count() * (node_count() - 1) / 2; }
  Index directions() const { return directed ? 2 : 1; }

  /// Direction 0 of a pair runs from its earlier node to its later one.
  Index code(Index pair, Index direction, Index time) const {
    return (pair * directions() + direction) * time_count() + time;
  }
  static Index pair_of(Index earlier, Index later) { return later * (later - 1) / 2 + earlier; }
  /// The source and the target.
  static std::pair<Index, Index> ends(Index pair, Index direction);
};

void describe(Fields& fields, Graph& graph);

Graph read_graph(Data edges, const NetworkSettings& settings, Remarks remarks);

}  // namespace lariat
