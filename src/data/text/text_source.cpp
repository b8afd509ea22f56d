#include "data/text/text_source.hpp"

#include <iconv.h>

#include <array>
#include <cstring>
#include <utility>

#include "base/text/text.hpp"

namespace lariat {

class Transcoder {
 public:
  explicit Transcoder(const char* from) : state_(iconv_open("UTF-8", from)) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1) throw RunError(fmt::format("this system cannot read {}.", from));
  }
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder() { iconv_close(state_); }

  /// Appends to `out`. A character cut off at the end waits for the next call. False on an invalid one.
  bool convert(std::string_view bytes, std::string& out) {
    pending_.append(bytes);
    const std::size_t start = out.size();
    out.resize(start + 3 * pending_.size());
    char *from = pending_.data(), *to = out.data() + start;
    std::size_t from_left = pending_.size(), to_left = out.size() - start;
    const bool valid =
        iconv(state_, &from, &from_left, &to, &to_left) != static_cast<std::size_t>(-1) || errno == EINVAL;
    out.resize(out.size() - to_left);
    pending_.erase(0, pending_.size() - from_left);
    return valid;
  }
  bool is_mid_character() const { return !pending_.empty(); }

 private:
  iconv_t state_;
  std::string pending_;
};

namespace {

using namespace std::string_view_literals;

// By its mark or, without one, by the zero bytes that separators and digits have in it.
const char* wide_encoding(std::string_view start) {
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  start = start.substr(0, 4096);
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] < zeros[1] / 8 + 1) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] < zeros[0] / 8 + 1) return "UTF-16BE";
  return nullptr;
}

bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0, word = 0;
  for (; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    bits |= word;
  }
  for (const char c : text) bits |= static_cast<unsigned char>(c);
  return (bits & 0x8080808080808080U) == 0;
}

bool is_utf8(std::string_view text) {
  thread_local std::string ignored;
  ignored.clear();
  Transcoder check("UTF-8");
  return check.convert(text, ignored) && !check.is_mid_character();
}

}  // namespace

TextSource::TextSource(ByteSource bytes, Index lines_before)
    : bytes_(std::move(bytes)), name_(bytes_.name()), line_number_(lines_before) {
  std::string start = bytes_.next();
  if (const char* encoding = wide_encoding(start)) {
    wide_ = std::make_unique<Transcoder>(encoding);
    require(wide_->convert(start, buffer_), "{} is not valid {} text.", name_, encoding);
  } else {
    buffer_ = std::move(start);
  }
  require(buffer_.find('\0') == std::string::npos, "{} is not a text file. Export the data as CSV.", name_);
  while (std::string_view(buffer_).substr(position_).starts_with("\uFEFF")) position_ += 3;
}

TextSource::~TextSource() = default;

bool TextSource::refill() {
  buffer_.erase(0, std::exchange(position_, 0));
  require(buffer_.size() < kMaxLineBytes, "{}, line {} is longer than the limit of 64 MiB.", name_, line_number_ + 1);
  const std::string bytes = bytes_.next();
  if (!wide_) buffer_ += bytes;
  require(!wide_ || wide_->convert(bytes, buffer_), "{} has an invalid character after line {}.", name_, line_number_);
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
  if (is_ascii(line) || is_utf8(line)) return true;

  if (!code_page_) code_page_ = std::make_unique<Transcoder>("WINDOWS-1252");
  converted_.clear();
  require(code_page_->convert(line, converted_), "{}, line {} is neither UTF-8 nor Windows-1252. Save it as UTF-8.",
          name_, line_number_);
  line = converted_;
  return true;
}

}  // namespace lariat
