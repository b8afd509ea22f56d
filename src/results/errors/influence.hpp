// How far the estimate moves when one unit is left out. A unit g is a row or a group of rows, with the score s and the
// information H, and the move is d = (V^-1 - H)^-1 s. All is worked out along the columns of a root of V.
#pragma once

#include "model/likelihood.hpp"

namespace lariat {

/// Some rows' derivatives along some directions, with a column for each direction.
struct RowDerivatives {
  Matrix scores;  ///< A row for each row
  Matrix roots;   ///< Of its information: a row for each of its outputs
};

/// What the likelihood says of each row's etas.
class RowInformation {
 public:
  RowInformation(const Likelihood& likelihood, const Response& y, const Terms& eta);

  /// For each output, `directions` has the change of these rows' etas along each direction.
  RowDerivatives along(std::span<const Index> rows, const std::vector<Matrix>& directions) const;

 private:
  Index rows_, outputs_;
  Terms scores_;
  Matrix roots_;  // Each row's is a square matrix over the outputs, by rows.
};

/// The same for all the rows of a Cox model, each of which is compared with those at risk beside it.
RowDerivatives derivatives_at_risk(const Response& y, const Terms& eta, const Matrix& directions);

/// Integrates out a unit's own effects, which are standard normal and now at `effects`. `own` is along them.
void integrate_out(RowDerivatives& all, Range unit, const RowDerivatives& own, const Vector& effects);

/// Sums over units, for the coordinates that may be widened.
struct Influences {
  Matrix moves;                  ///< Of d d'
  Matrix expected;               ///< Of V H V, which the first is near if the model is right
  Terms chance, chance_squares;  ///< Of the variance of each d_j under the model, and of its square
  double units = 0;

  void add(const Influences& more);
};

void describe(Fields& fields, Influences& sums);

/// At which leverages are capped.
double most_leverage(const Likelihood& likelihood);

/// The `units` are runs of the rows. Each stands for so many `copies` of a smaller one. `chosen` has the root's rows.
Influences influences_of(const RowDerivatives& rows, const std::vector<Range>& units, const Terms& copies,
                         const Matrix& chosen, double most_leverage);

}  // namespace lariat
