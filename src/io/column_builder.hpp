// Collects one column's cells, and decides at the end whether it holds numbers or text.
#pragma once

#include <unordered_map>

#include "base/index.hpp"
#include "io/cell.hpp"

namespace lariat {

class ColumnBuilder {
 public:
  /// `points_are_ambiguous` when the file's separator suggests that 1.234 could mean a thousand and more.
  ColumnBuilder(std::string name, Decimal decimal, bool categorical, bool points_are_ambiguous);

  void add(std::string_view cell, Index line);
  bool is_empty() const { return numbers_ == 0 && words_.empty(); }
  Column finish(const std::string& source) &&;
  /// Roughly what it holds so far.
  double bytes() const { return static_cast<double>(8 * column_.values.size() + 16 * words_.size() + level_bytes_); }

 private:
  struct Example {
    std::string cell;
    Index line = 0;
    void offer(std::string_view text, Index at) {
      if (line == 0) *this = {std::string(text), at};
    }
  };

  void add_unusual(std::string_view trimmed, Index line);
  void add_word(std::string_view word, Index line);
  Index level_of(std::string_view word);
  std::string fault(const std::string& source) const;
  void encode_levels();

  Column column_;
  Decimal decimal_;
  bool categorical_, points_are_ambiguous_;
  Index numbers_ = 0;
  std::size_t level_bytes_ = 0;
  std::unordered_map<std::string, Index> level_by_key_;
  std::vector<std::pair<Index, Index>> words_;  // Row and level
  Example first_word_, first_infinity_, first_ambiguous_;
};

}  // namespace lariat
