#include "io/column_names.hpp"

#include "base/text.hpp"

namespace lariat {

Index find_name(const std::vector<std::string>& names, const std::string& wanted, std::string_view flag,
                const std::string& source) {
  if (const auto exact = std::ranges::find(names, wanted); exact != names.end()) return exact - names.begin();
  const std::string key = lower_case(trim(wanted));
  const auto matches = [&](const std::string& name) { return lower_case(name) == key; };
  const Index count = std::ranges::count_if(names, matches);
  if (count == 1) return std::ranges::find_if(names, matches) - names.begin();
  require(count == 0, "{}: {} matches several columns of {} that differ only in case.", flag, in_quotes(wanted),
          source);
  const std::string hint = suggest(wanted, names);
  throw InputError(fmt::format("{}: {} has no column {}.{}", flag, source, in_quotes(wanted),
                               hint.empty() ? " It has " + list_some(names, 12) + "." : hint));
}

}  // namespace lariat
