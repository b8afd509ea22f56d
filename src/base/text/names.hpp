// The words for each choice, in the order of its enumerators. Flags, JSON and result files all use them.
#pragma once

#include <string>
#include <vector>

#include "lariat/settings.hpp"
#include "lariat/table.hpp"

namespace lariat {

using Names = std::vector<std::string>;

inline Names names_of(Decimal) { return {"auto", "point", "comma"}; }
inline Names names_of(DataLayout) { return {"auto", "replicated", "sharded"}; }
inline Names names_of(Header) { return {"auto", "yes", "no"}; }
inline Names names_of(Family) {
  return {"auto",        "gaussian", "binomial", "poisson",       "negative-binomial", "gamma",     "student",
          "multinomial", "cox",      "ordinal",  "zero-inflated", "weibull",           "lognormal", "beta"};
}
inline Names names_of(Link) { return {"logit", "probit"}; }
inline Names names_of(RandomEffects) { return {"all", "none"}; }
inline Names names_of(Ties) { return {"efron", "breslow"}; }
inline Names names_of(Measure) { return {"deviance", "mse", "mae", "class", "auc", "concordance"}; }
inline Names names_of(Scale) { return {"sd", "norm", "none"}; }
inline Names names_of(Missing) { return {"drop", "error", "impute", "indicator"}; }
inline Names names_of(Unseen) { return {"impute", "error"}; }
inline Names names_of(DateOrder) { return {"auto", "day-first", "month-first"}; }
inline Names names_of(DeviceChoice) { return {"auto", "cpu", "cuda"}; }
inline Names names_of(Simd) { return {"auto", "avx2", "scalar"}; }
inline Names names_of(Coefficients) { return {"original", "scaled"}; }
inline Names names_of(RateRule) { return {"em", "fixed", "sample"}; }
inline Names names_of(Basis) { return {"ridge", "hermite", "laplace"}; }
inline Names names_of(Solver) { return {"cd", "girls", "lca"}; }
inline Names names_of(Correction) { return {"auto", "reject", "metropolis", "none"}; }
inline Names names_of(Method) { return {"auto", "flow", "admm", "gibbs", "wbb", "bootstrap", "fit", "hmc"}; }
inline Names names_of(Prior) { return {"laplace", "bridge", "horseshoe", "spike-slab", "mixture"}; }
inline Names names_of(GibbsSampler) { return {"two-block", "three-block", "hans"}; }
inline Names names_of(Penalty) {
  return {"lasso", "ols", "ridge", "lq", "subset", "garrote", "elastic-net", "group", "adaptive", "mcp", "scad"};
}
inline Names names_of(LambdaRule) { return {"cv", "cv-1se", "em", "fixed"}; }
inline Names names_of(PriorWeight) { return {"fixed", "shared", "each"}; }
inline Names names_of(Target) { return {"marginal", "joint"}; }
inline Names names_of(Errors) { return {"auto", "robust", "model"}; }
inline Names names_of(InputScale) { return {"auto", "sd", "range", "none"}; }
inline Names names_of(TrendMethod) { return {"wbb", "gibbs"}; }
inline Names names_of(NetworkMethod) { return {"gibbs", "em", "lla"}; }
inline Names names_of(StepPrior) { return {"auto", "laplace", "horseshoe", "t", "horseshoe-like", "horseshoe-pg"}; }

inline bool is_survival(Family family) {
  return family == Family::cox || family == Family::weibull || family == Family::lognormal;
}
inline bool cross_validates(LambdaRule rule) { return rule == LambdaRule::cv || rule == LambdaRule::cv_1se; }

template <class Choice>
std::string name_of(Choice choice) {
  return names_of(choice).at(static_cast<std::size_t>(choice));
}

}  // namespace lariat
