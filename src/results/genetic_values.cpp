#include "results/genetic_values.hpp"

namespace lariat {

VariantVariances::VariantVariances(const Encoding& encoding, const Eigen::Ref<const Eigen::MatrixXd>& effects)
    : first_(encoding.variants_in().first),
      variances_(1 + std::ssize(encoding.environments), encoding.variants.size()) {
  const Index count = variances_.cols();
  const Terms squares = as_vector(encoding.sds).segment(first_, count).cwiseAbs2();
  const auto variances_of = [&](const auto& own) -> Terms {
    return own.array().square().colwise().mean().transpose() * squares;
  };
  fitted_ = static_cast<double>((as_vector(encoding.scales).segment(first_, count).array() > 0).count());
  variances_.row(0) = variances_of(effects.leftCols(count));
  for (Index k = 1; k < variances_.rows(); ++k) {
    variances_.row(k) = variances_of(effects.leftCols(count) + effects.middleCols(k * count, count));
    of_new_environment_ +=
        variances_of(effects.middleCols(k * count, count)).sum() / static_cast<double>(variances_.rows() - 1);
  }
}

double VariantVariances::uncalled(const RowFacts& facts) const {
  double sum = 0;
  for (const Index j : facts.uncalled) sum += variances_(facts.environment + 1, j - first_);
  return sum;
}

double VariantVariances::unknown(const RowFacts& facts) const {
  return uncalled(facts) + (facts.environment < 0 ? of_new_environment_ : 0);
}

GeneticValue VariantVariances::value_of(const Terms& draws, const RowFacts& facts) const {
  GeneticValue own{.value = draws.mean(), .call_rate = 1 - static_cast<double>(facts.uncalled.size()) / fitted_};
  if (draws.size() == 1) return own;
  const double variance = (draws - own.value).square().mean() + uncalled(facts);
  own.sd = std::sqrt(variance);
  own.reliability = std::max(1 - variance / variances_.row(facts.environment + 1).sum(), 0.0);
  return own;
}

}  // namespace lariat
