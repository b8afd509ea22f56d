// A model's genotypes, which every rank reads for itself.
#pragma once

#include "methods/chains/problem.hpp"

namespace lariat {

/// The model's rows are in order of their environments, so that a block of deviations need hold only its own.
struct PanelRows {
  BedFiles files;
  Indices individuals;  ///< Each once in an environment, however many records it has there
  Indices starts;       ///< Of each environment's individuals, and then their end
  Indices places;       ///< Of each of the model's rows, among the individuals
};

void describe(Fields& fields, PanelRows& panel);

/// Sets `order` to the design's rows, as the model has them.
PanelRows panel_rows(const Design& design, Indices& order);

/// The problem's penalised columns. Collective.
std::unique_ptr<ColumnBlocks> panel_blocks(Context& context, const ChainProblem& problem, const PanelRows& panel);

}  // namespace lariat
