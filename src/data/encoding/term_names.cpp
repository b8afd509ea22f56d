#include "data/encoding/term_names.hpp"

#include <boost/algorithm/string/split.hpp>
#include "base/text/text.hpp"
#include "base/text/unicode.hpp"

namespace lariat {
namespace {

Names factors_of(const std::string& name) {
  std::string plain = folded(name);
  std::erase(plain, ' ');
  Names factors;
  std::ranges::sort(boost::split(factors, plain, [](char letter) { return letter == ':'; }));
  return factors;
}

}  // namespace

Names terms_of_predictors(const Encoding& encoding) {
  std::map<std::string, std::string> of_column;
  const auto term_of = [&](const std::string& column) {
    return of_column.contains(column) ? of_column.at(column) : column;
  };
  for (const DerivedColumn& made : encoding.derivation.columns) {
    if (made.kind == DerivedColumn::Kind::polynomial)
      of_column[made.name] = made.name.substr(0, made.name.rfind(')') + 1);
    if (made.kind != DerivedColumn::Kind::product) continue;
    Names parts;
    std::ranges::transform(made.parts, std::back_inserter(parts), term_of);
    of_column[made.name] = joined(parts, ":");
  }
  Names terms;
  for (Index j = 0; j < encoding.variant_predictors().first; ++j) terms.push_back(term_of(encoding.columns[j]));
  return terms;
}

TermMatcher::TermMatcher(Names known) : known_(std::move(known)) {
  std::ranges::sort(known_);
  known_.erase(std::unique(known_.begin(), known_.end()), known_.end());
}

std::optional<std::string> TermMatcher::match(const std::string& wanted) const {
  if (std::ranges::binary_search(known_, wanted)) return wanted;
  const Indices alike = where(std::ssize(known_),
                              [&, factors = factors_of(wanted)](Index k) { return factors_of(known_[k]) == factors; });
  return alike.size() == 1 ? std::optional(known_[alike[0]]) : std::nullopt;
}

std::string TermMatcher::find(const std::string& wanted, std::string_view setting) const {
  if (const std::optional<std::string> found = match(wanted)) return *found;
  const std::string hint = suggest(wanted, known_);
  throw InputError(fmt::format("{}: the model has no column or term {}.{}", setting, in_quotes(wanted),
                               hint.empty() ? " It has " + list_some(known_, 12) + "." : hint));
}

}  // namespace lariat
