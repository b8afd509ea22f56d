// One command, as an interpreter runs it: on a thread of its own, so that the interpreter stays free to be interrupted.
// It needs only the public headers, because R builds its side with its own flags.
#pragma once

#include <optional>

#include "lariat/lariat.hpp"

namespace lariat {

/// Turns a setting's name, and its value or nothing, into the caller's own words.
using KeywordSpeller = std::string (*)(std::string_view name, std::string_view value);

/// As in missing="impute", with underscores, and with this sign of assignment.
std::string spell_as_keyword(std::string_view name, std::string_view value, std::string_view equals);

class Call {
 public:
  /// Its messages name settings by `spell`.
  Call(const std::string& command, KeywordSpeller spell);
  Call(const Call&) = delete;
  ~Call() { stop(); }

  /// By its flag's name, or for a file by its input's, as in DATA. "true" and "false" also work a switch.
  void set(const std::string& name, const std::string& word);
  /// The command's table. A second is a neural network's test set.
  void give(std::shared_ptr<const Table> table);
  void give(std::shared_ptr<const Result> fitted);

  /// On this process alone, or on the ranks of a communicator, as `MPI_Comm_c2f` gives it.
  void start(std::optional<int> communicator);
  /// Whether it has ended.
  bool wait(double seconds);
  /// Asks a run that is still going to stop, and does not wait for it.
  void stop();
  /// Empty before any progress.
  std::string progress() const;
  /// Once it has ended. Throws what the run threw. Null except on rank 0.
  std::shared_ptr<const Result> result() const;

  /// Waits for the runs that were abandoned. Call it before the process ends.
  static void settle();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// A row for each of a command's settings: its name, value and help.
std::vector<Values> settings_of(const std::string& command, KeywordSpeller speller);

/// As the command line prints it, with `for_all` saying how to see rows that it leaves out.
std::string text_of(const Result& result, const std::string& for_all);

}  // namespace lariat
