#include "methods/select/debias.hpp"

namespace lariat {
namespace {

// More would add little to a variance that is only part of the error.
std::vector<ModelDraw> some_of(const std::vector<ModelDraw>& draws) {
  std::vector<ModelDraw> some;
  for (Index k = 0; k < std::ssize(draws); k += blocks_of(std::ssize(draws), 1000)) some.push_back(draws[k]);
  return some;
}

// In a logistic model, the chance of the other class.
Vector residuals_of(const ChainModel& model, const ModelDraw& draw) {
  Vector fitted = Vector::Zero(model.length());
  for (std::size_t i = 0; i < draw.members.size(); ++i)
    fitted += draw.values[i] * model.columns.row(draw.members[i]).transpose();
  if (model.is_logistic()) return (1 + fitted.array().min(100).exp()).inverse();
  return model.columns.row(model.size()).transpose() - fitted;
}

Vector mean_curvatures(const ChainModel& model, const std::vector<ModelDraw>& draws) {
  Terms sums = Terms::Zero(model.length());
  for (const ModelDraw& draw : draws) {
    const Terms misses = residuals_of(model, draw);
    sums += misses * (1 - misses);
  }
  return model.weights.array() * (sums / draws.size()).max(1e-6);
}

double noise_variance(const ChainModel& model, const std::vector<ModelDraw>& draws) {
  double sum = 0;
  for (const ModelDraw& draw : draws)
    sum += model.is_logistic() ? static_cast<double>(draw.members.size()) : square(draw.sigma);
  const double mean = sum / static_cast<double>(draws.size());
  return model.is_logistic() ? noise_without_sigma(mean, 4 * mean_curvatures(model, draws).sum()) : mean;
}

// The log likelihood's gradient at each draw, one to a column.
Matrix scores_of(Context& context, const ChainModel& model, const std::vector<ModelDraw>& draws) {
  Matrix scores(model.size(), draws.size());
  context.team.for_each({0, blocks_of(scores.cols(), kTile)}, [&](Index block, int /*thread*/) {
    const Range own = Range{0, scores.cols()}.block(block, kTile);
    Matrix residuals(own.size(), model.length());
    for (Index k = 0; k < own.size(); ++k) residuals.row(k) = residuals_of(model, draws[own.first + k]);
    if (model.is_logistic()) residuals = residuals * model.weights.asDiagonal();
    scores.middleCols(own.first, own.size()).noalias() = model.columns.topRows(model.size()) * residuals.transpose();
  });
  return scores;
}

}  // namespace

Matrix informative_columns(const ChainModel& model, const std::vector<ModelDraw>& draws) {
  if (!model.is_logistic()) return model.columns.topRows(model.size());
  return model.columns.topRows(model.size()) * mean_curvatures(model, some_of(draws)).cwiseSqrt().asDiagonal();
}

ScoredDraws score_draws(Context& context, const ChainModel& model, const std::vector<ModelDraw>& draws) {
  const std::vector<ModelDraw> some = some_of(draws);
  ScoredDraws scored{Matrix::Zero(model.size(), std::ssize(some)), scores_of(context, model, some),
                     noise_variance(model, some)};
  for (Index k = 0; k < std::ssize(some); ++k) scored.coefficients.col(k)(some[k].members) = as_vector(some[k].values);
  return scored;
}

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
