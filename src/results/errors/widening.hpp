// Errors that hold where the model does not. The excess covariance E = sum(d d') - V H V is near zero if the model is
// right. Draws are stretched about their mean, along the directions in which it is positive.
#pragma once

#include "results/errors/influence.hpp"
#include "results/errors/spread.hpp"

namespace lariat {

struct Widening {
  Vector centre;  ///< Of the parameters
  /// A row for each direction. The first gives a draw's distance along it in sds, and the second the change for one sd.
  Matrix reads, moves;
  Terms ratios;                ///< Of the variance that is wanted along each, to the model's
  double degrees = kInfinity;  ///< Of those estimates
  double factor = 1;           ///< By which the sd grows, for the coordinate where it grows most
  std::string unit;            ///< The column whose groups were the units, if any
};

void describe(Fields& fields, Widening& widening);

/// Whether some coordinate's excess is both large enough to matter and beyond chance.
bool needs_widening(const Influences& sums, const PosteriorSpread& spread);

Widening widening_from(const Influences& sums, const PosteriorSpread& spread, const Coordinates& coordinates,
                       Vector centre);

/// Any scratch file is made beside `near`.
std::shared_ptr<DrawTable> widened(const DrawTable& table, const Widening& widening, const std::string& near);

}  // namespace lariat
