// Multiple imputation by chained equations (van Buuren, 2018). Each incomplete column in turn is regressed on all the
// other features, and its gaps are filled by matching.
#pragma once

#include "model/imputation/features.hpp"

namespace lariat {

class Imputer {
 public:
  Imputer(std::shared_ptr<const Design> design, std::shared_ptr<const TableGaps> gaps);

  /// The design on completed table `number`, which depends on nothing but that and the stream. Safe from several
  /// threads.
  std::shared_ptr<const Design> complete(kernels::CpuDevice& cpu, kernels::Stream stream, Index number) const;

 private:
  class Chained;

  std::vector<Numbers> draw_values(Generator random) const;
  void rank_features();

  std::shared_ptr<const Design> design_;
  std::shared_ptr<const TableGaps> gaps_;
  Features features_;
  std::vector<Indices> predictors_;  // Of each unknown
  Matrix first_sums_;                // Of the features' products, unless they are too many
};

}  // namespace lariat
