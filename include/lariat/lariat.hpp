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
  /// If it initialises MPI, that is finalised as the process ends, so further sessions may follow.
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

/// Which predictors matter: inclusion probabilities, debiased intervals, discoveries and the section "credible_sets".
Result select(Session& session, const Data& data, const SelectSettings& settings = {});

/// New draws from the map in a result or map file.
Result draw(Session& session, const std::string& file, const MoreDrawsSettings& settings = {});
Result draw(Session& session, const Result& fitted, const MoreDrawsSettings& settings = {});

/// Estimates, or medians and intervals, over a grid of penalties, in the section "path".
Result path(Session& session, const Data& data, const PathSettings& settings = {});

/// A point estimate.
Result fit(Session& session, const Data& data, const FitSettings& settings = {});

/// The posterior mode, by simulated annealing.
Result anneal(Session& session, const Data& data, const AnnealSettings& settings = {});

/// An unpenalised fit of the predictors that the lasso keeps.
Result refit(Session& session, const Data& data, const RefitSettings& settings = {});

/// Trend filtering, with bootstrap or posterior bands.
Result trend(Session& session, const Data& data, const TrendSettings& settings = {});

/// The weighted bootstrap of a neural classifier. Without `test`, the training file is split.
Result neural(Session& session, const Data& train, const std::optional<Data>& test,
              const NeuralSettings& settings = {});

/// Tie probabilities and change points of a dynamic network, from the columns time, source and target.
Result network(Session& session, const Data& edges, const NetworkSettings& settings = {});

/// Predictions for new rows from a stored regression, in the section "predictions".
Result predict(Session& session, const std::string& file, const Data& rows, const CommonSettings& settings = {});
Result predict(Session& session, const std::string& file, const Data& rows, const CommonSettings& settings,
               const NewRowSettings& rules);
Result predict(Session& session, const Result& fitted, const Data& rows, const CommonSettings& settings = {},
               const NewRowSettings& rules = {});

/// Each predictor's effect on the mean response, averaged over the rows, in the section "effects".
Result effects(Session& session, const std::string& file, const Data& rows, const EffectsSettings& settings = {});
Result effects(Session& session, const Result& fitted, const Data& rows, const EffectsSettings& settings = {});

/// Stored results side by side, in the section "comparison".
Result compare(Session& session, const std::vector<std::string>& files, const CommonSettings& settings = {});

/// Writes one HTML page about stored results to `settings.output.path`.
Result report(Session& session, const std::vector<std::string>& files, const CommonSettings& settings);
/// The same, with the paths of these pairs of a network, each as SOURCE:TARGET.
Result report(Session& session, const std::vector<std::string>& files, const CommonSettings& settings,
              const std::vector<std::string>& pairs);

/// The summary of a stored result.
Result summary(Session& session, const std::string& file, const CommonSettings& settings = {});

/// Each rank's host, cores, instruction set and GPU, in the section "devices".
Result devices(Session& session, const CommonSettings& settings = {});

/// Makes the runs that are going on, or else the next, save any checkpoint and throw Stopped. Safe in a signal handler.
void request_stop() noexcept;

const char* version();

}  // namespace lariat
