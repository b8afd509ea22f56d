#include <sched.h>
#include <unistd.h>

#include <csignal>
#include <optional>

#include "cli/invocation.hpp"
#include "cli/progress_bar.hpp"
#include "formats/printout.hpp"
#include "runtime/launcher.hpp"
#include "runtime/staged_file.hpp"

namespace lariat::cli {
namespace {

// Only a message that points at a place with a caret has lines of its own.
void say(std::string_view label, std::string_view text) {
  fmt::print(stderr, "{}: {}\n", label, text.ends_with(" ^") ? std::string(text) : printable(text));
}

void write_out(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw RunError("cannot write to standard output.");
  }
}

std::string render(const Result& result, Format format, bool shows_all) {
  if (format == Format::json) return to_json(result) + "\n";
  return format == Format::csv ? csv_of(result) : printout(result, shows_all ? "" : "pass --all or --format csv");
}

volatile std::sig_atomic_t was_signalled = 0;

// A job without a checkpoint ignores the warning of its time limit, and uses what time it has.
Result run_with_progress(Command& command, Session& session, bool quiet) {
  ProgressBar bar(isatty(STDERR_FILENO) != 0);
  if (!command.common().run.checkpoint.empty()) command.common().run.should_stop = [] { return was_signalled != 0; };
  if (!quiet) command.common().run.progress = [&](const Progress& now) { bar.show(now); };
  return command.run(session);
}

// Help needs no session, so it works under any launcher.
int run(std::optional<Session>& session, const Names& arguments) {
  Parsed parsed;
  try {
    parsed = parse(arguments);
  } catch (const InputError&) {
    session.emplace();  // So that only one rank reports it
    throw;
  }
  if (!parsed.invocation) {
    if (is_first_task()) write_out(parsed.text);
    return 0;
  }
  const Invocation& invocation = *parsed.invocation;
  invocation.command->common().output.command_line = "lariat " + joined(arguments, " ");
  invocation.command->common().output.returns_draws = false;
  Names said;
  invocation.command->common().run.early_warning = [&](const std::string& text) {
    say("warning", said.emplace_back(text));
  };
  const Result result = run_with_progress(*invocation.command, session.emplace(), invocation.quiet);
  if (session->rank() != 0) return 0;
  write_out(render(result, invocation.format, invocation.shows_all));
  for (const std::string& note : invocation.quiet ? Names() : result.notes) say("note", note);
  for (const std::string& warning : result.warnings) {
    if (std::ranges::count(said, warning) == 0) say("warning", warning);
  }
  if (result.unconverged)
    say("error", "the sampler failed its diagnostics. To accept this run, pass --allow-unconverged.");
  return result.is_refused(invocation.strict) ? RunError::kStatus : 0;
}

// The signal then ends the process as it would have, so that the shell or the scheduler sees the cause.
void clean_up_and_end(int signal) {
  delete_staged_files();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

// Installed first, because SIGUSR1's default is to kill. A file size limit should give an error, not a core dump.
void handle_signals() {
  struct sigaction action = {};
  action.sa_handler = [](int /*signal*/) { was_signalled = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP}) {
    if (std::signal(signal, clean_up_and_end) == SIG_IGN) std::signal(signal, SIG_IGN);  // As under nohup
  }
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
    return cli::run(session, Names(argv + 1, argv + argc));
  } catch (const Error& error) {
    if (!session || session->rank() == 0)
      cli::say(error.status() == Stopped::kStatus ? "stopped" : "error", error.what());
    return error.status();
  } catch (const std::exception& error) {
    cli::say("error", error.what());
    return RunError::kStatus;
  }
}
