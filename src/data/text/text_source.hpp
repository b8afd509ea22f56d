// Lines of UTF-8 from a file in a given encoding, with any line ending.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/index.hpp"
#include "data/text/byte_source.hpp"

namespace lariat {

class TextSource {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{64} << 20;

  TextSource(ByteSource bytes, const std::string& encoding, Index lines_before = 0);

  const std::string& name() const { return name_; }
  /// The view lasts until the next call. False at the end. Throws InputError for a line with a byte that the encoding
  /// lacks.
  bool next_line(std::string_view& line);
  Index line_number() const { return line_number_; }

 private:
  bool refill();
  void convert();
  std::size_t find_line_end(std::size_t from) const;

  ByteSource bytes_;
  std::string name_, encoding_;
  std::unique_ptr<void, int (*)(void*)> converter_;
  std::string waiting_, buffer_;  // Before and after they are converted
  bool is_stuck_ = false;         // At a byte that cannot be
  std::size_t position_ = 0;
  Index line_number_ = 0;
  char line_feed_ = '\n';
};

}  // namespace lariat
