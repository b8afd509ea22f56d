#include "data/types/dates.hpp"

#include "support.hpp"

namespace lariat::test {
namespace {

TEST_CASE("dates count in days, in whichever order they are written") {
  const Numbers days{18321, 18322};  // 29 February and 1 March 2020
  CHECK(numbers_or_days({"2020-02-29", "2020/3/1"}, "") == days);
  CHECK(numbers_or_days({"29.02.2020", "01.03.2020"}, "") == days);
  CHECK(numbers_or_days({"2/29/2020", "3/1/2020"}, "") == days);
  CHECK(numbers_or_days({"2020-03", "2020-03-01T18:00:00Z"}, "") == Numbers{18322, 18322.75});
  CHECK_THROWS_AS(numbers_or_days({"1/2/2020", "1/3/2020"}, ""), InputError);
  CHECK_THROWS_AS(numbers_or_days({"2021-02-29"}, ""), InputError);
}

}  // namespace
}  // namespace lariat::test
