#include "data/types/column_names.hpp"

#include "base/text/text.hpp"
#include "base/text/unicode.hpp"

namespace lariat {
namespace {

Indices names_like(const std::vector<std::string>& names, const std::string& wanted) {
  const std::string key = folded(wanted);
  return where(std::ssize(names), [&](Index j) { return folded(names[j]) == key; });
}

}  // namespace

std::optional<Index> match_name(const std::vector<std::string>& names, const std::string& wanted) {
  if (const auto exact = std::ranges::find(names, wanted); exact != names.end()) return exact - names.begin();
  const Indices alike = names_like(names, wanted);
  return alike.size() == 1 ? std::optional(alike[0]) : std::nullopt;
}

Index find_name(const std::vector<std::string>& names, const std::string& wanted, std::string_view flag,
                const std::string& source) {
  if (const std::optional<Index> found = match_name(names, wanted)) return *found;
  require(names_like(names, wanted).empty(), "{}: {} matches several columns of {} that differ only in case.", flag,
          in_quotes(wanted), source);
  const std::string hint = suggest(wanted, names);
  throw InputError(fmt::format("{}: {} has no column {}.{}", flag, source, in_quotes(wanted),
                               hint.empty() ? " It has " + list_some(names, 12) + "." : hint));
}

}  // namespace lariat
