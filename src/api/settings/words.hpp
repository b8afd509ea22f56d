// A setting's value from the word that gives it. Each throws InputError, which names the setting.
#pragma once

#include "base/index.hpp"
#include "base/text/names.hpp"
#include "base/text/text.hpp"

namespace lariat {

double parse_real(const std::string& name, const std::string& text);
/// No larger in size than `most`.
std::int64_t parse_count(const std::string& name, const std::string& text, std::int64_t most);
Numbers parse_numbers(const std::string& name, const std::string& text);
/// The shortest word that gives this number back.
inline std::string word_of(double value) { return fmt::format("{}", value); }
/// Splits at commas, except within double quotes.
Names parse_list(const std::string& text);
std::size_t parse_choice(const std::string& name, const std::string& text, const Names& names);

}  // namespace lariat
