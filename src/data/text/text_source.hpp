// Lines of UTF-8 from a file in any of the usual wrappings: gzip, UTF-16, Windows-1252, and any line ending.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/index.hpp"
#include "data/text/byte_source.hpp"

namespace lariat {

class Transcoder;

class TextSource {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{64} << 20;

  explicit TextSource(ByteSource bytes, Index lines_before = 0);
  ~TextSource();

  const std::string& name() const { return name_; }
  /// The view lasts until the next call. False at the end.
  bool next_line(std::string_view& line);
  Index line_number() const { return line_number_; }
  /// Whether some line was not UTF-8, and was read as Windows-1252.
  bool used_code_page() const { return code_page_ != nullptr; }

 private:
  bool refill();
  std::size_t find_line_end(std::size_t from) const;

  ByteSource bytes_;
  std::string name_;
  std::unique_ptr<Transcoder> wide_, code_page_;
  std::string buffer_, converted_;
  std::size_t position_ = 0;
  Index line_number_ = 0;
  char line_feed_ = '\n';
};

}  // namespace lariat
