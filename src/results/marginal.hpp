// One parameter's summary, from its draws.
#pragma once

#include "base/index.hpp"
#include "lariat/result.hpp"
#include "lariat/settings.hpp"

namespace lariat {

class Summarizer {
 public:
  Summarizer(Index count, Index chains, const OutputSettings& output);

  /// One thread's memory. It takes up to 20 bytes a draw.
  struct Workspace {
    Numbers draws;
    std::vector<std::uint64_t> order;
    std::vector<std::uint16_t> bins;
    std::vector<float> series;
  };

  /// Of `work.draws`, which may be reordered.
  Values operator()(Workspace& work) const { return named(numbers(work)); }
  /// The same in two steps, between which it can cross ranks.
  Numbers numbers(Workspace& work) const;
  static Values named(const Numbers& numbers);

 private:
  struct Ranked {
    Numbers quantiles;  // At `probabilities_`
    double bulk_ess, tail_ess, r_hat;
  };

  Ranked rank_by_sorting(Workspace& work) const;
  Ranked rank_by_bins(Workspace& work, double sd) const;
  // Tied draws share the score of their mean rank.
  float score(Index first, Index last) const { return scores_[first + last - 1]; }
  float single_score(Index rank) const { return score(rank, rank + 1); }
  void score_ranks(Workspace& work) const;
  void score_folded_ranks(Workspace& work, double median) const;
  double tail_ess(Workspace& work, double cut) const;

  Index count_, chains_;
  Numbers probabilities_;      // The tails' two, the median, the interval's limits, and any that was asked for
  std::vector<float> scores_;  // The normal scores of the ranks, in steps of a half
};

/// The mean, sd and interval of something that is worked out from the draws.
Values spread_of_draws(Numbers draws, double level);

/// With linear interpolation, as NumPy's and R's defaults.
double quantile_of_sorted(std::span<const double> sorted, double probability);

/// The chance that an event has a higher score than a non-event, with ties counting half. NaN without both.
double area_under_curve(const Numbers& events, Numbers others);

}  // namespace lariat
