// The cells of an .xlsx workbook, as the text that a CSV file would hold.
#pragma once

#include <map>

#include "base/index.hpp"
#include "base/text/names.hpp"
#include "data/files/zip_archive.hpp"

namespace lariat {

/// Only what is not empty.
struct Sheet {
  struct Cell {
    Index column;
    std::string text;
    bool is_number;
  };
  struct Line {
    Index number;
    std::vector<Cell> cells;
  };

  std::vector<Line> lines;
  Index uncomputed = 0;  ///< Formulas that were saved without their values
};

class Workbook {
 public:
  /// The bytes must outlive this.
  Workbook(const std::string& name, std::string_view bytes);

  const Names& sheet_names() const { return names_; }
  bool is_hidden(Index sheet) const { return hidden_[sheet]; }
  Sheet read(Index sheet);

 private:
  class Part;
  enum class Style { number, date, time };

  std::map<std::string, std::string> parts_linked_from(const std::string& member);
  void fill_down(Sheet& sheet, std::string_view merged);
  void read_styles(const std::string& member);
  void read_strings(const std::string& member);
  std::string text_of(std::string_view type, const std::string& value, std::size_t style);

  ZipArchive archive_;
  Names names_, members_, strings_;
  std::vector<bool> hidden_;
  std::vector<Style> styles_;
  bool counts_from_1904_ = false;
};

}  // namespace lariat
