// What an incomplete column is regressed on: the other columns as the model has them, the response, and what the
// model's terms imply. All are about centred.
#pragma once

#include "model/design.hpp"

namespace lariat {

/// How a feature follows from others. A plain one has neither factors nor a grouping.
struct Feature {
  Indices factors = {};       ///< It is their product.
  Index grouping = -1;        ///< Or it is the mean of the first factor over the other rows of its group.
  Indices owners = {};        ///< The unknowns whose values in its own row it depends on
  bool is_response = false;   ///< It is made from the response, and so is always used.
  bool is_of_groups = false;  ///< It tells a row's group, or what that is like.
};

/// Columns whose gaps are filled together, from one donor each.
struct Unknown {
  Indices columns;      ///< Among the table's gaps
  Indices gaps, seen;   ///< Among the rows of the features
  Range own;            ///< Its features
  Index grouping = -1;  ///< Within whose groups it is constant, if any
};

struct Grouping {
  Indices group_of;
  Index groups = 0;
};

struct Features {
  Indices rows;   ///< Of the table
  Matrix values;  ///< A row for each of those. A gap is 0, and so is a feature that follows from others.
  std::vector<Feature> kinds;
  std::vector<Unknown> unknowns;
  std::vector<Grouping> groupings;
  Terms counts;                        ///< The response, if it is a count
  bool has_measured_response = false;  ///< It is then the first feature.
};

/// It never reads what the design's table holds in the gaps.
Features features_of(const Design& design, const TableGaps& gaps);

}  // namespace lariat
