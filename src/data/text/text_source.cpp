#include "data/text/text_source.hpp"

#include <iconv.h>

#include <array>
#include <cstring>
#include <utility>

#include "base/text/text.hpp"

namespace lariat {

namespace {

bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0, word = 0;
  for (; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    bits |= word;
  }
  for (const char c : text) bits |= static_cast<unsigned char>(c);
  return (bits & 0x8080808080808080U) == 0;
}

iconv_t open_converter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  require(reinterpret_cast<std::intptr_t>(converter) != -1,
          "`encoding`: this system does not know {}. The command iconv -l lists those that it does.",
          in_quotes(encoding));
  return converter;
}

}  // namespace

TextSource::TextSource(ByteSource bytes, const std::string& encoding, Index lines_before)
    : bytes_(std::move(bytes)),
      name_(bytes_.name()),
      encoding_(encoding),
      converter_(open_converter(encoding), &iconv_close),
      line_number_(lines_before) {
  refill();
  require(buffer_.find('\0') == std::string::npos,
          "{} is not {} text. Name its `encoding`, such as UTF-16LE, or export the data as CSV.", name_, encoding_);
  while (std::string_view(buffer_).substr(position_).starts_with("\uFEFF")) position_ += 3;
}

// A character that is cut off at the end waits for the next bytes. ASCII is UTF-8 already, and most tables are.
void TextSource::convert() {
  if (encoding_ == "UTF-8" && is_ascii(waiting_)) {
    buffer_ += waiting_;
    return waiting_.clear();
  }
  constexpr std::size_t kMostGrowth = 4;
  const std::size_t start = buffer_.size();
  buffer_.resize(start + kMostGrowth * waiting_.size());
  char *from = waiting_.data(), *to = buffer_.data() + start;
  std::size_t from_left = waiting_.size(), to_left = buffer_.size() - start;
  is_stuck_ =
      iconv(converter_.get(), &from, &from_left, &to, &to_left) == static_cast<std::size_t>(-1) && errno == EILSEQ;
  buffer_.resize(buffer_.size() - to_left);
  waiting_.erase(0, waiting_.size() - from_left);
}

bool TextSource::refill() {
  buffer_.erase(0, std::exchange(position_, 0));
  require(buffer_.size() < kMaxLineBytes, "{}, line {} is longer than the limit of 64 MiB.", name_, line_number_ + 1);
  const std::string bytes = is_stuck_ ? "" : bytes_.next();
  if (bytes.empty() && !waiting_.empty()) {
    const Index line = line_number_ + (buffer_.find_first_of("\r\n") == std::string::npos ? 1 : 2);
    throw InputError(
        fmt::format("{}, line {} is not {} text. Name the file's `encoding`, such as WINDOWS-1252 or UTF-16.", name_,
                    line, encoding_));
  }
  waiting_ += bytes;
  convert();
  return !bytes.empty();
}

// Searching first for the ending that the last line had keeps the search for the other one short.
std::size_t TextSource::find_line_end(std::size_t from) const {
  const std::string_view text(buffer_);
  const std::size_t usual = text.find(line_feed_, from);
  return std::min(usual, text.substr(0, usual).find(line_feed_ == '\n' ? '\r' : '\n', from));
}

bool TextSource::next_line(std::string_view& line) {
  std::size_t end = find_line_end(position_);
  // The character after the ending must be here too, to tell CR from CRLF.
  for (bool more = true; more && end >= buffer_.size() - std::min<std::size_t>(1, buffer_.size());) {
    const std::size_t searched = std::min(end, buffer_.size()) - position_;
    more = refill();
    end = find_line_end(searched);
  }
  if (position_ == buffer_.size()) return false;
  end = std::min(end, buffer_.size());
  line = std::string_view(buffer_).substr(position_, end - position_);
  if (end < buffer_.size()) line_feed_ = buffer_[end];
  position_ = std::min(buffer_.size(), end + (buffer_.compare(end, 2, "\r\n") == 0 ? 2 : 1));
  ++line_number_;
  return true;
}

}  // namespace lariat
