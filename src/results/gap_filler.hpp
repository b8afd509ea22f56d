// What a new row's gaps may hold, given its other predictors. It is the normal law with the training rows' means and
// covariances, so it needs no row of theirs.
#pragma once

#include <mutex>
#include "data/encoding/new_rows.hpp"

namespace lariat {

/// What is still unknown of one row.
struct Guess {
  Indices places;            ///< Of the predictors that the others say something of
  Matrix covariance;         ///< Of those, given the others
  std::vector<Range> apart;  ///< Columns that count as independent of all others

  bool is_empty() const { return places.empty() && apart.empty(); }
  /// The covariance of what the gaps add under these two sets of slopes.
  double between(const Encoding& encoding, const Vector& first, const Vector& second) const;
};

class GapFiller {
 public:
  /// Moves the `guessed` predictors of a row from their training means to their conditional ones. Every call must have
  /// the same encoding. Safe from several threads.
  Guess fill(const Encoding& encoding, const std::vector<Range>& guessed, double* row) const;

 private:
  struct Learnt {
    std::once_flag once;
    Matrix precision;                                 // Of the standardised predictors. Empty where it is unknown.
    std::vector<std::pair<Index, Indices>> products;  // The predictors that are products of others
  };

  void learn(const Encoding& encoding) const;

  std::shared_ptr<Learnt> learnt_ = std::make_shared<Learnt>();
};

}  // namespace lariat
