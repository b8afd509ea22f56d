// One answer from the completed tables.
#pragma once

#include "api/imputation/tables.hpp"
#include "formats/result_file.hpp"
#include "results/posterior_draws.hpp"

namespace lariat {

/// For the run on the first table, which settles the model and judges the sampler. It need not be long.
SampleSettings for_first_table(const Regression& regression, SampleSettings settings);

/// For each table's share of so many draws, as one chain, under what the run has settled. Collective.
SampleSettings for_each_table(Run& run, SampleSettings settings, Index draws, Index tables);

/// Draws from each table's posterior and pools them, in place of the `first` table's own. Collective.
ResultFile pool_posteriors(Run& run, TableWork& work, const Regression& regression, const SampleSettings& settings,
                           const ResultFile& first);

/// Pools again, from more tables, if the default count proves too few for the missing information. Collective.
ResultFile with_enough_tables(Run& run, Regression regression, const ModelSettings& model,
                              const std::function<ResultFile(const Regression&)>& pool);

// The rest are for rank 0.

/// Each chain takes an equal piece of every table's draws. The statistic "imputation" says whose a draw is.
std::shared_ptr<DrawTable> pool_draws(Layout layout, const std::vector<TablePart>& parts, Index chains,
                                      const std::string& near);
/// These rows of each part, one part after another.
Matrix stack_of(const std::vector<TablePart>& parts, Matrix TablePart::*rows);

/// Adds to the summaries of pooled draws their Monte Carlo error, between tables too, and their missing information.
void report_spread_of_tables(Run& run, const std::vector<TablePart>& parts);

/// Rubin's rules, for the result's estimates, errors and tests. Inclusion is averaged.
void pool_estimates(Run& run, const std::vector<TablePart>& parts);
/// F with F'F the total covariance by those rules, of as many parameters as the parts' roots have.
Matrix pool_covariance_roots(const std::vector<TablePart>& parts);

}  // namespace lariat
