#include "data/types/raw_column.hpp"

#include <random>

#include "support.hpp"

namespace lariat::test {
namespace {

TEST_CASE("a decimal of any length is read to the nearest double") {
  std::mt19937 generator(1);
  RawColumn column("x", {Decimal::point}, false);
  column.add(0.5);
  for (int k = 0; k < 20000; ++k) {
    std::string cell;
    for (auto digits = 1 + generator() % 18; digits > 0; --digits) cell += static_cast<char>('0' + generator() % 10);
    if (k % 5 > 0) cell.insert(generator() % (cell.size() + 1), ".");
    if (k % 2 == 0) cell.insert(0, "-");
    column.add(cell);
    const double expected = std::strtod(cell.c_str(), nullptr);
    REQUIRE((column.values.back() == expected && std::signbit(column.values.back()) == std::signbit(expected)));
  }
  for (const char* word : {"1.2.3", "12a", "1-2", "--1"}) column.add(word);
  CHECK(column.words.size() == 4);
}

TEST_CASE("a stray character anywhere in a decimal makes it a word") {
  const std::string digits = "-1.234567890123456";
  for (std::size_t length = 4; length <= digits.size(); ++length) {
    for (std::size_t place = 3; place < length; ++place) {
      for (const char stray : {'/', ':', 'x', '\x1F', '\xB5', '\xFF'}) {
        RawColumn column("x", {Decimal::point}, false);
        column.add(0.5);
        column.add(digits.substr(0, length).replace(place, 1, 1, stray));
        REQUIRE(column.words.size() == 1);
      }
    }
  }
}

}  // namespace
}  // namespace lariat::test
