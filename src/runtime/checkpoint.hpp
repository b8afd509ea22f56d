// Saving and resuming. A method joins in two lines: it `keep`s its state, and calls `safe_point` wherever that state
// describes the run completely. Every call is collective. Without a path they do nothing.
#pragma once

#include <list>
#include <memory>

#include "runtime/context.hpp"

namespace lariat {

class CheckpointReader;
class CheckpointWriter;

class Checkpoint {
 public:
  /// The state is part of every save while this lives.
  struct Kept {
    bool restored = false;
    std::shared_ptr<void> membership;
  };

  /// State too large for one piece. Saving and loading go block by block, so any layout can resume it.
  struct Blocks {
    std::function<Index()> count;  ///< Read on rank 0
    bool sharded;                  ///< Or else all on rank 0
    std::function<Numbers(Index block)> save;
    std::function<void(Index block, const Numbers& values)> load;
  };

  Checkpoint(Context& context, std::string path, double every_seconds);
  ~Checkpoint();

  /// Resumes from the file if there is one. Refuses one whose `identity`, the data's hash and the settings, differs.
  /// Rank 0 first lets `upgrade` change what it has read. Returns whether it resumes.
  bool open(const Record& identity, const std::function<void(CheckpointReader&)>& upgrade);

  bool is_wanted() const { return !path_.empty(); }
  const std::string& path() const { return path_; }
  /// Whether it has this state still to restore.
  bool holds(const std::string& name);

  /// Saves rank 0's `state`. Restores it on every rank, if the checkpoint has it.
  template <class T>
  [[nodiscard]] Kept keep(const std::string& name, T& state) {
    return keep_record(
        name, [&state] { return to_record(state); },
        [&state](Record record) { load_record(std::move(record), state); });
  }
  [[nodiscard]] Kept keep_blocks(const std::string& name, const Blocks& blocks);

  /// Sets `value` by `compute`, unless the checkpoint holds it already.
  template <class T, class Compute>
  [[nodiscard]] Kept stage(const std::string& name, T& value, Compute compute) {
    if (!holds(name)) value = compute();
    return keep(name, value);
  }

  /// Saves when it is time to. When any rank is asked to stop, saves and throws Stopped.
  void safe_point();
  /// Deletes the file, once the result is safe.
  void finish();

 private:
  using Saver = std::function<void(CheckpointWriter*)>;  // The writer is null except on rank 0.

  Kept keep_record(const std::string& name, const std::function<Record()>& save,
                   const std::function<void(Record)>& load);
  Kept enrol(bool restored, Saver saver);
  void for_each_block(Index count, bool sharded, const std::function<void(Index block, int owner)>& visit) const;
  void save();

  Team& team_;
  Cancellation& cancellation_;
  std::string path_;
  double every_seconds_;
  Stopwatch since_save_;
  Record identity_;
  std::unique_ptr<CheckpointReader> reader_;
  bool resumed_ = false;
  std::list<Saver> savers_;
};

}  // namespace lariat
