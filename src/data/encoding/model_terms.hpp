// From a formula, or from the settings that say the same, to plain columns and group terms.
#pragma once

#include "base/text/remarks.hpp"
#include "data/encoding/derived_columns.hpp"
#include "data/encoding/group_encoding.hpp"
#include "data/encoding/roles.hpp"

namespace lariat {

struct ModelTerms {
  std::shared_ptr<const Table> table;  ///< With the derived columns
  ModelSettings settings;              ///< Which name them
  Derivation derivation = {};
  std::vector<GroupEncoding> groups = {};  ///< Their training rows are still to be learnt.
  std::string environment = {};            ///< The column that any variants interact with

  TermColumns columns() const;
};

/// Whether the settings say `random none`.
bool refuses_groupings(const ModelSettings& settings, const Table& table);

ModelTerms expand_terms(std::shared_ptr<const Table> table, ModelSettings settings);

}  // namespace lariat
