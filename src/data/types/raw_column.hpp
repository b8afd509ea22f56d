// One column's cells before it has a type: plain numbers, and words.
#pragma once

#include <unordered_map>

#include "base/index.hpp"
#include "base/text/names.hpp"
#include "data/text/cell.hpp"

namespace lariat {

struct NumberStyle {
  /// Still automatic when no cell of the file settles it. A cell such as 1,234 is then ambiguous.
  Decimal decimal = Decimal::automatic;
  /// The file's separator suggests that 1.234 could mean a thousand and more.
  bool points_are_ambiguous = false;
};

class RawColumn {
 public:
  struct Word {
    Index row, spelling;
  };
  struct Example {
    Index row = -1;
    std::string cell = {};

    explicit operator bool() const { return row >= 0; }
  };

  /// With `as_text`, numbers are words too.
  RawColumn(std::string called, NumberStyle how, bool as_text)
      : name(std::move(called)), style(how), as_text_(as_text) {}

  void add(std::string_view cell);
  /// NaN is missing.
  void add(double number);
  void add_word(std::string_view word);
  /// Before any cell: the levels in their declared order. They are words even if they look like gaps.
  void declare(const Names& levels);

  /// Makes every cell that holds one of the codes missing, and returns how many did.
  Index blank(const Names& codes);
  /// The same for one word, in just this spelling.
  void blank_word(std::string_view word);
  /// Makes a word of each gap that was written NA.
  void revive_na();
  /// Keeps these rows alone.
  void keep(Range rows);

  Index rows() const { return std::ssize(values); }
  bool is_empty() const;
  /// How many rows have each spelling.
  Indices counts() const;
  /// Roughly what it holds so far.
  double bytes() const { return static_cast<double>(8 * values.size() + 16 * words.size() + spelling_bytes_); }

  std::string name;
  NumberStyle style;
  Numbers values;  ///< NaN where the cell is missing or a word
  std::vector<Word> words;
  Names spellings;
  Index declared = 0;  ///< So many of the first spellings were declared.
  Example first_ambiguous;
  bool has_marks = false;                      ///< Some number was read through a point or a comma.
  Indices na_rows;                             ///< The gaps that were written NA
  bool is_label = false, is_identity = false;  ///< It groups the rows, or matches them with another file's.
  bool has_unwritten_numbers = false;  ///< Some of its words came as numbers, which have no spelling of their own.

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  void add_unusual(std::string_view trimmed);
  Index spelling_of(std::string_view word);

  bool as_text_;
  std::size_t spelling_bytes_ = 0;
  std::unordered_map<std::string, Index, Hash, std::equal_to<>> known_;
};

}  // namespace lariat
