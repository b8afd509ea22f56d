// Every operation that a device can launch. A back end builds its table of launchers from this list.
#pragma once

#include <type_traits>

#include "ops/admm.hpp"
#include "ops/common.hpp"
#include "ops/draws.hpp"
#include "ops/families.hpp"
#include "ops/genotypes.hpp"
#include "ops/gibbs.hpp"
#include "ops/network.hpp"
#include "ops/resample.hpp"
#include "ops/select.hpp"
#include "ops/sites.hpp"

namespace lariat::kernels {

template <class... Ops>
struct OpList {
  template <class Op>
  static constexpr int index_of() {
    static_assert((std::is_same_v<Op, Ops> || ...), "add the operation to AllOps");
    int index = 0;
    static_cast<void>(((std::is_same_v<Op, Ops> || (++index, false)) || ...));
    return index;
  }
};

// The GPU's operations come first, so that an index means the same on every device.
template <class... More>
using GpuOpsAnd =
    OpList<FillRandom, Fill, Copy, Rescale, AddNorm, AddLogDetSymmetric, AddLogDetGeneral, WeighSites, ApplyLayers,
           AddOwnNoise, RidgeFeatures, RidgeSlopes, RidgeMoments, Polynomials, PolynomialTerms, Reflect, Relax,
           SolveLassos, PairProducts, PoseLassos, SolveOwnLassos, ScoreLassos, KeepFold, DrawVariates, DrawRate,
           DrawLaplaceScales, DrawHorseshoeScales, DrawBridgeScales, DrawSigma, FactorConditional, DrawFromFactor,
           RemovePriorEnergy, PrepareShapes, ScoreByLaw, ScoreMultinomial, WeighItems, MoveScores, MoveRows,
           RoundColumns, SumCodes, UnscaleDraws, More...>;
using GpuOps = GpuOpsAnd<>;
using AllOps =
    GpuOpsAnd<SweepCoordinates, Linearise, DrawStepSpreads, FilterPath, SumLikelihood, PlacePaths, TracePaths,
              LeapPaths, TallyTies, TallyForecast, ShiftLeftovers, GainOfFit, GainsToOdds, ScoreCox>;

}  // namespace lariat::kernels
