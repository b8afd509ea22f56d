// How well a posterior predicts rows that it has not seen.
#pragma once

#include "model/design.hpp"
#include "results/predictor.hpp"

namespace lariat {

/// For some of the table's rows. A row of trials is one row.
struct HeldOut {
  Indices rows;  ///< Among the selection's table rows
  Numbers log_densities, shapes;
  Numbers means;  ///< Of the response, of a survival model's risk, or of the chance of a row's own class

  /// As in PairTally, for a response that is an event.
  Numbers pairs = {}, right = {};
  Numbers genetic_values = {};  ///< NaN without genotypes

  void append(const HeldOut& more);
  /// By rising row.
  void sort();
};

/// Results are ranked only if they agree in this.
Array response_hash_of(const Numbers& responses);

/// A squared error or a log probability so many times the usual one comes from a mean that has overflowed.
inline constexpr double kOverflowRatio = 1e6;

struct Estimated {
  double value = kNaN, se = kNaN;
};

/// The slope of a regression in this family on the predicted etas. NaN where it has no finite one.
Estimated calibration_slope(const Likelihood& likelihood, const Response& y, const Terms& etas);

/// The log likelihood of each of these table rows, from the log densities of the design's rows that they have.
Terms by_table_row(const Design& design, const std::vector<Range>& rows, const Terms& weighted_densities);

/// Scores these table rows. If the draws have seen them, `left_out` has the runs of them that importance sampling
/// leaves out together.
HeldOut score_rows(const Design& design, const Predictor& predictor, const ModelRows& table, const Indices& rows,
                   const std::vector<Range>& left_out);

/// The section "performance". If only some rows were scored, `plug_in` has every row's log likelihood at the posterior
/// mean, whose sum anchors the elpd.
Section summarize_performance(const Design& design, const HeldOut& held_out, const Terms& plug_in);

}  // namespace lariat
