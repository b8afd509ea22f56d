// What the solvers and methods found, as a result's named values and warnings. All are for rank 0.
#pragma once

#include "api/run.hpp"
#include "methods/resample/replicates.hpp"
#include "solvers/ep/rate_em.hpp"
#include "solvers/validation/cross_validation.hpp"

namespace lariat {

/// `rate` is where it ended.
void report_em(Run& run, const EmHistory& history, double rate);

/// Says when the rows cannot fill the folds well.
void advise_on_folds(Run& run, const Problem& problem, Index folds);
/// Adds the section "cross_validation", and says when the choice is at the end of the grid.
void report_curve(Run& run, const Curve& curve, LambdaRule rule);

/// Returns the draws.
std::shared_ptr<DrawTable> report_failures(Run& run, const Replicates& replicates);
/// Says that the weighted bootstrap's draws are approximate.
void report_weighted_bootstrap(Run& run, PriorWeight rule);

}  // namespace lariat
