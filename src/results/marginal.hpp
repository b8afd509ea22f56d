// One parameter's summary, from its draws.
#pragma once

#include "base/index.hpp"
#include "lariat/result.hpp"
#include "lariat/settings.hpp"

namespace lariat {

class Summarizer {
 public:
  Summarizer(Index count, Index chains, const OutputSettings& output);

  /// One thread's memory. It takes 20 bytes a draw.
  struct Workspace {
    Numbers draws;
    std::vector<std::uint64_t> order;
    std::vector<float> series;
  };

  /// Of `work.draws`, which are left sorted.
  Values operator()(Workspace& work) const;

 private:
  float single_score(Index rank) const {
    return rank < std::ssize(scores_) ? scores_[rank] : -scores_[count_ - 1 - rank];
  }
  float score(Index first, Index last) const;
  void score_ranks(Workspace& work) const;
  void score_folded_ranks(Workspace& work, double median) const;
  double tail_ess(Workspace& work, double cut) const;

  Index count_, chains_;
  double level_;
  std::optional<double> quantile_;
  std::vector<float> scores_;  // The normal scores of the lower half of the ranks
};

/// With linear interpolation, as NumPy's and R's defaults.
double quantile_of_sorted(std::span<const double> sorted, double probability);

/// The chance that an event has a higher score than a non-event, with ties counting half. NaN without both.
double area_under_curve(const Numbers& events, Numbers others);

}  // namespace lariat
