#include "cli/manual.hpp"

#include <map>

#include "api/capabilities.hpp"

namespace lariat::cli {
namespace {

std::string roff(std::string_view text) {
  std::string out = "\\&";
  for (const char letter : text) out += letter == '-' ? "\\-" : letter == '\\' ? "\\e" : std::string(1, letter);
  return out + "\n";
}

std::string flag_cells(const Setting& setting) {
  std::string value, help;
  for (const char letter : setting.value) value += letter == '|' ? ", " : std::string(1, letter);
  for (const char letter : spell(setting.help)) help += letter == '|' ? "&#124;" : std::string(1, letter);
  return fmt::format("`--{}` | {} | {}", setting.name, value, help);
}

std::string completion_case(const CommandEntry& entry) {
  const Invocation invocation(entry);
  std::string choices, flags = "--help";
  for (const Setting& flag : invocation.command->table.settings()) {
    if (flag.is_input()) continue;
    flags += " --" + flag.name;
    std::string words = flag.value;
    std::ranges::replace(words, '|', ' ');
    if (words != flag.value)
      choices +=
          fmt::format("        {}) words='{}' ;;\n", "--" + flag.name, words[1] == ' ' ? words.substr(2) : words);
  }
  return fmt::format("    {})\n      [[ $2 != -* ]] || words='{}'\n      case $3 in\n{}      esac ;;\n", entry.name,
                     flags, choices);
}

}  // namespace

std::string manual_page() {
  std::string page = fmt::format(
      ".TH LARIAT 1 \"\" \"lariat {}\"\n.SH NAME\nlariat \\- sparse regression with honest error bars\n"
      ".SH SYNOPSIS\n[mpirun \\-n RANKS] \\fBlariat\\fP COMMAND FILE... [FLAGS]\n.SH COMMANDS\n",
      version());
  for (const CommandEntry& entry : all_commands()) {
    const Invocation invocation(entry);
    page += fmt::format(".SS {}\n{}", entry.name, roff(std::string(entry.purpose) + "."));
    for (const Setting& setting : invocation.command->table.settings())
      page += ".TP\n.B " + roff(flag_of(setting) + " " + setting.value) + roff(spell(setting.help));
    page += ".PP\nExamples:\n.nf\n" + roff(examples_of(entry.name)) + ".fi\n";
  }
  return page + ".SH WHAT WORKS WITH WHAT\n.nf\n" + roff(capability_table()) + ".fi\n.SH EXIT STATUS\n" +
         roff(kExitStatuses);
}

// A flag whose help differs between commands has a row for each.
std::string flags_page() {
  Names groups;
  std::map<std::string, std::map<std::string, Names>> commands;  // By group, and then by the rest of the row
  for (const CommandEntry& entry : all_commands()) {
    const Invocation invocation(entry);
    for (const Setting& setting : invocation.command->table.settings()) {
      if (setting.is_input()) continue;
      if (!commands.contains(setting.group)) groups.push_back(setting.group);
      commands[setting.group][flag_cells(setting)].emplace_back(entry.name);
    }
  }
  std::string page =
      "# Flags\n\nThis is what `lariat --flags` prints. In Python and R each flag is a keyword, with underscores.\n";
  for (const std::string& group : groups) {
    page += fmt::format("\n## {}\n\n| Flag | Value | Meaning | Commands |\n| --- | --- | --- | --- |\n", group);
    for (const auto& [cells, names] : commands[group]) page += fmt::format("| {} | {} |\n", cells, joined(names, ", "));
  }
  return page;
}

std::string completion_script() {
  std::string names, cases;
  for (const CommandEntry& entry : all_commands()) {
    names += fmt::format("{} ", entry.name);
    cases += completion_case(entry);
  }
  return fmt::format(
      "_lariat() {{\n  local words=\n  case ${{COMP_WORDS[1]}} in\n{}  esac\n  ((COMP_CWORD > 1)) || words='{}--help "
      "--version'\n"
      "  COMPREPLY=($(compgen -W \"$words\" -- \"$2\"))\n}}\ncomplete -o default -F _lariat lariat\n",
      cases, names);
}

}  // namespace lariat::cli
