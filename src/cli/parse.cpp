#include <CLI/CLI.hpp>

#include "cli/manual.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kAbout = "Lariat: sparse regression with honest error bars, from a laptop to a cluster.";
constexpr const char* kFooter = R"(Examples:
  lariat sample data.csv                  The posterior of the last column on the others
  mpirun -n 8 lariat sample data.csv -o result.h5
  lariat sample --help                    A command's flags
  lariat --completion, lariat --manual    For bash, and for man

Exit status: )";

void add_flag(CLI::App& app, Command& command, const Flag& flag) {
  const auto take = [&command, &flag](const CLI::results_t& values) {
    command.given.insert(flag.long_name());
    for (const std::string& value : values) flag.set(value);
    return true;
  };
  if (!flag.name.starts_with('-')) {
    app.add_option(flag.name.substr(0, flag.name.find('.')), take, flag.help)
        ->expected(1, flag.name.ends_with("...") ? 1000 : 1)
        ->allow_extra_args(flag.name.ends_with("..."));
  } else if (flag.value.empty()) {
    app.add_flag_callback(
           flag.name, [take] { take({""}); }, flag.help)
        ->group(flag.group)
        ->disable_flag_override();
  } else {
    app.add_option(flag.name, take, flag.help)
        ->type_name(flag.value)
        ->group(flag.group)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
}

void refuse_strays(const Names& strays, const Names& known, const std::string& help) {
  if (strays.empty()) return;
  const std::string word = strays.front().substr(0, strays.front().find('='));
  const std::string hint = suggest(word, known);
  throw InputError(fmt::format("{} is not {}.{}", in_quotes(word),
                               word.starts_with('-') ? "a flag here" : "expected here",
                               hint.empty() ? " See " + help + "." : hint));
}

void check_complete(const CLI::App& app, const Command& command) {
  Names known;
  for (const Flag& flag : command.flags) known.push_back(flag.long_name());
  const std::string help = fmt::format("lariat {} --help", command.name);
  Names strays = app.remaining();
  std::erase(strays, "--");
  refuse_strays(strays, known, help);
  for (const Flag& flag : command.flags) {
    require(flag.name.starts_with('-') || command.has(flag.name), "{} is missing. See {}.", flag.name, help);
  }
}

}  // namespace

Parsed parse(const Commands& commands, const Names& arguments) {
  if (!arguments.empty() && arguments[0] == "--version") return {nullptr, fmt::format("lariat {}\n", version())};
  if (arguments == Names{"--manual"}) return {nullptr, manual_page(commands)};
  if (arguments == Names{"--completion"}) return {nullptr, completion_script(commands)};
  CLI::App app(kAbout, "lariat");
  app.footer(std::string(kFooter) + kExitStatuses)->require_subcommand(0, 1)->get_formatter()->column_width(38);
  app.set_version_flag("--version", version());
  Names names;
  Command* chosen = nullptr;
  for (const auto& command : commands) {
    names.push_back(command->name);
    CLI::App* sub =
        app.add_subcommand(command->name, command->purpose)->footer("Examples:\n" + command->examples)->allow_extras();
    if (arguments.empty() || arguments[0] != command->name) continue;
    chosen = command.get();
    for (const Flag& flag : command->flags) add_flag(*sub, *command, flag);
  }
  require(!arguments.empty(), "name a command, as in: lariat sample data.csv. See lariat --help.");
  if (arguments[0] == "--help" || arguments[0] == "-h" || arguments[0] == "help") return {nullptr, app.help()};
  if (chosen == nullptr) refuse_strays({arguments[0]}, names, "lariat --help");
  try {
    app.parse(Names(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::CallForHelp&) {
    return {nullptr, app.help()};
  } catch (const CLI::ParseError& error) {
    throw InputError(printable(error.what()) + ".");
  }
  check_complete(*app.get_subcommand(arguments[0]), *chosen);
  return {chosen, ""};
}

}  // namespace lariat::cli
