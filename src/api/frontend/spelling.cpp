#include "api/frontend/spelling.hpp"

#include "api/frontend/commands.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

thread_local Speller current_speller = spell_as_flag;

// Text from the data may be in backticks too, and stays as it is.
bool is_setting(std::string_view name) {
  static const std::set<std::string, std::less<>> names = [] {
    std::set<std::string, std::less<>> all{"format"};
    for (const CommandEntry& entry : all_commands()) {
      const std::unique_ptr<Command> command = entry.make();
      for (const Setting& setting : command->table.settings()) all.insert(setting.name);
    }
    return all;
  }();
  return names.contains(name);
}

}  // namespace

std::string spell_as_flag(std::string_view name, std::string_view value) {
  const std::string flag = name == "output" ? "-o" : fmt::format("--{}", name);
  return value.empty() ? flag : fmt::format("{}{}{}", flag, value.starts_with('-') ? "=" : " ", value);
}

SpellerScope::SpellerScope(Speller speller) : previous_(std::exchange(current_speller, std::move(speller))) {}
SpellerScope::~SpellerScope() { current_speller = std::move(previous_); }

std::string spell(std::string_view text) {
  std::string out;
  for (std::size_t open = 0; (open = text.find('`')) != std::string_view::npos;) {
    const std::size_t close = text.find('`', open + 1);
    if (close == std::string_view::npos) break;
    const std::string_view inside = text.substr(open + 1, close - open - 1), name = inside.substr(0, inside.find(' '));
    const bool is_marked = is_setting(name);
    out += text.substr(0, is_marked ? open : close);
    if (is_marked) out += current_speller(name, trim(inside.substr(name.size())));
    text.remove_prefix(is_marked ? close + 1 : close);
  }
  return out.append(text);
}

void spell_remarks(Result& result) {
  for (Names* texts : {&result.notes, &result.warnings}) {
    for (std::string& text : *texts) text = spell(text);
  }
}

void throw_spelled(const Error& error) { throw_error(error.status(), spell(error.what())); }

}  // namespace lariat
