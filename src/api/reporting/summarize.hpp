// From a table of draws to the rows of a result.
#pragma once

#include "api/run.hpp"
#include "results/draw_table.hpp"

namespace lariat {

/// One row per parameter, or for those at these `places`. Uses this rank's threads.
std::vector<Values> summarize(Run& run, const DrawTable& table, const OutputSettings& output,
                              const std::optional<Indices>& places = {});

/// Sets the result's parameters, and the facts about its draws.
void report_draws(Run& run, const DrawTable& table, const OutputSettings& output, std::vector<Values> rows = {});

/// The rows for that, with the work shared among the ranks. Collective.
std::vector<Values> summarize_together(Run& run, const DrawTable& table, const OutputSettings& output);
/// The same where each rank holds a share of the parameters.
std::vector<Values> summarize_shares(Run& run, const DrawTable& share, const Layout& whole,
                                     const OutputSettings& output);

/// The same for a bootstrap, with the estimates from all the data, their bias and each share of exact zeros.
void report_replicates(Run& run, const DrawTable& table, const Numbers& estimates, const OutputSettings& output);

inline double wanted_ess(Index chains) { return 100.0 * static_cast<double>(chains); }

struct WorstMixing {
  const Values* row = nullptr;  ///< Null if all have mixed
  double shortfall = 1;         ///< About how many times as long the run should have been
};

WorstMixing find_worst_mixing(const std::vector<Values>& parameters, Index chains, double wanted);

/// For draws from a Markov chain: fails the diagnostic unless these parameters have mixed, and names the worst.
/// If they have, a note counts the result's other parameters that have not.
void check_mixing(Run& run, const std::vector<Values>& parameters, Index chains, std::string_view remedy);

/// Gives a row a new summary of its draws. Pooled draws cannot tell their own diagnostics, so those stay.
void restate_draws(Values& row, const Values& summary);

/// Works out an unpenalised estimate's test and interval from its standard error and the result's facts.
void restate_test(Values& row, const Values& facts);

/// Converts a regression's rows to the scale of the scaled predictors.
void show_scaled(Result& result, const Encoding& encoding, const OutputSettings& output);

}  // namespace lariat
