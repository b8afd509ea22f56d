// Checks of the model against its own rows. One fails only where the misfit is both beyond chance and large enough to
// matter, so that on data from the model few runs fail any.
#pragma once

#include "model/design.hpp"
#include "results/draw_table.hpp"

namespace lariat {

struct Check {
  std::string name;
  double statistic = kNaN;
  std::string advice = {};           ///< Empty if it passed
  const Column* grouping = nullptr;  ///< The one that a failed check of independence names
  Indices confounded = {};           ///< The predictors that fail the check of confounding
  /// What it found, for the note that replaces the advice where the harm is mended. Empty if wider errors cannot mend
  /// it.
  std::string finding = {};
  bool is_mended = false;
};

/// A fit at its posterior mean, in the data's units.
struct FittedRows {
  const Design& design;
  Response y;
  Terms eta;
  double parameters;  ///< About how many the data had to fit
};

/// A quick ridge fit of the first rows, without any group terms, in the scaled problem.
FittedRows first_fit(const Design& design);

// Each is nothing for a model to which it does not apply.

/// Residuals against every column that could be a grouping.
std::optional<Check> check_independence(const FittedRows& fit);
/// Whether any could.
bool has_possible_groupings(const Design& design);
/// Residuals against a curve in each numeric predictor. It allows for rows that a `grouping` makes alike.
std::optional<Check> check_linearity(const FittedRows& fit, const Column* grouping);
std::optional<Check> check_spread(const FittedRows& fit);
std::optional<Check> check_tails(const FittedRows& fit);
std::optional<Check> check_zeros(const FittedRows& fit);
std::optional<Check> check_proportional_hazards(const FittedRows& fit);

/// Whether the likelihood is far from a prior that the user gave.
std::optional<Check> check_prior_conflict(const Encoding& encoding, const DrawTable& draws);

// These need no fit, and so can speak before a long run.

/// Whether a few columns of a wide table stand out far more than one Laplace prior expects.
std::optional<Check> check_sparsity(const Design& design);
/// Whether the penalised columns predict one that is left unpenalised.
std::optional<Check> check_confounding(const Design& design);

}  // namespace lariat
