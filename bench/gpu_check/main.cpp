// Runs the program on the CPU and on a GPU: first small problems that must agree, and then large ones that are timed.
// It needs no Python, so that it can travel to a bare node. Start it through jobs/gpu_check.sh, in an empty folder.
//
// Usage: lariat_gpu_check PROGRAM [WORD...]. With words, it runs only the cases whose titles have one of them.
#include <fmt/format.h>

#include <chrono>
#include <cstdio>

#include <fstream>
#include <functional>
#include <nlohmann/json.hpp>

#include "made_data.hpp"

namespace lariat::check {
namespace {

// All the timings stop within this, and no run takes more than a part of it.
constexpr double kAllSeconds = 540, kMostSecondsEach = 150;

/// How near the two results must be. A chain whose choices rounding can flip soon goes its own way.
enum class Likeness { same_bits, rounding, monte_carlo };

struct Case {
  std::string title;
  std::function<std::string()> data;
  std::string flags;
  Likeness likeness = Likeness::rounding;
  std::string command = "sample";
};

std::function<std::string()> table(int rows, int columns, const char* family = "gaussian", int gap_period = 0) {
  return [=] { return make_table("data", rows, columns, family, gap_period); };
}

std::function<std::string()> genotypes(int rows, int variants, double missing = 0) {
  return [=] { return make_genotypes("data", rows, variants, missing); };
}

std::vector<Case> agreements() {
  const std::string admm = "--method admm --prior-rate 5 --training 256 --draws 400",
                    flow = "--method flow --prior-rate 30 --correct none --draws 64",
                    brief = "--draws 16 --thin 1 --warmup 8";
  return {
      {"agree: ADMM", table(300, 10), admm},
      {"agree: ADMM with polynomials", table(300, 6), admm + " --basis laplace --order 2 --max-iterations 20"},
      {"agree: the flow", table(300, 10), ""},
      {"agree: the flow with large algebra", table(500, 400), flow},
      {"agree: the flow on a wide table", table(100, 2100), flow},
      {"agree: the flow on a binary response", table(1500, 120, "binomial"), flow},
      {"agree: the flow on counts", table(1000, 135, "poisson"), flow},
      {"agree: the flow with a dispersion", table(301, 3, "negative-binomial"), flow},
      {"agree: chains in lanes", table(300, 10), "--method gibbs --prior-rate 5 --chains 40 --draws 400 --warmup 10"},
      {"agree: the horseshoe in lanes", table(300, 10), "--prior horseshoe " + brief},
      {"agree: annealing", table(300, 10), "--sweeps 200", Likeness::rounding, "anneal"},
      {"agree: the weighted bootstrap", table(300, 10), "--method wbb --draws 200"},
      {"agree: the bootstrap", table(300, 10), "--method bootstrap --draws 40"},
      {"agree: sweeps of a table", table(400, 300), "--draws 1000", Likeness::monte_carlo},
      {"agree: joint draws of counts", table(400, 30, "negative-binomial"), "--draws 400", Likeness::monte_carlo},
      {"agree: the chain through the rows", table(40, 200), "--draws 1000", Likeness::monte_carlo},
      {"agree: a tall binary table", table(6000, 30, "binomial"), "--draws 400", Likeness::monte_carlo},
      {"agree: imputed tables", table(300, 10, "binomial", 10), "--draws 400", Likeness::monte_carlo},
      {"agree: genotypes", genotypes(1001, 700), brief, Likeness::same_bits},
      {"agree: genotypes with missing calls", genotypes(515, 300, 0.05), brief, Likeness::same_bits}};
}

std::vector<Case> timings() {
  std::vector<Case> all{
      {"time: the start, on a small table", table(442, 10), ""},
      {"time: ADMM, 100,000 training points", table(442, 64), "--method admm --training 100000"},
      {"time: 50,000 by 20,000 genotypes", genotypes(50'000, 20'000), ""},
      {"time: 5,000 by 5,000", table(5000, 5000), ""},
      {"time: 1,000,000 by 200, binary", table(1'000'000, 200, "binomial"), ""},
      {"time: 2,000 by 2,000, Laplace prior", table(2000, 2000), "--prior laplace"},
      {"time: the flow, 200,000 binary draws", table(208, 60, "binomial"), "--method flow --draws 200000"},
      {"time: 4,096 chains", table(442, 10), "--method gibbs --prior-rate 5 --chains 4096 --draws 2048000"},
      {"time: the weighted bootstrap", table(442, 10), "--method wbb --draws 200000"},
      {"time: the bootstrap", table(442, 10), "--method bootstrap --draws 10000"}};
  for (const int columns : {10, 20, 40, 64}) {
    all.push_back({fmt::format("time: dimension {}, ten iterations of ADMM", columns), table(1000, columns),
                   "--method admm --prior-rate 10 --training 32768 --max-iterations 10 --draws 4 --correct none"});
  }
  all.push_back({"time: 100 iterations on 100,000 by 100,000 genotypes", genotypes(100'000, 100'000),
                 "--warmup 20 --draws 320 --thin 1"});
  return all;
}

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

struct Outcome {
  nlohmann::json result;
  double seconds;
  std::string trouble;
};

// A short run that has not converged exits with 1, and still has a result.
Outcome run(const std::string& words, const std::string& device, double limit) {
  constexpr int kTimedOut = 124;
  const double start = seconds_now();
  const int status = std::system(
      fmt::format("timeout {:.0f} \"$LARIAT\" {} --device {} --format json >result 2>errors", limit, words, device)
          .c_str());
  Outcome outcome{{}, seconds_now() - start, ""};
  outcome.result = nlohmann::json::parse(std::ifstream("result"), nullptr, false);
  if (WEXITSTATUS(status) == kTimedOut) {
    outcome.trouble = fmt::format("stopped after {:.0f} s", limit);
  } else if (!outcome.result.is_object()) {
    std::getline(std::ifstream("errors"), outcome.trouble, '\0');
    outcome.trouble = fmt::format("FAILED with status {}: {}", WEXITSTATUS(status), outcome.trouble);
  } else if (outcome.result["device"] != device) {
    outcome.trouble = "FAILED: it ran on another device";
  }
  return outcome;
}

// The largest difference, as a share of what is allowed. Rare large effects have too rough an error to be judged by it
// alone.
double worst_gap(const nlohmann::json& cpu, const nlohmann::json& gpu, Likeness likeness) {
  if (cpu.empty() || cpu.size() != gpu.size()) return HUGE_VAL;
  if (likeness == Likeness::same_bits) return cpu == gpu ? 0 : HUGE_VAL;
  const auto number = [](const nlohmann::json& row, const char* key) {
    return row.contains(key) && row[key].is_number() ? row[key].get<double>() : 0;
  };
  double worst = 0;
  for (std::size_t j = 0; j < cpu.size(); ++j) {
    const auto both = [&](const char* key) { return std::hypot(number(cpu[j], key), number(gpu[j], key)); };
    const double allowed =
        likeness == Likeness::rounding ? 1e-6 + 1e-4 * both("sd") : 5 * both("mcse") + 0.05 * both("sd");
    for (const char* key : {"mean", "estimate"})
      worst = std::max(worst, std::abs(number(cpu[j], key) - number(gpu[j], key)) / allowed);
  }
  return worst;
}

std::string in_words(const Outcome& outcome) {
  if (!outcome.trouble.empty()) return outcome.trouble;
  std::string text = fmt::format("{:.2f} s (", outcome.seconds);
  for (const auto& [phase, seconds] : outcome.result["seconds"].items())
    text += fmt::format("{} {:.2f}, ", phase, seconds.get<double>());
  const nlohmann::json diagnostics = outcome.result.value("diagnostics", nlohmann::json::object());
  if (diagnostics.contains("iterations")) text += diagnostics["iterations"].dump() + " iterations, ";
  return text + fmt::format("{} threads{})", outcome.result["threads"].dump(),
                            outcome.result.value("unconverged", false) ? ", not converged" : "");
}

bool agrees(const Case& own) {
  const std::string words = fmt::format("{} {} {}", own.command, own.data(), own.flags);
  const Outcome cpu = run(words, "cpu", kMostSecondsEach), gpu = run(words, "cuda", kMostSecondsEach);
  const std::string trouble = cpu.trouble + gpu.trouble;
  const double gap =
      trouble.empty() ? worst_gap(cpu.result["parameters"], gpu.result["parameters"], own.likeness) : HUGE_VAL;
  fmt::print("{}: {}, at {:.2g} of the allowed difference. {}\n", own.title, gap <= 1 ? "passed" : "FAILED", gap,
             trouble);
  return gap <= 1;
}

bool is_timed(const Case& own, double deadline) {
  const auto limit = [&] { return std::clamp(deadline - seconds_now(), 1.0, kMostSecondsEach); };
  fmt::print("{}\n", own.title);
  if (seconds_now() > deadline) {
    fmt::print("  left out, as the time is up\n");
    return true;
  }
  const std::string words = fmt::format("{} {} {}", own.command, own.data(), own.flags);
  const Outcome gpu = run(words, "cuda", limit()), cpu = run(words, "cpu", limit());
  fmt::print("  GPU: {}\n  CPU: {}\n", in_words(gpu), in_words(cpu));
  if (!(cpu.trouble + gpu.trouble).empty()) return (cpu.trouble + gpu.trouble).find("FAILED") == std::string::npos;
  const bool is_alike = worst_gap(cpu.result["parameters"], gpu.result["parameters"], Likeness::same_bits) == 0;
  fmt::print("  The GPU is {:.2f} times as fast{}.\n", cpu.seconds / gpu.seconds,
             is_alike ? ", with the same bits" : "");
  return true;
}

int check(const std::vector<std::string>& words) {
  const double deadline = seconds_now() + kAllSeconds;
  const auto is_wanted = [&](const Case& own) {
    return words.empty() || std::ranges::any_of(words, [&](const std::string& word) {
             return own.title.find(word) != std::string::npos;
           });
  };
  int count = 0, failures = 0;
  const auto tally = [&](bool passed) {
    ++count;
    failures += passed ? 0 : 1;
    std::fflush(stdout);
  };
  for (const Case& own : agreements()) {
    if (is_wanted(own)) tally(agrees(own));
  }
  // A wrong answer is not worth timing.
  for (const Case& own : failures == 0 ? timings() : std::vector<Case>()) {
    if (is_wanted(own)) tally(is_timed(own, deadline));
  }
  fmt::print("{} of {} cases failed.\n", failures, count);
  return failures == 0 && count > 0 ? 0 : 1;
}

}  // namespace
}  // namespace lariat::check

int main(int count, char** words) try {
  if (count < 2) throw std::runtime_error("give the path of the program");
  setenv("LARIAT", words[1], 1);
  return lariat::check::check({words + 2, words + count});
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
