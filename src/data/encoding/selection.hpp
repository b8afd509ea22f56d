// Which rows of a table a model uses.
#pragma once

#include "data/encoding/roles.hpp"
#include "data/encoding/weighting.hpp"

namespace lariat {

struct Selection : Roles {
  Indices rows;          ///< Of positive weight, and complete unless `imputes`
  bool imputes = false;  ///< Rows with gaps stay. A gap that the table still has gets the mean and an indicator.
  Numbers row_weights;   ///< One for each of `rows`
  Indices row_groups;    ///< The same, numbered from 0. Empty when each row stands alone.
  /// A row of trials appears twice: its successes, with a 1 here, and its failures, with a 0. Otherwise empty.
  Numbers outcomes;
  /// The level of each category that gets no indicator. One that stands in for the intercept is absent.
  std::map<const Column*, double> baselines;
  Weighting weighting = Weighting::counts;
  double mean_weight = 1;  ///< By which relative weights were divided

  /// The places in `rows` of each row of the table, which are two for a row of trials that did not all end alike.
  std::vector<Range> table_rows() const;
  /// How many rows like it this one of `rows` stands for.
  double copies_of(Index row) const {
    return weights != nullptr && weighting != Weighting::relative ? weights->values[rows[row]] : 1;
  }
  /// Whether the column's gaps get an indicator.
  bool marks_gaps(const Column& column) const;
  /// Sets `groups` and `row_groups`. A row with a gap there is a group by itself.
  void group_by(const Column& column);
  /// Points to the same columns of another table.
  void follow(const Table& from, const Table& to);
};

/// Says in `remarks` what it leaves out.
Selection select(const Table& table, const ModelSettings& settings, Remarks remarks,
                 Predictors which = Predictors::all_others, const TermColumns& terms = {});

/// The one that the settings name, or else the one that the response's values imply.
Family family_of(const ModelSettings& settings, const Selection& chosen);

/// A checksum of the names and values in these columns.
std::string hash_of(const std::vector<const Column*>& columns);
std::string hash_of(const Table& table);

}  // namespace lariat
