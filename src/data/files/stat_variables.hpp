// The variables of an SPSS, Stata or SAS file, as ReadStat gives them.
#pragma once

#include <map>
#include <optional>

#include "base/index.hpp"
#include "base/text/names.hpp"

namespace lariat {

enum class StatFormat { spss, stata, sas, sas_transport, sas_catalogue };

std::optional<StatFormat> stat_format_of(std::string_view start);

struct StatVariable {
  std::string name, format, label_set;
  Numbers numbers = {};  ///< NaN is missing, whether by the system's code or by a declared one.
  Names texts = {};      ///< Instead, for a variable of strings
};

struct StatContents {
  std::vector<StatVariable> variables;
  /// By the name of the set, and then by the value as text.
  std::map<std::string, std::map<std::string, std::string>> labels;
  std::string weights;  ///< The variable of SPSS's WEIGHT BY, if any
};

/// Throws InputError for a file that is damaged, or that unpacks beyond the limit.
StatContents parse_stat_file(const std::string& name, std::string_view bytes, StatFormat format,
                             const std::string& encoding);

}  // namespace lariat
