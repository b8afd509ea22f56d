// When the chain takes GPUs, and what it keeps on them. All of these are collective.
#pragma once

#include "api/run.hpp"
#include "mcmc/scheme.hpp"

namespace lariat {

void bind_for_genotypes(Run& run, const Encoding& encoding);
/// For the exact likelihood of a tall table, beside a Gaussian that stands in for it.
void bind_for_rows(Run& run, const Encoding& encoding);
/// Copies a dense model's predictors to each worker's GPU, if that is asked for or will pay.
void place_table(Run& run, Model& model, const Wishes& wishes);

}  // namespace lariat
