// From weighted proposals to unweighted draws. Rank 0 takes proposals in their numbered order, so the draws do not
// depend on who made them.
#pragma once

#include "methods/transport/transport.hpp"
#include "results/draw_table.hpp"
#include "results/weights.hpp"

namespace lariat {

/// A fitted transport with its model: what a map file holds.
struct Sampler {
  Encoding encoding;
  std::optional<double> sigma;
  Transport transport;
  std::uint64_t seed = 0;
  Index next_proposal = 0;  ///< Where the stream goes on
};

void describe(Fields& fields, Sampler& sampler);

struct CorrectionReport {
  Correction correction = Correction::none;
  int thin = 1;
  WeightTally weights;  ///< Of the proposals used, in units of the pilot's mean
  double accepted = 0;
  double not_monotone = 0;
};

struct CorrectedDraws {
  std::shared_ptr<DrawTable> table;  ///< On rank 0
  CorrectionReport report;
};

/// Collective. Advances `sampler.next_proposal` on rank 0. Draws that do not fit in memory go beside `near`.
CorrectedDraws draw_corrected(Context& context, Checkpoint& checkpoint, Sampler& sampler, const DrawSettings& settings,
                              const std::string& near);

}  // namespace lariat
