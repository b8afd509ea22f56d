// The library inside another program.
#include <filesystem>
#include <future>

#include "api/frontend/commands.hpp"
#include "api/frontend/spelling.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

std::string without_times(Result result) {
  result.seconds = {};
  return to_json(result);
}

template <class Call>
std::string refusal_of(Call call) {
  try {
    call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("a result in memory predicts, draws and reports as its file does") {
  const Table table = random_problem(40, 3, 1).table();
  const std::string path = std::filesystem::temp_directory_path() / fmt::format("lariat_{}.h5", std::random_device()());
  SampleSettings settings = at_rate(2, Method::flow, 400);
  settings.output = {.path = path, .coefficients = GENERATE(Coefficients::original, Coefficients::scaled)};
  Session session;
  const Result fitted = sample(session, table, settings);
  const std::string predicted = without_times(predict(session, path, table)),
                    drawn = without_times(draw(session, path));
  CHECK(without_times(predict(session, fitted, table)) == predicted);
  CHECK(without_times(draw(session, fitted)) == drawn);
  CHECK(to_html({fitted}) == to_html({load(path)}));
  save(fitted, path);
  CHECK(without_times(predict(session, load(path), table)) == predicted);
  CHECK(without_times(draw(session, path)) == drawn);
  std::filesystem::remove(path);
  CHECK_THROWS_AS(predict(session, Result(), table), InputError);
}

TEST_CASE("a run without a checkpoint stops on request, and the next one is not affected") {
  const Table table = random_problem(40, 3, 2).table();
  SampleSettings settings = at_rate(2, GENERATE(Method::flow, Method::gibbs, Method::wbb), 400);
  const std::string unbroken = without_times(sample_alone(table, settings));
  request_stop();
  CHECK_THROWS_AS(sample_alone(table, settings), Stopped);
  CHECK(without_times(sample_alone(table, settings)) == unbroken);
  settings.run.should_stop = [asked = 0]() mutable { return ++asked > 1; };
  CHECK_THROWS_AS(sample_alone(table, settings), Stopped);
}

TEST_CASE("runs in several threads equal those made in turn") {
  const auto one = [](unsigned seed) {
    return without_times(sample_alone(random_problem(50, 4, seed, seed % 2 == 0).table(), at_rate(2)));
  };
  std::vector<std::future<std::string>> together;
  for (unsigned seed = 0; seed < 4; ++seed) together.push_back(std::async(std::launch::async, one, seed));
  for (unsigned seed = 0; seed < 4; ++seed) CHECK(together[seed].get() == one(seed));
}

TEST_CASE("the library refuses what the command line does, in its front end's words") {
  const Table table = random_problem(20, 3, 1).table();
  SampleSettings settings;
  settings.method = Method::wbb;
  settings.penalty.kind = Penalty::subset;
  CHECK(
      refusal_of([&] { sample_alone(table, settings); }).starts_with("--penalty subset does not go with --method wbb"));

  const SpellerScope keywords(
      [](std::string_view name, std::string_view value) { return fmt::format("{}={}", name, value); });
  Session session;
  const std::unique_ptr<Command> command = all_commands()[0].make();
  command->table.set("basis", "hermite");
  CHECK(refusal_of([&] { command->run(session); }) == "basis= needs method=admm.");
  CHECK(spell("a column `size` and `missing drop`") == "a column `size` and missing=drop");
}

}  // namespace
}  // namespace lariat::test
