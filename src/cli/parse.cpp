#include <CLI/CLI.hpp>

#include "api/capabilities.hpp"
#include "cli/manual.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kAbout = "Lariat: sparse regression with honest error bars, from a laptop to a cluster.";
constexpr const char* kFooter = R"(Examples:
  lariat sample data.csv                  The posterior of the last column on the others
  mpirun -n 8 lariat sample data.csv -o result.h5
  lariat sample --help                    A command's flags
  lariat --capabilities                   Which method takes which family, prior and penalty
  lariat --flags                          Every command's flags, in Markdown
  lariat --completion, lariat --manual    For bash, and for man

Exit status: )";

void add_flag(CLI::App& app, SettingTable& table, const Setting& setting) {
  const auto take = [&table, &setting](const CLI::results_t& values) {
    for (const std::string& value : values) spelled([&] { table.set(setting.name, value); });
    return true;
  };
  const std::string flag = flag_of(setting), help = spell(setting.help);
  if (setting.is_input()) {
    app.add_option(flag.substr(0, flag.find('.')), take, help)
        ->expected(1, flag.ends_with("...") ? 1000 : 1)
        ->allow_extra_args(flag.ends_with("..."));
  } else if (setting.value.empty()) {
    app.add_flag_callback(
           flag, [take] { take({""}); }, help)
        ->group(setting.group)
        ->disable_flag_override();
  } else {
    app.add_option(flag, take, help)
        ->type_name(setting.value)
        ->group(setting.group)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
}

void refuse_strays(const Names& strays, const Names& known, const std::string& help) {
  if (strays.empty()) return;
  const std::string word = strays.front().substr(0, strays.front().find('='));
  const bool means_mix = word == "--alpha" && std::ranges::count(known, "--l1-ratio") > 0;
  const std::string hint = means_mix ? " The elastic net's share of lasso is --l1-ratio." : suggest(word, known);
  throw InputError(fmt::format("{} is not {}.{}", in_quotes(word),
                               word.starts_with('-') ? "a flag here" : "expected here",
                               hint.empty() ? " See " + help + "." : hint));
}

void check_complete(const CLI::App& app, const SettingTable& table) {
  Names known;
  for (const Setting& setting : table.settings()) known.push_back("--" + setting.name);
  const std::string help = fmt::format("lariat {} --help", app.get_name());
  Names strays = app.remaining();
  std::erase(strays, "--");
  refuse_strays(strays, known, help);
  for (const Setting& setting : table.settings())
    require(!setting.is_input() || table.has(setting.name), "{} is missing. See {}.", setting.name, help);
}

std::string footer_of(const CommandEntry& entry) {
  const bool has_methods = entry.name == "sample" || entry.name == "path";
  return fmt::format("{}Examples:\n{}", has_methods ? capability_table() + "\n" : "", examples_of(entry.name));
}

}  // namespace

Parsed parse(const Names& arguments) {
  require(!arguments.empty(), "name a command, as in: lariat sample data.csv. See lariat --help.");
  if (arguments[0] == "--version") return {nullptr, fmt::format("lariat {}\n", version())};
  if (arguments == Names{"--manual"}) return {nullptr, manual_page()};
  if (arguments == Names{"--flags"}) return {nullptr, flags_page()};
  if (arguments == Names{"--completion"}) return {nullptr, completion_script()};
  if (arguments == Names{"--capabilities"}) return {nullptr, capability_table()};
  CLI::App app(kAbout, "lariat");
  app.footer(std::string(kFooter) + kExitStatuses)->require_subcommand(0, 1)->get_formatter()->column_width(38);
  app.set_version_flag("--version", version());
  Names names;
  std::unique_ptr<Invocation> chosen;
  for (const CommandEntry& entry : all_commands()) {
    CLI::App* sub = app.add_subcommand(names.emplace_back(entry.name), std::string(entry.purpose))->allow_extras();
    if (arguments[0] != entry.name) continue;
    chosen = std::make_unique<Invocation>(entry);
    sub->option_defaults()->configurable(false);  // Or newer versions of CLI11 take -q and --q for the same name.
    sub->footer([&entry] { return footer_of(entry); });
    for (const Setting& setting : chosen->command->table.settings()) add_flag(*sub, chosen->command->table, setting);
  }
  if (arguments[0] == "--help" || arguments[0] == "-h" || arguments[0] == "help") return {nullptr, app.help()};
  if (!chosen) refuse_strays({arguments[0]}, names, "lariat --help");
  try {
    app.parse(Names(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::CallForHelp&) {
    return {nullptr, app.help()};
  } catch (const CLI::ParseError& error) {
    throw InputError(printable(error.what()) + ".");
  }
  check_complete(*app.get_subcommand(arguments[0]), chosen->command->table);
  return {std::move(chosen)};
}

}  // namespace lariat::cli
