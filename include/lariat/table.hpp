// Data as read from a file, before any of it is encoded or scaled.
#pragma once

#include <memory>
#include <string>
#include <vector>

namespace lariat {

/// What read_table found out, such as units and line numbers. Data made in memory need none.
struct ColumnOrigin;
struct TableOrigin;

struct Column {
  std::string name;
  /// NaN is a missing value. In a text column the others are positions in `levels`.
  std::vector<double> values;
  /// Sorted. Empty for a column of numbers.
  std::vector<std::string> levels = {};
  /// Why the column cannot be used, such as a word among numbers. It is an error only when a model asks for the column.
  std::string fault = {};
  std::shared_ptr<const ColumnOrigin> origin = {};
};

struct Table {
  /// What messages call the table.
  std::string source = "table";
  std::vector<Column> columns;
  /// What the reader decided that the file does not say outright.
  std::vector<std::string> notes = {};
  std::shared_ptr<const TableOrigin> origin = {};
};

enum class Decimal { automatic, point, comma };
enum class Header { automatic, yes, no };
enum class DateOrder { automatic, day_first, month_first };
enum class DataLayout { automatic, replicated, sharded };

struct ReadSettings {
  /// Columns to take as text even when they hold numbers.
  std::vector<std::string> categorical = {};
  Decimal decimal = Decimal::automatic;
  Header header = Header::automatic;
  bool all_categorical = false;
  /// Further codes for a missing value: each is a word, a number, or COLUMN=CODE.
  std::vector<std::string> na = {};
  bool case_sensitive = false;
  DateOrder dates = DateOrder::automatic;
  std::string sheet = {};  ///< Of a workbook. Empty for the first that holds a table.
  /// Every column is plain numbers or text, and no row or column is passed over.
  bool literal = false;
  std::string response_file = {};  ///< A table that goes beside a sparse matrix, row for row
  DataLayout layout = DataLayout::automatic;
  /// Columns in which a number such as -999 or 99 is a value, and no code for a missing one.
  std::vector<std::string> as_is = {};
  std::string encoding = "UTF-8";  ///< Of a text file, as iconv names it
  /// A part of a panel of genotypes: CHR or CHR:FROM-TO, and files that list IDs.
  std::string region = {}, variants = {}, individuals = {};
};

/// Reads delimited text, a workbook, an SPSS, Stata or SAS file, or a sparse matrix, whose zeros it fills in. The path
/// "-" is standard input.
Table read_table(const std::string& path, const ReadSettings& settings = {});

/// A command's input: a file, or a table in memory. Only rank 0 looks at it, unless its layout is sharded.
struct Data {
  Data(std::string file, ReadSettings how = {}) : path(std::move(file)), settings(std::move(how)) {}
  Data(const char* file) : path(file) {}
  Data(Table values) : table(std::make_shared<const Table>(std::move(values))) {}

  std::string path;
  ReadSettings settings;
  std::shared_ptr<const Table> table;
};

}  // namespace lariat
