// How a table's columns become a grouping or a curve. Results store it.
#pragma once

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"
#include "data/origin.hpp"

namespace lariat {

inline constexpr const char* kInterceptEffect = "(intercept)";

struct GroupEncoding {
  std::string name;    ///< As in subject, or s(age)
  std::string column;  ///< That holds the groups, or the curve's argument
  /// What each level has an effect of: kInterceptEffect, or a column. Empty for a curve.
  Names effects = {};
  bool correlated = false;
  std::string by = {}, by_level = {};  ///< A curve that applies only to the rows of one level
  Index most_knots = 20;

  // From the training rows.
  Names levels = {};
  Numbers scales = {};   ///< Each effect's sd
  Numbers knots = {};    ///< The first and the last are the data's range.
  Matrix to_basis = {};  ///< From 1, the warped argument, its cubed distances to the knots, and if it is warped, itself
  Numbers warp =
      {};  ///< The centre and scale in asinh((x - centre) / scale). Empty unless the argument is very skewed.
  double centre = 0;  ///< The argument's mean

  bool is_curve() const { return effects.empty(); }
  Index width() const { return is_curve() ? to_basis.rows() : std::ssize(levels) * std::ssize(effects); }
  /// The names of its sds: subject for an intercept, and days|subject for a slope.
  Names sd_names() const;
  Names correlation_names() const;
  /// The columns that it reads.
  Names columns() const;
};

void describe(Fields& fields, GroupEncoding& group);

/// Fills in what the training `rows` say. Throws InputError where they could not tell its variance.
void learn_group(GroupEncoding& group, const Table& table, const Indices& rows, const Vector& weights);

/// One group term on some rows, in the data's units.
struct GroupRows {
  /// Empty for a curve. A level that training did not have gets a negative number, which equal labels share.
  Indices level_of;
  Matrix values;  ///< For each effect or basis function, and each row. A missing value adds nothing.
};

GroupRows group_rows_of(const GroupEncoding& group, const Table& table, const Indices& rows, bool case_sensitive);

}  // namespace lariat
