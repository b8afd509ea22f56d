// What each column of a table is to a model: the response, a predictor, or left out for a reason.
#pragma once

#include "base/text/remarks.hpp"
#include "data/origin.hpp"

namespace lariat {

enum class Role {
  response,
  predictor,
  weight,
  fold,
  time,
  source,
  target,
  ignored,
  offset,
  exposure,
  trials,
  strata,
  group,
  entry,
  se,
  limit
};
inline Names names_of(Role) {
  return {"response", "predictor", "weight", "fold",   "time",  "source", "target", "ignored",
          "offset",   "exposure",  "trials", "strata", "group", "entry",  "se",     "limit"};
}

struct ColumnUse {
  Role role = Role::ignored;
  ColumnType type = ColumnType::number;
  std::string reason = {};
};

struct Roles {
  const Column *response = nullptr, *weights = nullptr, *groups = nullptr;
  const Column *offset = nullptr, *exposure = nullptr, *trials = nullptr, *time = nullptr, *strata = nullptr,
               *entry = nullptr, *se = nullptr;
  const Column* label = nullptr;  ///< The first identifier
  std::vector<const Column*> predictors;
  std::vector<const Column*> of_groups;  ///< Those that group terms and the spread read, which may be predictors too
  std::vector<const Column*> sparse_predictors;  ///< They hold no values, and have no gaps.
  std::vector<const Column*> as_read;            ///< Those of the data's own columns that the model uses in any way
  std::vector<ColumnUse> uses;                   ///< One for each column of the table

  /// The response and the columns that go with it, without which a row is of no use.
  std::vector<const Column*> essential() const;
  /// The predictors, and then those.
  std::vector<const Column*> fitted() const;

  template <class Visit>
  void for_each_column(Visit visit) {
    for (const Column** column :
         {&response, &weights, &groups, &offset, &exposure, &trials, &time, &strata, &entry, &se, &label})
      visit(*column);
    for (auto* columns : {&predictors, &of_groups, &sparse_predictors, &as_read})
      std::ranges::for_each(*columns, visit);
  }
};

/// What the terms of a formula read and make.
struct TermColumns {
  Names of_groups = {}, sources = {}, derived = {};
  Names groupings = {};  ///< Those of `of_groups` that hold labels
};

enum class Predictors { all_others, only_those_named };

/// Notes in `remarks` what it passes over, and what the reader decided about the columns that it takes.
Roles assign_roles(const Table& table, const ModelSettings& settings, Predictors which, Remarks remarks,
                   const TermColumns& terms = {});

/// Whether these rows hold one value, up to rounding, or none.
bool is_constant(const Column& column, const Indices& rows);

/// The section "columns": a row for each column of the file.
Section describe_columns(const Table& table, const std::vector<ColumnUse>& uses);

}  // namespace lariat
