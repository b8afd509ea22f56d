#include <sched.h>
#include <unistd.h>

#include <csignal>
#include <optional>

#include "cli/flags.hpp"
#include "cli/print.hpp"
#include "cli/progress_bar.hpp"

namespace lariat::cli {
namespace {

Commands all_commands() {
  Commands commands;
  for (const auto make :
       {sample_command, fit_command, path_command, anneal_command, refit_command, trend_command, network_command,
        neural_command, draw_command, predict_command, summary_command, report_command, devices_command})
    commands.push_back(make());
  return commands;
}

void say(std::string_view label, std::string_view text) { fmt::print(stderr, "{}: {}\n", label, printable(text)); }

void write_out(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw RunError("cannot write to standard output.");
  }
}

volatile std::sig_atomic_t was_signalled = 0;

// A job without a checkpoint ignores the warning of its time limit, and uses what time it has.
Result run_with_progress(Command& command, Session& session) {
  ProgressBar bar;
  if (!command.common().run.checkpoint.empty()) command.common().run.should_stop = [] { return was_signalled != 0; };
  if (!command.quiet && isatty(STDERR_FILENO) != 0)
    command.common().run.progress = [&](const Progress& now) { bar.show(now); };
  return command.run(session);
}

int run(Session& session, const Names& arguments) {
  const Commands commands = all_commands();
  const auto [command, text] = parse(commands, arguments);
  if (command == nullptr) {
    if (session.rank() == 0) write_out(text);
    return 0;
  }
  command->only_with(command->has("--checkpoint"), {"--checkpoint-every"}, "--checkpoint");
  command->common().output.command_line = "lariat " + joined(arguments, " ");
  const Result result = run_with_progress(*command, session);
  if (session.rank() != 0) return 0;
  write_out(render(result, command->format, command->shows_all));
  for (const std::string& note : command->quiet ? Names() : result.notes) say("note", note);
  for (const std::string& warning : result.warnings) say("warning", warning);
  return command->strict && result.failed_diagnostic ? RunError::kStatus : 0;
}

// Installed first, because SIGUSR1's default is to kill. A file size limit should give an error, not a core dump.
void handle_signals() {
  struct sigaction action = {};
  action.sa_handler = [](int /*signal*/) { was_signalled = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);
}

// As it loads, OpenBLAS starts a thread for each core that it sees, and they spin for longer than a small run takes.
// Lariat never uses them, so it shows one core while the libraries load.
cpu_set_t own_cores;
bool cores_are_hidden = false;

void hide_cores() {
  cpu_set_t one = {};
  const int current = sched_getcpu();
  if (current < 0 || sched_getaffinity(0, sizeof own_cores, &own_cores) != 0) return;
  CPU_SET(current, &one);
  cores_are_hidden = sched_setaffinity(0, sizeof one, &one) == 0;
}

__attribute__((section(".preinit_array"), used)) void (*const kBeforeLibraries)() = hide_cores;

void restore_cores() {
  if (cores_are_hidden) sched_setaffinity(0, sizeof own_cores, &own_cores);
}

}  // namespace
}  // namespace lariat::cli

int main(int argc, char** argv) {
  using namespace lariat;
  cli::restore_cores();
  cli::handle_signals();
  std::optional<Session> session;  // Outlives the message, because ranks wait for each other as it closes.
  try {
    return cli::run(session.emplace(), Names(argv + 1, argv + argc));
  } catch (const Error& error) {
    if (!session || session->rank() == 0)
      cli::say(error.status() == Stopped::kStatus ? "stopped" : "error", error.what());
    return error.status();
  } catch (const std::exception& error) {
    cli::say("error", error.what());
    return RunError::kStatus;
  }
}
