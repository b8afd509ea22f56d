// A command's flags, described as plain data. Only parse.cpp includes CLI11, which is slow to compile.
#pragma once

#include <functional>
#include <set>

#include "base/names.hpp"
#include "base/text.hpp"
#include "lariat/lariat.hpp"

namespace lariat::cli {

enum class Format { table, csv, json };
inline Names names_of(Format) { return {"table", "csv", "json"}; }

inline constexpr const char* kExitStatuses =
    "0 success; 1 a failure, or a failed diagnostic under --strict; 2 bad flags or input;\n75 stopped at a checkpoint.";

struct Flag {
  std::string name;   ///< "--flag", "-f,--flag", or a positional's name in capitals, which ends in "..." if it repeats
  std::string value;  ///< What help calls the value. Empty for a switch.
  std::string help, group;
  std::function<void(const std::string&)> set;

  std::string long_name() const { return name.substr(name.find(',') + 1); }
};

double parse_number(const std::string& flag, const std::string& text);
std::int64_t parse_count(const std::string& flag, const std::string& text, std::int64_t least, std::int64_t most);
Numbers parse_numbers(const std::string& flag, const std::string& text);
/// Splits at commas, except within double quotes.
Names parse_list(const std::string& text);
std::size_t parse_choice(const std::string& flag, const std::string& text, const Names& names);

class Command {
 public:
  Command(std::string called, std::string does, std::string shown)
      : name(std::move(called)), purpose(std::move(does)), examples(std::move(shown)) {}
  Command(const Command&) = delete;
  virtual ~Command() = default;

  virtual CommonSettings& common() = 0;
  virtual Result run(Session& session) = 0;

  void group(std::string title) { group_ = std::move(title); }
  void add(const std::string& flag, const std::string& value, const std::string& help,
           std::function<void(const std::string&)> set) {
    flags.push_back({flag, value, help, group_, std::move(set)});
  }
  void text(const std::string& flag, const std::string& value, const std::string& help, std::string& target) {
    add(flag, value, help, [&target](const std::string& word) { target = word; });
  }
  void list(const std::string& flag, const std::string& help, Names& target);
  void toggle(const std::string& flag, const std::string& help, bool& target, bool to = true) {
    add(flag, "", help, [&target, to](const std::string& /*given*/) { target = to; });
  }
  template <class T>
  void number(const std::string& flag, const std::string& value, const std::string& help, T& target) {
    add(flag, value, help, [flag, &target](const std::string& word) { target = parse_number(flag, word); });
  }
  template <class T>
  void count(const std::string& flag, const std::string& help, T& target, std::int64_t least = 1) {
    constexpr auto kMost = static_cast<std::int64_t>(std::numeric_limits<std::make_signed_t<T>>::max());
    add(flag, "N", help,
        [=, &target](const std::string& word) { target = static_cast<T>(parse_count(flag, word, least, kMost)); });
  }
  template <class Choice>
  void choice(const std::string& flag, const std::string& help, Choice& target) {
    const Names names = names_of(target);
    add(flag, joined(names, "|"), help,
        [=, &target](const std::string& word) { target = static_cast<Choice>(parse_choice(flag, word, names)); });
  }

  bool has(const std::string& flag) const { return given.contains(flag); }
  /// Refuses each of these flags that was given, unless it `applies`.
  void only_with(bool applies, const Names& restricted, std::string_view needs) const;

  std::string name, purpose, examples;
  std::vector<Flag> flags;
  std::set<std::string> given;
  Format format = Format::table;
  bool quiet = false, strict = false, shows_all = false;

 private:
  std::string group_;
};

using Commands = std::vector<std::unique_ptr<Command>>;

struct Parsed {
  Command* command = nullptr;
  std::string text;  ///< Help or the version, when there is no command to run
};

/// Throws InputError.
Parsed parse(const Commands& commands, const Names& arguments);

}  // namespace lariat::cli
