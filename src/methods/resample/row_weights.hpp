// The weight that each replicate gives each row.
#pragma once

#include "solvers/losses/problem.hpp"

namespace lariat {

class RowWeights {
 public:
  /// `method` is wbb or bootstrap.
  RowWeights(Context& context, const Problem& problem, Method method);

  Vector operator()(Index replicate) const;
  /// Whether they are all Exp(1), which a device can draw for itself.
  bool are_exponential() const {
    return method_ == Method::wbb && problem_.groups().empty() && (problem_.weights().array() == 1).all();
  }

 private:
  Vector resampled_counts(Index replicate) const;
  Vector by_group(Index replicate) const;

  Context& context_;
  const Problem& problem_;
  Method method_;
  Numbers cumulative_;  // Of the rows' own weights, unless they are all 1
};

}  // namespace lariat
