// Messages name a setting as `missing` or `missing impute`. This puts that into a front end's own words.
#pragma once

#include <functional>

#include "lariat/error.hpp"
#include "lariat/result.hpp"

namespace lariat {

/// Gets a setting's name, and its value or nothing.
using Speller = std::function<std::string(std::string_view name, std::string_view value)>;

/// As flags, which is also how the library spells them unless told otherwise.
std::string spell_as_flag(std::string_view name, std::string_view value);

/// Sets the speller of this thread's calls while it lives.
class SpellerScope {
 public:
  explicit SpellerScope(Speller speller);
  SpellerScope(const SpellerScope&) = delete;
  ~SpellerScope();

 private:
  Speller previous_;
};

std::string spell(std::string_view text);
/// Its notes and warnings.
void spell_remarks(Result& result);
[[noreturn]] void throw_spelled(const Error& error);

template <class Call>
auto spelled(Call call) {
  try {
    return call();
  } catch (const Error& error) {
    throw_spelled(error);
  }
}

}  // namespace lariat
