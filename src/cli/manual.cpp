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

// The commands that have each flag: by its group, and then by the rest of its row.
using FlagRows = std::map<std::string, std::map<std::string, Names>>;

// The command joins the rows that it shares, and gets a table of the rest.
std::string own_flags(const CommandEntry& entry, FlagRows& shared) {
  const Invocation invocation(entry);
  std::string rows;
  for (const Setting& setting : invocation.command->table.settings()) {
    if (setting.is_input()) continue;
    const std::string cells = flag_cells(setting);
    if (shared[setting.group].contains(cells)) {
      shared[setting.group][cells].emplace_back(entry.name);
    } else {
      rows += fmt::format("| {} |\n", cells);
    }
  }
  if (rows.empty()) return "";
  return fmt::format("\n## Only for `{}`\n\n| Flag | Value | Meaning |\n| --- | --- | --- |\n{}", entry.name, rows);
}

std::string in_short(const Names& commands, const Names& regressions) {
  if (commands.size() == all_commands().size()) return "all";
  const std::string text = joined(commands, ", "), start = joined(regressions, ", ");
  return text.starts_with(start) ? "regressions" + text.substr(start.size()) : text;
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

// The regressions share most flags, so theirs are listed once. Every other command then has a table of its own flags.
std::string flags_page() {
  Names groups, regressions;
  FlagRows commands;
  for (const CommandEntry& entry : all_commands()) {
    const Invocation invocation(entry);
    const std::vector<Setting>& settings = invocation.command->table.settings();
    if (std::ranges::find(settings, "family", &Setting::name) == settings.end()) continue;
    regressions.emplace_back(entry.name);
    for (const Setting& setting : settings) {
      if (setting.is_input()) continue;
      if (!commands.contains(setting.group)) groups.push_back(setting.group);
      commands[setting.group][flag_cells(setting)].emplace_back(entry.name);
    }
  }
  std::string others;
  for (const CommandEntry& entry : all_commands()) {
    if (std::ranges::count(regressions, entry.name) == 0) others += own_flags(entry, commands);
  }
  std::string page = fmt::format(
      "# Flags\n\nThis is what `lariat --flags` prints. In Python and R each flag is a keyword, with underscores.\n"
      "The regressions are the commands {}.\n",
      joined(regressions, ", "));
  for (const std::string& group : groups) {
    page += fmt::format("\n## {}\n\n| Flag | Value | Meaning | Commands |\n| --- | --- | --- | --- |\n", group);
    for (const auto& [cells, names] : commands[group])
      page += fmt::format("| {} | {} |\n", cells, in_short(names, regressions));
  }
  return page + others;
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
