#include "data/encoding/formula.hpp"

#include "base/text/text.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

Names numbered_names(Index count) {
  Names names;
  for (Index j = 0; j < count; ++j) names.push_back(fmt::format("x{}", j));
  return names;
}

TEST_CASE("a formula may cross a dozen factors, or take columns from a very wide table") {
  CHECK(parse_formula("y ~ " + joined(numbered_names(12), "*"), {}).terms.size() == 4095);
  CHECK(parse_formula("y ~ . - " + joined(numbered_names(100), " - "), numbered_names(30000)).terms.size() == 29900);
}

TEST_CASE("a short formula that would take hours to expand is refused") {
  const std::string large = "(" + joined(numbered_names(12), "*") + ")";
  const std::string terms =
      GENERATE_COPY(joined(numbered_names(19), "*"), large + " - " + large, "(" + large + " | " + large + ")",
                    large + "/" + joined(Names(1000, "x0"), "/"));
  CHECK_THROWS_AS(parse_formula("y ~ " + terms, {}), InputError);
}

}  // namespace
}  // namespace lariat::test
