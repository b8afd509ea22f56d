// The commands as a front end sees them: a name, a table of settings, and a way to run.
#pragma once

#include "api/settings/table.hpp"
#include "lariat/lariat.hpp"

namespace lariat {

class Command {
 public:
  virtual ~Command() = default;

  virtual CommonSettings& common() = 0;
  /// With what the table was given. Throws InputError for settings that do not go together.
  virtual Result run(Session& session) = 0;

  SettingTable table;
  // In place of the files that its inputs name
  std::vector<std::shared_ptr<const Table>> tables;
  std::shared_ptr<const Result> fitted;
};

struct CommandEntry {
  std::string_view name, purpose;
  std::unique_ptr<Command> (*make)();
};

std::span<const CommandEntry> all_commands();

}  // namespace lariat
