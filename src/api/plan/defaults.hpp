// What the data settle before a model is fitted: which terms are shrunk and by which prior, and whether some column
// groups the rows. Each function is collective, and says in a note what it did.
#pragma once

#include "api/run.hpp"
#include "model/regression.hpp"
#include "results/checks/check.hpp"

namespace lariat {

/// A checkpoint may be of a run that settled nothing.
struct KeptDefaults {
  explicit KeptDefaults(Run& run) : kept(run.checkpoint.keep("amends", apply)) {}
  KeptDefaults(const KeptDefaults&) = delete;

  bool apply = true;
  Checkpoint::Kept kept;
};

/// Whether the settings neither name a prior nor need the Laplace prior. Not collective.
bool leaves_prior_open(const SampleSettings& settings);

/// For a posterior. Returns the checks that it mended, on rank 0.
std::vector<Check> settle_model(Run& run, Regression& regression, SampleSettings& settings,
                                const KeptDefaults& defaults);

/// Checks the independence of a first fit, and gives a grouping that fails a random intercept if the settings leave
/// that open. Returns the check if it failed, on rank 0.
std::optional<Check> add_random_intercept(Run& run, Regression& regression, ModelSettings& model);

/// Makes the groups of this column the folds, and the units of the errors. For rank 0.
void fold_by(Regression& regression, const Column& grouping);
/// The same for one that a first fit finds, unless the settings name one. Collective.
void fold_by_any_grouping(Run& run, Regression& regression, const ModelSettings& model, const KeptDefaults& defaults);

}  // namespace lariat
