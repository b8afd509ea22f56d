// A stored regression and the rows that it is applied to, for the commands that do that. All of it is for rank 0.
#pragma once

#include "api/run.hpp"
#include "api/stored.hpp"
#include "results/predictor.hpp"
#include "results/survival.hpp"

namespace lariat {

/// With the records that the next function needs, and the baseline.
ResultFile open_model(const Stored& fitted);
Predictor predictor_of(const std::string& name, ResultFile& stored, double level, Index most_draws);

/// Read as the training rows were, with the columns that the model derives from them. The command needs `more`.
std::shared_ptr<const Table> read_rows_for(Run& run, const Result& source, const Encoding& encoding, Data data,
                                           const Names& more = {});

/// Says how the variants matched. Throws InputError if those that are absent carry most of the genetic variance.
void report_variants(Run& run, const Result& source, const Encoding& encoding, const NewRows& rows);

/// Empty unless it is a Cox model.
StoredHazard hazard_of(const std::string& name, ResultFile& stored);

}  // namespace lariat
