// Columns that a formula makes from a table's own. A result stores how, so that new rows need only the raw ones.
#pragma once

#include "base/record.hpp"
#include "data/encoding/formula.hpp"
#include "data/origin.hpp"

namespace lariat {

struct DerivedColumn {
  /// A function of one column; a product of numbers and indicators; a sum; a category of combinations of levels; or a
  /// polynomial in one column.
  enum class Kind { function, product, sum, combination, polynomial };

  std::string name;
  Kind kind;
  Names parts;  ///< Raw columns, or derived ones that come earlier
  /// The function's name; for each part of a product the level that it indicates, which is empty for numbers; the
  /// mark that quotes those labels of a combination that hold a colon; or a polynomial's recurrence.
  Names details = {};
};

struct SourceColumn {
  std::string name;
  Reading reading;
  Names levels;  ///< Of a category, as training had them
};

void describe(Fields& fields, SourceColumn& column);

struct Derivation {
  std::vector<DerivedColumn> columns;
  std::vector<SourceColumn> sources;  ///< Of those, whether raw or not

  bool makes(const std::string& name) const;
  /// The raw columns from which this one is made. For a raw one, itself.
  Names raw_sources_of(const std::string& name) const;
};

void describe(Fields& fields, Derivation& derivation);

/// Appends the column to the table, unless it has been made before, and records how.
void derive(Table& table, Derivation& derivation, const DerivedColumn& column);

/// With each derived column whose sources the table has.
Table with_derived_columns(Table table, const Derivation& derivation, bool case_sensitive);

/// The orthogonal polynomial of this degree over the column's values, of unit length, as R's poly() has it.
DerivedColumn polynomial_in(const Table& table, const Column& column, Index degree, const std::string& name);

/// Any column as a category, whose levels are its sorted values.
Column as_category(const Column& column);

}  // namespace lariat
