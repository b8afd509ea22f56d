// From a table of draws to the rows of a result.
#pragma once

#include "api/run.hpp"
#include "results/draw_table.hpp"

namespace lariat {

/// One row per parameter. Uses this rank's threads.
std::vector<Values> summarize(Run& run, const DrawTable& table, const OutputSettings& output);

/// Sets the result's parameters, and the facts about its draws.
void report_draws(Run& run, const DrawTable& table, const OutputSettings& output, std::vector<Values> rows = {});

/// The rows for that, with the work shared among the ranks. Collective.
std::vector<Values> summarize_together(Run& run, const DrawTable& table, const OutputSettings& output);

/// The same for a bootstrap, with the estimates from all the data, their bias and each share of exact zeros.
void report_replicates(Run& run, const DrawTable& table, const Numbers& estimates, const OutputSettings& output);

/// For draws from a Markov chain: fails the diagnostic unless they have mixed, and names the worst parameter.
void check_mixing(Run& run, const std::vector<Values>& parameters, Index chains, std::string_view remedy);

/// Works out an unpenalised estimate's test and interval from its standard error and the result's facts.
void restate_test(Values& row, const Values& facts);

/// Converts a regression's rows to the scale of the scaled predictors.
void show_scaled(Result& result, const Encoding& encoding, const OutputSettings& output);

}  // namespace lariat
