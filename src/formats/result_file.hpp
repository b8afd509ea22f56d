// The result file. docs/result-file.md describes the format.
#pragma once

#include "lariat/error.hpp"
#include "results/draw_table.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {

class Design;

inline constexpr int kFormatVersion = 2;

struct ResultFile {
  Result result;
  std::shared_ptr<DrawTable> draws;
  /// Further groups, such as "encoding" and "map".
  std::map<std::string, Record> records;
  std::string command_line;
  /// Writes more groups into the open file, whose HDF5 identifier it gets.
  std::function<void(std::int64_t file)> add_groups = {};
  /// The rows behind a posterior, for their log likelihood. A file does not store them.
  std::shared_ptr<const Design> design = {};
  bool keeps_data = false;
  /// Those that the run read and wrote, the longest first. A folder's ends in a slash. A file does not store them.
  Names paths = {};
  /// The rows' linear predictors at the result's means, where they have been worked out. A file does not store them.
  Terms scores = {};
};

/// An existing file is replaced only by a complete one of the same kind.
void write_result_file(const std::string& path, const ResultFile& contents);

enum class WithDraws { no, yes };

/// Reads those of the `records` that the file has. Throws InputError for a foreign, damaged or newer file.
ResultFile read_result_file(const std::string& path, const Names& records, WithDraws with_draws);

/// Loads a stored record, and blames the file for anything wrong with it.
template <class T>
void load_stored(const std::string& path, ResultFile& file, const std::string& name, T& value) {
  try {
    load_record(std::move(file.records[name]), value);
  } catch (const InputError& error) {
    throw InputError(path + " is damaged: " + error.what() + ".");
  }
}

}  // namespace lariat
