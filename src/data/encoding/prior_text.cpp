#include "data/encoding/prior_text.hpp"

#include <fmt/ranges.h>
#include <boost/algorithm/string/split.hpp>
#include "base/text/text.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

struct LawForm {
  std::string_view name, arguments;
  Index count;
  PriorLaw (*make)(const Numbers&);
};

using LawKind = PriorLaw::Kind;

constexpr std::array<LawForm, 6> kLawForms{{
    {"flat", "", 0, [](const Numbers& /*given*/) { return PriorLaw(); }},
    {"normal", "(mean, sd)", 2,
     [](const Numbers& given) {
       return PriorLaw{LawKind::normal, given[0], given[1]};
     }},
    {"student", "(df, location, scale)", 3,
     [](const Numbers& given) {
       return PriorLaw{LawKind::student, given[1], given[2], given[0]};
     }},
    {"cauchy", "(location, scale)", 2,
     [](const Numbers& given) {
       return PriorLaw{LawKind::student, given[0], given[1]};
     }},
    {"exponential", "(rate)", 1,
     [](const Numbers& given) {
       return PriorLaw{LawKind::gamma, 0, 1 / given[0]};
     }},
    {"gamma", "(shape, rate)", 2,
     [](const Numbers& given) {
       return PriorLaw{LawKind::gamma, 0, 1 / given[1], given[0]};
     }},
}};

[[noreturn]] void refuse_statement(std::string statement, std::string_view why) {
  std::ranges::replace(statement, '`', '\'');  // Backticks in a message name a setting.
  throw InputError(fmt::format("`priors`: in {}, {}", in_quotes(statement), why));
}

// At semicolons and line ends, unless they stand in backticks.
Names split_statements(const std::string& text) {
  Names statements(1);
  for (bool is_quoted = false; const char letter : text) {
    is_quoted ^= letter == '`';
    if (!is_quoted && (letter == ';' || letter == '\n')) {
      statements.emplace_back();
    } else if (letter != '\r') {
      statements.back() += letter;
    }
  }
  for (std::string& statement : statements) statement = std::string(trim(statement));
  std::erase(statements, "");
  return statements;
}

const LawForm& form_called(const std::string& name, const std::string& statement) {
  const auto* found = std::ranges::find(kLawForms, name, &LawForm::name);
  if (found != kLawForms.end()) return *found;
  Names forms;
  for (const LawForm& form : kLawForms) forms.push_back(fmt::format("{}{}", form.name, form.arguments));
  refuse_statement(statement,
                   fmt::format("there is no law {}. The laws are {}.", in_quotes(name), joined(forms, ", ")));
}

// `brackets` is empty, or begins with the opening one.
Numbers arguments_in(std::string_view brackets, const std::string& statement) {
  if (brackets.empty()) return {};
  if (!brackets.ends_with(')')) refuse_statement(statement, "the law must end with its closing bracket.");
  const std::string inside(trim(brackets.substr(1, brackets.size() - 2)));
  if (inside.find('~') != std::string::npos) refuse_statement(statement, "a semicolon is missing between two priors.");
  Names words;
  Numbers numbers;
  if (!inside.empty()) boost::split(words, inside, [](char letter) { return letter == ','; });
  for (const std::string& word : words) {
    numbers.push_back(parse_number(trim(word), Decimal::point).value_or(kNaN));
    if (!std::isfinite(numbers.back()))
      refuse_statement(statement, fmt::format("{} is not a number.", in_quotes(trim(word))));
  }
  return numbers;
}

Statement parse_statement(const std::string& statement) {
  constexpr double kExtreme = 1e100, kLeastShape = 0.01, kMostShape = 1e8;
  const std::size_t name_end = statement.starts_with('`') ? statement.find('`', 1) : 0,
                    tilde = statement.find('~', name_end);
  if (tilde == std::string::npos || tilde == 0)
    refuse_statement(statement, "a name, a ~ and a law are wanted, as in dose ~ normal(0, 1).");
  std::string target(trim(statement.substr(0, tilde)));
  std::erase(target, '`');
  const std::string right(trim(statement.substr(tilde + 1)));
  const std::size_t bracket = std::min(right.find('('), right.size());
  const LawForm& form = form_called(lower_case(trim(right.substr(0, bracket))), statement);
  const Numbers given = arguments_in(std::string_view(right).substr(bracket), statement);
  if (std::ssize(given) != form.count)
    refuse_statement(statement, fmt::format("the law is written {}{}.", form.name, form.arguments));
  const PriorLaw law = form.make(given);
  if (!(law.scale > 1 / kExtreme && law.scale < kExtreme && std::abs(law.location) < kExtreme))
    refuse_statement(statement, fmt::format("the last number of {}{} must be above zero, and none may be extreme.",
                                            form.name, form.arguments));
  if (!(law.shape >= kLeastShape && law.shape <= kMostShape))
    refuse_statement(statement, fmt::format("the first number of {}{} must be from {} to {:g}.", form.name,
                                            form.arguments, kLeastShape, kMostShape));
  return {target, law,
          given.empty() ? std::string(form.name) : fmt::format("{}({})", form.name, fmt::join(given, ", "))};
}

}  // namespace

std::vector<Statement> parse_priors(const std::string& text) {
  std::vector<Statement> all;
  for (const std::string& statement : split_statements(text)) all.push_back(parse_statement(statement));
  return all;
}

}  // namespace lariat
