// A term of a model: some columns, the prior of their coefficients, and the linear predictor that they add to.
#pragma once

#include <variant>
#include "matrix/column_blocks.hpp"
#include "model/group_prior.hpp"
#include "model/shrinkage.hpp"

namespace lariat {

class Design;
struct GroupEncoding;

/// A row of the table has its `values` in the columns of its own level, and zeros in the others.
struct LevelColumns {
  Matrix values;          ///< One column to a row
  Indices level_of = {};  ///< Empty for dense columns, which have one level
  Index levels = 1;

  bool is_dense() const { return level_of.empty(); }
  Index width() const { return levels * values.rows(); }
  void add_product(const double* coefficients, double* eta) const;
  /// Adds its transpose times `by_row` to `out`.
  void add_transposed_product(const double* by_row, double* out) const;
};

void describe(Fields& fields, LevelColumns& columns);

struct FlatPrior {};

/// Each coefficient has a law of its own, which does not scale with sigma. Only a joint update moves them.
struct StatedPrior {
  std::vector<PriorLaw> laws;  ///< For every output in turn
};

struct Term {
  std::variant<std::shared_ptr<const LevelColumns>, std::shared_ptr<const ColumnBlocks>> columns;
  std::variant<FlatPrior, std::shared_ptr<const Shrinkage>, GroupPrior, StatedPrior> prior;
  Index output = 0;
  Range places = {};  ///< Of its coefficients, among the model's

  Index width() const {
    return std::visit([](const auto& own) { return own->width(); }, columns);
  }
  bool is_shrunk() const { return std::holds_alternative<std::shared_ptr<const Shrinkage>>(prior); }
  bool is_group() const { return std::holds_alternative<GroupPrior>(prior); }
  bool is_stated() const { return std::holds_alternative<StatedPrior>(prior); }
  /// Of a term that is not shrunk.
  const LevelColumns& held() const { return *std::get<0>(columns); }
  const GroupPrior& group() const { return std::get<GroupPrior>(prior); }
  std::span<const PriorLaw> laws() const {
    return std::span(std::get<StatedPrior>(prior).laws).subspan(output * width(), width());
  }
};

Term flat_term(Matrix columns);
Term stated_term(Matrix columns, std::vector<PriorLaw> laws);
/// Its coefficients are independent and normal.
Term normal_term(Matrix columns, double sd);
/// Dense columns are a curve's basis, and any others are a grouping's.
Term group_term(LevelColumns columns, bool correlated, double prior_scale);
/// Of the design's rows, in the data's units.
LevelColumns columns_of(const Design& design, const GroupEncoding& group);

}  // namespace lariat
