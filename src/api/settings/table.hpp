// A command's settings as data: how each is named, described, read from a word and checked. The command line, its help
// and manual, and the library's own checks all come from these tables.
#pragma once

#include <functional>
#include <optional>
#include <set>

#include "api/settings/words.hpp"

namespace lariat {

struct Limits {
  double least = -kInfinity, most = kInfinity;
  bool excludes_least = false, excludes_most = false;

  /// Throws InputError, which names the setting. NaN and infinity are never within limits.
  void check(const std::string& name, double value) const;
};

inline constexpr Limits kPositive{0, kInfinity, true}, kNotNegative{0}, kProbability{0, 1, true, true},
    kShare{0, 1, true};

struct Setting {
  std::string name;   ///< Such as "prior-rate". An input's is in capitals, and ends in "..." if it repeats.
  std::string value;  ///< What help calls the value. Empty for a switch.
  std::string help, group;
  std::function<void(const std::string&)> set;
  std::function<std::string()> get;  ///< Its present value, as a word. A second name for a setting has none.

  bool is_input() const { return name[0] >= 'A' && name[0] <= 'Z'; }
};

/// It refers to the fields that it was given, which must outlive it.
class SettingTable {
 public:
  SettingTable() = default;
  SettingTable(const SettingTable&) = delete;

  void group(std::string title) { group_ = std::move(title); }
  void add(const std::string& name, const std::string& value, const std::string& help,
           std::function<void(const std::string&)> set, std::function<std::string()> get = {});
  void text(const std::string& name, const std::string& value, const std::string& help, std::string& target);
  void list(const std::string& name, const std::string& help, Names& target);
  void toggle(const std::string& name, const std::string& help, bool& target, bool to = true);
  void number(const std::string& name, const std::string& value, const std::string& help, double& target,
              Limits limits);
  void number(const std::string& name, const std::string& value, const std::string& help, std::optional<double>& target,
              Limits limits);

  template <class T>
  void count(const std::string& name, const std::string& help, T& target, Limits limits = {1}) {
    add_count(name, help, target, limits);
    rule([=, &target] { limits.check(name, static_cast<double>(target)); });
  }
  template <class T>
  void count(const std::string& name, const std::string& help, std::optional<T>& target, Limits limits = {1}) {
    add(
        name, "N", help,
        [=, &target](const std::string& word) {
          target = static_cast<T>(parse_count(name, word, std::numeric_limits<T>::max()));
        },
        [&target] { return target ? std::to_string(*target) : ""; });
    rule([=, &target] {
      if (target) limits.check(name, static_cast<double>(*target));
    });
  }
  /// The same for a field in which 0 leaves the choice to Lariat.
  template <class T>
  void count_or_choose(const std::string& name, const std::string& help, T& target, Limits limits = {1}) {
    add_count(name, help, target, limits);
    rule([=, &target] {
      if (target != 0) limits.check(name, static_cast<double>(target));
    });
  }
  template <class Choice>
  void choice(const std::string& name, const std::string& help, Choice& target) {
    add_choice(
        name, help, names_of(target), [&target] { return static_cast<std::size_t>(target); },
        [&target](std::size_t place) { target = static_cast<Choice>(place); });
  }
  /// The same for a field that is absent unless it was given. `usual` is what its absence mostly means.
  template <class Choice>
  void choice(const std::string& name, const std::string& help, std::optional<Choice>& target, Choice usual) {
    add_choice(
        name, help, names_of(usual), [&target, usual] { return static_cast<std::size_t>(target.value_or(usual)); },
        [&target](std::size_t place) { target = static_cast<Choice>(place); });
  }

  /// Takes these values out of the last setting's help, where a rule refuses them.
  void never(const Names& values);

  /// A check on the values, whoever set them. It throws InputError.
  void rule(std::function<void()> check) { rules_.push_back(std::move(check)); }
  /// Settings that are refused if given by name where they would have no effect. A struct's idle fields are not.
  void only_with(Names names, std::function<bool()> applies, std::string needs);

  const std::vector<Setting>& settings() const { return settings_; }
  /// As a front end gives it. Throws InputError.
  void set(const std::string& name, const std::string& word);
  bool has(const std::string& name) const { return given_.contains(name); }
  void check() const;

 private:
  template <class T>
  void add_count(const std::string& name, const std::string& help, T& target, Limits limits) {
    add(
        name, "N", help,
        [=, &target](const std::string& word) {
          const std::int64_t value = parse_count(name, word, std::numeric_limits<std::make_signed_t<T>>::max());
          limits.check(name, static_cast<double>(value));
          target = static_cast<T>(value);
        },
        [&target] { return std::to_string(target); });
  }
  void add_choice(const std::string& name, const std::string& help, const Names& names,
                  std::function<std::size_t()> get, std::function<void(std::size_t)> put);

  std::string group_;
  std::vector<Setting> settings_;
  std::vector<std::function<void()>> rules_, restrictions_;
  std::set<std::string> given_;
};

}  // namespace lariat
