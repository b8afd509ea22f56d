// What one pass over some rows leaves of them: enough to encode them, and for a Gaussian response to fit them.
#pragma once

#include "base/algebra/matrix.hpp"
#include "data/encoding/weighting.hpp"
#include "data/origin.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// The columns that a sharded model uses, as the table's first rows decided them.
struct Cast {
  Names names;  ///< The predictors, the response, and then any of the three below
  Index response = 0;
  std::string weights, offset, exposure;
  std::vector<ColumnType> types;
  Names units;
  std::vector<DateOrder> orders;
  Numbers shifts;  ///< Near each number's mean
  bool keeps_rows = false;
  Names taken_as_empty;  ///< Passed over in choosing the response, as the first rows have no value in them
  Names na;              ///< The codes for a missing value, with those that the first rows showed
  Indices nonnegative, with_na_level;  ///< Among the names

  std::map<std::string, Reading> readings() const;
};

void describe(Fields& fields, Cast& cast);

/// The rows of a piece that the model uses.
struct UsedRows {
  /// Throws InputError, with the place, for a cell that cannot be used.
  UsedRows(const Table& table, const Cast& cast, Missing rule);

  std::vector<const Column*> columns;  ///< As the cast lists them
  Indices rows, folds;
  Vector weights;
  Numbers gaps;  ///< In each column
  Index dropped = 0;

  /// At random, by the piece's own stream.
  void deal_folds(Context& context, Index piece, Index count);
};

/// A term is the constant 1, a column of numbers less its shift, or the indicator of one spelling of a level.
struct SufficientStatistics {
  SufficientStatistics() = default;
  SufficientStatistics(const Table& table, const Cast& cast, const UsedRows& used, Index fold_count);
  void add(const SufficientStatistics& more);

  Indices columns;  ///< Of each term. The constant comes first, with -1.
  Names labels;
  std::vector<Matrix> folds;  ///< The terms' weighted sums of products
  Vector lows, highs, gaps;   ///< Of each column
  Numbers responses;          ///< Its first three distinct values, if it holds numbers
  Index rows = 0, dropped = 0;
  WeightCensus weights;
  std::string hash;
  Names notes;
};

void describe(Fields& fields, SufficientStatistics& statistics);

}  // namespace lariat
