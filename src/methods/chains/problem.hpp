// A design as a model of terms, on every rank.
#pragma once

#include "methods/chains/sums.hpp"
#include "model/model.hpp"
#include "model/regression.hpp"
#include "model/resolve.hpp"
#include "runtime/context.hpp"

namespace lariat {

struct ChainProblem {
  Model model;
  Encoding encoding;
  /// The places among the active predictors of the flat columns after any intercept, and of the penalised ones.
  Indices flat, penalized;
  /// Any further flat columns are these combinations of the penalised ones, one to a row.
  Matrix proxies;
  /// The same places of the columns with the named terms' prior. Their term is each output's last, and is orthonormal.
  Indices named;
  Matrix from_orthonormal;  ///< Gives their coefficients from that term's
  /// The same places of the columns with stated priors. Their term follows the penalised one, after any intercept.
  Indices stated;
  bool states_intercept = false;
  Vector shifts;  ///< What the model adds to each active predictor. It is 0 unless the intercept is stated.

  Index first_flat() const { return model.has_intercept ? 1 : 0; }
  void set_prior(const PriorSettings& prior);
  /// The places among the model's terms of the encoding's groups, output after output.
  Indices group_terms() const;
  /// For each output in turn, those of the active predictors. Each proxy's share is folded into them.
  Vector coefficients(const Point& at) const;
  /// Each output's eta at the predictors' centres, given those coefficients.
  Numbers intercepts(const Point& at, const Vector& coefficients) const;
  /// The flat columns without the proxies, and then the stated ones, one to a row.
  Matrix unshrunk_columns() const;
};

/// Collective. Only rank 0 has the design. Any `stand_in` takes the place of its rows.
ChainProblem make_problem(Context& context, const Regression& regression, const ResolvedModel& resolved,
                          double random_scale, std::optional<SummedRows> stand_in = {});

}  // namespace lariat
