#include "data/files/stat_variables.hpp"

#include <readstat.h>

#include <charconv>
#include <cstring>
#include <memory>

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "base/text/unicode.hpp"
#include "data/text/byte_source.hpp"
#include "lariat/table.hpp"

namespace lariat {
namespace {

// A value in single precision stands for the short decimal that was typed: 32.1, and not 32.099998.
double number_of(readstat_value_t value) {
  if (readstat_value_type(value) != READSTAT_TYPE_FLOAT) return readstat_double_value(value);
  const std::string digits = fmt::format("{}", readstat_float_value(value));
  double number = kNaN;
  std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return number;
}

bool is_string(readstat_value_t value) { return readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING; }
// ReadStat converts text from the encoding that the file declares, and trusts one that declares UTF-8.
std::string or_empty(const char* text) {
  require(text == nullptr || is_utf8(text),
          "the file's text is not UTF-8, as it declares. Name its `encoding`, such as WINDOWS-1252.");
  return text == nullptr ? "" : std::string(trim(text));
}

// ReadStat calls back from C, which no exception may cross.
class StatParser {
 public:
  StatParser(const std::string& name, std::string_view bytes) : name_(name), bytes_(bytes) {}

  StatContents parse(StatFormat format, const std::string& encoding) && {
    const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> parser(readstat_parser_init(),
                                                                                  &readstat_parser_free);
    read_from_memory(parser.get());
    take_contents(parser.get());
    if (encoding != ReadSettings().encoding) readstat_set_file_character_encoding(parser.get(), encoding.c_str());
    const readstat_error_t status = entry_point(format)(parser.get(), "", this);
    if (failure_) std::rethrow_exception(failure_);
    require(status == READSTAT_OK, "{} is damaged or cut short: {}. Save it again, or export it as CSV.", name_,
            lower_case(or_empty(readstat_error_message(status))));
    return std::move(contents_);
  }

 private:
  static StatParser& self(void* context) { return *static_cast<StatParser*>(context); }

  static decltype(&readstat_parse_sav) entry_point(StatFormat format) {
    switch (format) {
      case StatFormat::spss: return readstat_parse_sav;
      case StatFormat::stata: return readstat_parse_dta;
      case StatFormat::sas: return readstat_parse_sas7bdat;
      case StatFormat::sas_transport: return readstat_parse_xport;
      case StatFormat::sas_catalogue: break;
    }
    return readstat_parse_sas7bcat;
  }

  void read_from_memory(readstat_parser_t* parser) {
    readstat_set_io_ctx(parser, this);
    readstat_set_open_handler(parser, [](const char* /*path*/, void* /*context*/) { return 0; });
    readstat_set_close_handler(parser, [](void* /*context*/) { return 0; });
    readstat_set_update_handler(parser, [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
    readstat_set_seek_handler(parser, [](readstat_off_t offset, readstat_io_flags_t whence, void* context) {
      return self(context).seek(offset, whence);
    });
    readstat_set_read_handler(parser,
                              [](void* out, std::size_t size, void* context) { return self(context).read(out, size); });
  }

  void take_contents(readstat_parser_t* parser) {
    readstat_set_variable_handler(
        parser, [](int /*index*/, readstat_variable_t* variable, const char* labels, void* context) {
          return self(context).guarded([&](StatParser& own) {
            own.contents_.variables.push_back({or_empty(readstat_variable_get_name(variable)),
                                               or_empty(readstat_variable_get_format(variable)), or_empty(labels)});
          });
        });
    readstat_set_fweight_handler(parser, [](readstat_variable_t* variable, void* context) {
      return self(context).guarded([&](StatParser& own) {
        if (variable != nullptr) own.contents_.weights = or_empty(readstat_variable_get_name(variable));
      });
    });
    readstat_set_value_handler(parser,
                               [](int /*row*/, readstat_variable_t* variable, readstat_value_t value, void* context) {
                                 return self(context).guarded([&](StatParser& own) { own.add_value(variable, value); });
                               });
    readstat_set_value_label_handler(
        parser, [](const char* set, readstat_value_t value, const char* label, void* context) {
          return self(context).guarded([&](StatParser& own) {
            const std::string key =
                is_string(value) ? or_empty(readstat_string_value(value)) : fmt::format("{}", number_of(value));
            own.count_bytes(100 + (own.contents_.labels[or_empty(set)][key] = or_empty(label)).size());
          });
        });
  }

  template <class Step>
  int guarded(Step step) noexcept {
    try {
      step(*this);
      return READSTAT_HANDLER_OK;
    } catch (...) {
      failure_ = std::current_exception();
      return READSTAT_HANDLER_ABORT;
    }
  }

  readstat_off_t seek(readstat_off_t offset, readstat_io_flags_t whence) {
    const Index base = whence == READSTAT_SEEK_SET ? 0 : whence == READSTAT_SEEK_CUR ? position_ : std::ssize(bytes_);
    return offset < -base || offset > std::ssize(bytes_) - base ? -1 : position_ = base + offset;
  }

  ssize_t read(void* out, std::size_t size) {
    const std::string_view piece = bytes_.substr(position_, size);
    if (!piece.empty()) std::memcpy(out, piece.data(), piece.size());
    position_ += std::ssize(piece);
    return std::ssize(piece);
  }

  void add_value(readstat_variable_t* described, readstat_value_t value) {
    const auto place = static_cast<std::size_t>(readstat_variable_get_index_after_skipping(described));
    require(place < contents_.variables.size(), "{} is damaged: a value belongs to no variable.", name_);
    StatVariable& variable = contents_.variables[place];
    const bool missing = readstat_value_is_missing(value, described) != 0;
    if (!is_string(value)) variable.numbers.push_back(missing ? kNaN : number_of(value));
    if (is_string(value)) variable.texts.push_back(missing ? "" : or_empty(readstat_string_value(value)));
    count_bytes(is_string(value) ? 32 + variable.texts.back().size() : 8);
  }

  void count_bytes(std::size_t more) {
    unpacked_ += static_cast<double>(more);
    if (unpacked_ < next_check_) return;
    next_check_ = 1.5 * unpacked_;
    require_modest_unpacking(name_, unpacked_, static_cast<double>(bytes_.size()));
    require_memory(2 * unpacked_, "reading " + name_, "Use fewer rows or columns");
  }

  const std::string& name_;
  std::string_view bytes_;
  Index position_ = 0;
  double unpacked_ = 0, next_check_ = 1 << 24;
  StatContents contents_;
  std::exception_ptr failure_;
};

}  // namespace

std::optional<StatFormat> stat_format_of(std::string_view start) {
  if (start.starts_with("$FL2") || start.starts_with("$FL3")) return StatFormat::spss;
  if (start.starts_with("HEADER RECORD*******LIB")) return StatFormat::sas_transport;
  if (start.size() > 32 && start.substr(12, 3) == "\xC2\xEA\x81")
    return start[15] == 0x63 ? StatFormat::sas_catalogue : StatFormat::sas;
  // Before Stata 13 a file starts with its version, its byte order and a one.
  const bool is_old_stata =
      start.size() > 3 && start[0] >= 104 && start[0] <= 115 && (start[1] == 1 || start[1] == 2) && start[2] == 1;
  return is_old_stata || start.starts_with("<stata_dta>") ? std::optional(StatFormat::stata) : std::nullopt;
}

StatContents parse_stat_file(const std::string& name, std::string_view bytes, StatFormat format,
                             const std::string& encoding) {
  return StatParser(name, bytes).parse(format, encoding);
}

}  // namespace lariat
