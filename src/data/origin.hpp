// What the reader knows of a table beyond its values, and what it may be told beforehand.
#pragma once

#include <map>
#include <unordered_set>

#include "base/index.hpp"
#include "base/text/names.hpp"

namespace lariat {

/// Results store these, so only append.
enum class ColumnType { number, date, category, identifier, constant };
inline Names names_of(ColumnType) { return {"number", "date", "category", "identifier", "constant"}; }

/// How a column's cells become values. A result keeps it for new rows.
struct Reading {
  ColumnType type = ColumnType::number;
  std::string unit = {};
  DateOrder order = DateOrder::automatic;  ///< Automatic when no cell depended on it
  Names gap_like_levels = {};              ///< Such as a declared "NA", which is then no gap
  bool is_exact = false;                   ///< Its labels were written as text, so 07 is not 7.
  bool is_nonnegative = false;             ///< No training value was below zero, so a code such as -999 is a gap.
};

struct ColumnOrigin {
  Reading reading;
  bool is_declared = false;  ///< The user asked for a category.
  /// What was decided, and what looks wrong. They are shown only if the column is used.
  std::string note = {};
  Names warnings = {};
  Column as_text = {};  ///< Of dates
  /// The levels in the order of a factor, or of a labelled variable's codes. Empty for plain text.
  Names declared_levels = {};
  bool is_label = false;  ///< It is text because the model groups rows by it.
  Numbers sides = {};     ///< Empty unless some cells are bounds: -1 for <0.05, 1 for >100, and 0 for a plain number
};

struct SparseData;
struct Genotypes;

struct TableOrigin {
  Indices lines;  ///< Of each row. Empty where the format has none.
  std::string line_noun = "line";
  std::optional<Column> row_labels = {};  ///< Without their values, unless the rows are new ones
  Names na = {};
  bool case_sensitive = false, literal = false;
  /// The values of the table's first columns, which then hold none themselves.
  std::shared_ptr<const SparseData> sparse = {};
  /// The columns of an interpreter's table that are still to be read as a file's cells are.
  enum class Untyped { none, text, all } untyped = Untyped::none;
  Names categories = {};     ///< Those among them that are declared so, with their levels in the declared order
  std::string weights = {};  ///< The column by which the file itself weights its rows
  /// Predictors beside the columns, with an individual for each row.
  std::shared_ptr<const Genotypes> genotypes = {};

  bool has_response_first = false;  ///< As in PLINK's file of traits, where that has no header
  Names as_is = {};
  Names named = {};          ///< Predictors that an interpreter's own formula names
  std::string formula = {};  ///< That formula, as it was written
  Names unordered = {};      ///< Categories whose levels are merely listed, as those of a plain factor are

  /// As in "line 14".
  std::string place(Index row) const;
};

struct ReadPlan {
  ReadSettings settings;
  /// The columns that a model was fitted to, when the rows are new ones for it.
  std::map<std::string, Reading> stored = {};

  /// A piece of a sharded file is read as its first rows were, and only the last can end in footnotes or a total.
  enum class Piece { none, inner, last } piece = Piece::none;
  Names labels = {};  ///< The columns that group the rows, which are read as text
  /// For traits beside genotypes: the individuals' IDs, and how many columns hold IDs if none is called IID.
  const std::unordered_set<std::string>* individuals = nullptr;
  Index identity_count = 2;

  bool is_for_new_rows() const { return !stored.empty(); }
  /// By the exact name, or else without regard to case. Null when there is none.
  const Reading* stored_for(const std::string& name) const;
};

/// A column made in memory holds numbers, or categories if it has levels.
Reading reading_of(const Column& column);
const TableOrigin& origin_of(const Table& table);
/// As in "trial.csv, line 14".
std::string place_of(const Table& table, Index row);
/// As in `trial.csv, line 14, column "dose"`.
std::string place_of(const Table& table, Index row, const Column& column);

std::string label_of(const Column& column, double value);
/// These sorted values of the column, in the order that its source declared, if it did.
Numbers in_declared_order(const Column& column, Numbers values);
Names column_names(const Table& table);

}  // namespace lariat
