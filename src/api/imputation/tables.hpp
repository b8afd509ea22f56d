// Work on each completed table. Tables are dealt to ranks, threads and GPUs as replicates are, and each is made where
// it is used, so that only one for each thread is in memory.
#pragma once

#include "api/run.hpp"
#include "model/regression.hpp"

namespace lariat {

/// What the work on one table gives.
struct TablePart {
  Matrix draws = {}, effects = {};  ///< One row for each draw
  Matrix covariance_root = {};
  std::vector<Indices> models = {};

  // These are taken from the part's result.
  Vector centres = {}, spreads = {}, inclusion = {};  ///< Of each parameter: its mean and sd, or its estimate and se
  Numbers imputed_shares = {};
  double residual_sd = kNaN, degrees = kNaN;
  Names warnings = {};
  bool failed_diagnostic = false;
};

/// The checkpoint holds the parts that are done while this lives, so make it before any work that a resumed run
/// repeats.
class TableWork {
 public:
  using Task = std::function<TablePart(Run& part, const Regression& table)>;

  TableWork(Run& run, RunSettings settings);
  TableWork(const TableWork&) = delete;

  /// Collective. Rank 0 gets the parts, and its result their warnings.
  std::vector<TablePart> on_each(const Regression& regression, const Task& task);

 private:
  using Source = std::function<std::shared_ptr<const Design>(Index number)>;

  Numbers do_table(Communicator& communicator, int threads, const Regression& table, Index number,
                   const Task& task) const;
  void deal_tables(Index count, const Source& source, const Task& task);
  void share_each_table(Index count, const Source& source, const Task& task);

  Run& run_;
  RunSettings settings_;
  std::vector<Numbers> done_;
  Checkpoint::Kept kept_;
};

}  // namespace lariat
