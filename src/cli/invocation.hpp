// A command line, parsed. Only parse.cpp includes CLI11, which is slow to compile.
#pragma once

#include "api/frontend/commands.hpp"
#include "api/frontend/spelling.hpp"
#include "base/text/text.hpp"

namespace lariat::cli {

enum class Format { table, csv, json };
inline Names names_of(Format) { return {"table", "csv", "json"}; }

inline constexpr const char* kExitStatuses =
    "0 success; 1 a failure, as of the sampler's diagnostics; 2 bad flags or input;\n75 stopped at a checkpoint.";

/// A command, with the settings that only a command line has.
struct Invocation {
  explicit Invocation(const CommandEntry& entry);

  std::unique_ptr<Command> command;
  Format format = Format::table;
  bool quiet = false, strict = false, shows_all = false;
};

/// With its short form first, if it has one, as in "-o,--output". An input keeps its name.
std::string flag_of(const Setting& setting);
std::string_view examples_of(std::string_view command);

struct Parsed {
  std::unique_ptr<Invocation> invocation;
  std::string text = {};  ///< Help or the version, when there is no command to run
};

/// Throws InputError.
Parsed parse(const Names& arguments);

}  // namespace lariat::cli
