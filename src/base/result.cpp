#include "lariat/result.hpp"

#include "base/text/text.hpp"

namespace lariat {

void Values::set(std::string_view name, Value value) {
  const auto found = std::ranges::find(entries_, name, &Entry::first);
  if (found == entries_.end()) {
    entries_.emplace_back(name, std::move(value));
  } else {
    found->second = std::move(value);
  }
}

void Values::merge(const Values& other) {
  for (const auto& [name, value] : other) set(name, value);
}

const Value* Values::find(std::string_view name) const {
  const auto found = std::ranges::find(entries_, name, &Entry::first);
  return found == entries_.end() ? nullptr : &found->second;
}

double Values::number(std::string_view name) const {
  const Value* value = find(name);
  if (const auto* real = std::get_if<double>(value)) return *real;
  if (const auto* whole = std::get_if<std::int64_t>(value)) return static_cast<double>(*whole);
  if (const auto* flag = std::get_if<bool>(value)) return *flag ? 1 : 0;
  return kNaN;
}

std::string Values::text(std::string_view name) const {
  const auto* text = std::get_if<std::string>(find(name));
  return text == nullptr ? "" : *text;
}

std::vector<std::string> Result::misfits() const {
  std::vector<std::string> names;
  const auto checks = std::ranges::find(sections, "checks", &Section::name);
  for (const Values& row : checks == sections.end() ? std::span<const Values>() : checks->rows) {
    if (row.number("passed") == 0 && row.number("mended") != 1) names.push_back(row.text("name"));
  }
  return names;
}

const Values& Result::parameter(std::string_view name, std::string_view kind) const {
  const auto found = std::ranges::find_if(
      parameters, [&](const Values& row) { return row.text("name") == name && row.text("kind") == kind; });
  require(found != parameters.end(), "the result has no {} called {}.", kind, in_quotes(name));
  return *found;
}

Decision decide(const Draws& draws, std::size_t actions,
                const std::function<double(std::span<const double>, std::size_t)>& loss) {
  require(actions > 0, "a decision needs at least one action.");
  Numbers expected(actions);
  draws.for_each([&](std::span<const double> draw) {
    for (std::size_t action = 0; action < actions; ++action) expected[action] += loss(draw, action);
  });
  for (double& total : expected) {
    require(total == total, "the loss is NaN for some draw.");
    total /= static_cast<double>(draws.count());
  }
  return {static_cast<std::size_t>(std::ranges::min_element(expected) - expected.begin()), expected};
}

}  // namespace lariat
