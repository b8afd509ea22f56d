// From weighted proposals to unweighted draws. Proposals are taken in their numbered order, so the draws do not depend
// on who made them.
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
  std::shared_ptr<DrawTable> table;  ///< On rank 0, or each rank's share of the parameters
  CorrectionReport report;
  std::optional<Layout> whole = {};  ///< Of all the shares, if there are any
};

/// Collective. Advances `sampler.next_proposal` on rank 0. Draws that do not fit in memory go beside `near`.
/// `may_share` lets every rank keep the draws of some parameters, so that none handles them all.
CorrectedDraws draw_corrected(Context& context, Checkpoint& checkpoint, Sampler& sampler, const DrawSettings& settings,
                              const std::string& near, bool may_share);

}  // namespace lariat
