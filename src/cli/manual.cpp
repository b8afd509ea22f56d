#include "cli/manual.hpp"

namespace lariat::cli {
namespace {

std::string roff(std::string_view text) {
  std::string out = "\\&";
  for (const char letter : text) out += letter == '-' ? "\\-" : letter == '\\' ? "\\e" : std::string(1, letter);
  return out + "\n";
}

std::string completion_case(const Command& command) {
  std::string choices, flags = "--help";
  for (const Flag& flag : command.flags) {
    if (!flag.name.starts_with('-')) continue;
    flags += " " + flag.long_name();
    std::string words = flag.value;
    std::ranges::replace(words, '|', ' ');
    if (words != flag.value)
      choices +=
          fmt::format("        {}) words='{}' ;;\n", flag.long_name(), words[1] == ' ' ? words.substr(2) : words);
  }
  return fmt::format("    {})\n      [[ $2 != -* ]] || words='{}'\n      case $3 in\n{}      esac ;;\n", command.name,
                     flags, choices);
}

}  // namespace

std::string manual_page(const Commands& commands) {
  std::string page = fmt::format(
      ".TH LARIAT 1 \"\" \"lariat {}\"\n.SH NAME\nlariat \\- sparse regression with honest error bars\n"
      ".SH SYNOPSIS\n[mpirun \\-n RANKS] \\fBlariat\\fP COMMAND FILE... [FLAGS]\n.SH COMMANDS\n",
      version());
  for (const auto& command : commands) {
    page += ".SS " + command->name + "\n" + roff(command->purpose + ".");
    for (const Flag& flag : command->flags) page += ".TP\n.B " + roff(flag.name + " " + flag.value) + roff(flag.help);
    page += ".PP\nExamples:\n.nf\n" + roff(command->examples) + ".fi\n";
  }
  return page + ".SH EXIT STATUS\n" + roff(kExitStatuses);
}

std::string completion_script(const Commands& commands) {
  std::string names, cases;
  for (const auto& command : commands) {
    names += command->name + " ";
    cases += completion_case(*command);
  }
  return fmt::format(
      "_lariat() {{\n  local words=\n  case ${{COMP_WORDS[1]}} in\n{}  esac\n  ((COMP_CWORD > 1)) || words='{}--help "
      "--version'\n"
      "  COMPREPLY=($(compgen -W \"$words\" -- \"$2\"))\n}}\ncomplete -o default -F _lariat lariat\n",
      cases, names);
}

}  // namespace lariat::cli
