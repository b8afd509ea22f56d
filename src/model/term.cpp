#include "model/term.hpp"
#include "model/design.hpp"

namespace lariat {

void LevelColumns::add_product(const double* coefficients, double* eta) const {
  const Index rows = values.cols(), size = values.rows();
  for (Index a = 0; a < size; ++a) {
    const double* own = values.row(a).data();
    if (is_dense()) Eigen::Map<Vector>(eta, rows) += coefficients[a] * values.row(a);
    for (Index i = 0; i < std::ssize(level_of); ++i) eta[i] += own[i] * coefficients[level_of[i] * size + a];
  }
}

void LevelColumns::add_transposed_product(const double* by_row, double* out) const {
  const Index rows = values.cols(), size = values.rows();
  for (Index a = 0; a < size; ++a) {
    const double* own = values.row(a).data();
    if (is_dense()) out[a] += values.row(a).dot(Eigen::Map<const Vector>(by_row, rows));
    for (Index i = 0; i < std::ssize(level_of); ++i) out[level_of[i] * size + a] += own[i] * by_row[i];
  }
}

void describe(Fields& fields, LevelColumns& columns) {
  fields("values", columns.values);
  fields("level_of", columns.level_of);
  fields("levels", columns.levels);
}

LevelColumns columns_of(const Design& design, const GroupEncoding& group) {
  GroupRows rows = group_rows_of(group, design.table(), design.selection().rows, true);
  return {std::move(rows.values), std::move(rows.level_of), group.is_curve() ? 1 : std::ssize(group.levels)};
}

Term flat_term(Matrix columns) {
  return {std::make_shared<const LevelColumns>(LevelColumns{std::move(columns)}), FlatPrior()};
}

Term stated_term(Matrix columns, std::vector<PriorLaw> laws) {
  return {std::make_shared<const LevelColumns>(LevelColumns{std::move(columns)}), StatedPrior{std::move(laws)}};
}

Term normal_term(Matrix columns, double sd) {
  const GroupPrior prior{.levels = columns.rows(), .prior_scale = sd, .is_fixed = true};
  return {std::make_shared<const LevelColumns>(LevelColumns{std::move(columns)}), prior};
}

Term group_term(LevelColumns columns, bool correlated, double prior_scale) {
  const Index effects = columns.is_dense() ? 1 : columns.values.rows();
  const GroupPrior prior{columns.width() / effects, effects, correlated, prior_scale};
  return {std::make_shared<const LevelColumns>(std::move(columns)), prior};
}

}  // namespace lariat
