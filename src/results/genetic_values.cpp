#include "results/genetic_values.hpp"

namespace lariat {

Terms variant_variances(const Encoding& encoding, const Eigen::Ref<const Eigen::MatrixXd>& effects) {
  Terms all = Terms::Zero(encoding.predictors());
  all.tail(effects.cols()) = effects.array().square().colwise().mean().transpose() *
                             as_vector(encoding.sds).tail(effects.cols()).array().square();
  return all;
}

GeneticValue genetic_value_of(const Terms& draws, const Terms& variances, const RowFacts& facts, Index variants) {
  GeneticValue own{.value = draws.mean(),
                   .call_rate = 1 - static_cast<double>(facts.uncalled.size()) / static_cast<double>(variants)};
  if (draws.size() == 1) return own;
  const double variance = (draws - own.value).square().mean() + variances(facts.uncalled).sum();
  own.sd = std::sqrt(variance);
  own.reliability = std::max(1 - variance / variances.sum(), 0.0);
  return own;
}

}  // namespace lariat
