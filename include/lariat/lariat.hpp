// Lariat's commands. Under MPI every rank makes the same calls with the same settings.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "lariat/error.hpp"
#include "lariat/result.hpp"
#include "lariat/settings.hpp"
#include "lariat/table.hpp"

namespace lariat {

class Communicator;

/// The ranks that work together.
class Session {
 public:
  /// All the ranks that mpirun or srun started, or this process alone, in which case MPI is never touched.
  /// It finalises MPI only if it initialised it.
  Session();
  /// The ranks of the caller's own communicator, given as `MPI_Comm_c2f(communicator)`.
  explicit Session(int communicator_handle);

  int rank() const;
  int ranks() const;

 private:
  friend class Run;
  std::shared_ptr<Communicator> communicator_;
};

/// Draws from the posterior, with their summary.
Result sample(Session& session, const Data& data, const SampleSettings& settings = {});

/// New draws from the map in a result or map file.
Result draw(Session& session, const std::string& file, const MoreDrawsSettings& settings = {});

/// Medians and intervals over a grid of prior rates, in the section "path".
Result path(Session& session, const Data& data, const PathSettings& settings = {});

/// The summary of a stored result.
Result summary(Session& session, const std::string& file, const CommonSettings& settings = {});

/// Each rank's host, cores, instruction set and GPU, in the section "devices".
Result devices(Session& session, const CommonSettings& settings = {});

/// Asks a run that has a checkpoint to save it and throw Stopped. Safe in a signal handler.
void request_stop() noexcept;

const char* version();

}  // namespace lariat
