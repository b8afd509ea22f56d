#include "api/settings/table.hpp"

#include "base/text/text.hpp"

namespace lariat {

void Limits::check(const std::string& name, double value) const {
  if (std::isfinite(value) && (excludes_least ? value > least : value >= least) &&
      (excludes_most ? value < most : value <= most))
    return;
  const std::string upper =
      most == kInfinity ? "" : fmt::format(" and {} {:.15g}", excludes_most ? "below" : "at most", most);
  throw InputError(fmt::format("`{}` must be {} {:.15g}{}, and not {:.15g}.", name,
                               excludes_least ? "above" : "at least", least, upper, value));
}

void SettingTable::add(const std::string& name, const std::string& value, const std::string& help,
                       std::function<void(const std::string&)> set, std::function<std::string()> get) {
  settings_.push_back({name, value, help, group_, std::move(set), std::move(get)});
}

void SettingTable::text(const std::string& name, const std::string& value, const std::string& help,
                        std::string& target) {
  add(
      name, value, help, [&target](const std::string& word) { target = word; }, [&target] { return target; });
}

void SettingTable::list(const std::string& name, const std::string& help, Names& target) {
  add(
      name, "A,B", help,
      [&target](const std::string& items) { std::ranges::copy(parse_list(items), std::back_inserter(target)); },
      [&target] { return joined(target, ","); });
}

void SettingTable::toggle(const std::string& name, const std::string& help, bool& target, bool to) {
  add(
      name, "", help, [&target, to](const std::string& /*given*/) { target = to; },
      [&target, to] { return target == to ? "yes" : "no"; });
}

void SettingTable::number(const std::string& name, const std::string& value, const std::string& help, double& target,
                          Limits limits) {
  add(
      name, value, help, [name, &target](const std::string& word) { target = parse_real(name, word); },
      [&target] { return word_of(target); });
  rule([=, &target] { limits.check(name, target); });
}

void SettingTable::number(const std::string& name, const std::string& value, const std::string& help,
                          std::optional<double>& target, Limits limits) {
  add(
      name, value, help, [name, &target](const std::string& word) { target = parse_real(name, word); },
      [&target] { return target ? word_of(*target) : ""; });
  rule([=, &target] {
    if (target) limits.check(name, *target);
  });
}

void SettingTable::add_choice(const std::string& name, const std::string& help, const Names& names,
                              std::function<std::size_t()> get, std::function<void(std::size_t)> put) {
  add(
      name, joined(names, "|"), help,
      [name, names, put = std::move(put)](const std::string& word) { put(parse_choice(name, word, names)); },
      [names, get] { return names.at(get()); });
  rule([name, count = names.size(), get = std::move(get)] {
    require(get() < count, "`{}` has no choice numbered {}.", name, get());
  });
}

void SettingTable::never(const Names& values) {
  std::string& listed = settings_.back().value;
  std::ranges::replace(listed, '|', ',');
  Names kept = parse_list(listed);
  std::erase_if(kept, [&](const std::string& value) { return std::ranges::count(values, value) > 0; });
  listed = joined(kept, "|");
}

void SettingTable::only_with(Names names, std::function<bool()> applies, std::string needs) {
  restrictions_.emplace_back([this, names = std::move(names), applies = std::move(applies), needs = std::move(needs)] {
    for (const std::string& name : names) require(!has(name) || applies(), "`{}` needs {}.", name, needs);
  });
}

void SettingTable::set(const std::string& name, const std::string& word) {
  const auto found = std::ranges::find(settings_, name, &Setting::name);
  require(found != settings_.end(), "there is no setting {}.", in_quotes(name));
  given_.insert(name);
  found->set(word);
}

void SettingTable::check() const {
  for (const auto& restriction : restrictions_) restriction();
  for (const auto& check_rule : rules_) check_rule();
}

}  // namespace lariat
