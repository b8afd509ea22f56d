#include "methods/select/debias.hpp"

namespace lariat {

// The spread of the debiased draws is the bias that is left, which the usual debiased lasso ignores.
Debiased debias(Context& context, ScoredDraws draws, const std::vector<NodeResidual>& residuals) {
  const Matrix& scores = draws.scores;
  Debiased out{Vector(scores.rows()), Vector(scores.rows())};
  context.team.for_each({0, scores.rows()}, [&](Index j, int /*thread*/) {
    const NodeResidual& z = residuals[j];
    auto own = draws.coefficients.row(j);
    for (std::size_t i = 0; i < z.columns.size(); ++i) own += z.weights[i] * scores.row(z.columns[i]);
    out.estimates[j] = own.mean();
    out.errors[j] = std::sqrt((own.array() - out.estimates[j]).square().mean() + draws.noise * z.variance);
  });
  return out;
}

double discovery_threshold(Numbers p_values, double rate) {
  std::erase_if(p_values, [](double p) { return std::isnan(p); });
  std::ranges::sort(p_values);
  for (std::size_t k = p_values.size(); k > 0; --k) {
    if (p_values[k - 1] * static_cast<double>(p_values.size()) <= rate * static_cast<double>(k)) return p_values[k - 1];
  }
  return -1;
}

}  // namespace lariat
