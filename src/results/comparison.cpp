#include "results/comparison.hpp"

#include <map>

#include "base/algebra/special.hpp"
#include "base/text/text.hpp"
#include "model/parameters.hpp"

namespace lariat {
namespace {

// In Monte Carlo standard errors. That of an sd allows for tails as heavy as an exponential's.
std::pair<double, double> differences(const Values& a, const Values& b) {
  const auto sd_error = [](const Values& row) {
    return row.number("sd") * std::sqrt(2 / std::min(row.number("ess_bulk"), row.number("ess_tail")));
  };
  return {(b.number("mean") - a.number("mean")) / std::hypot(a.number("mcse"), b.number("mcse")),
          (b.number("sd") - a.number("sd")) / std::hypot(sd_error(a), sd_error(b))};
}

Values comparison_row(const Result& result, const Values& row, const Values* first, double limit) {
  const bool drawn = row.find("mean") != nullptr;
  const auto [z_mean, z_sd] = first != nullptr ? differences(*first, row) : std::pair(kNaN, kNaN);
  return {{"name", label_of(row)},
          {"kind", row.text("kind")},
          {"file", result.facts.text("file")},
          {"method", result.facts.text("method")},
          {"estimate", row.number(drawn ? "mean" : "estimate")},
          {"sd", row.number(drawn ? "sd" : "se")},
          {"lower", row.number("lower")},
          {"upper", row.number("upper")},
          {"z_mean", z_mean},
          {"z_sd", z_sd},
          {"differs", std::abs(z_mean) > limit || std::abs(z_sd) > limit}};
}

}  // namespace

Comparison compare_results(const std::vector<Result>& results) {
  std::map<std::pair<std::string, std::string>, std::size_t> places;
  std::vector<std::vector<std::pair<const Result*, const Values*>>> groups;
  double tests = 1;
  for (const Result& result : results) {
    for (const Values& row : result.parameters) {
      const auto [place, is_new] = places.try_emplace({row.text("kind"), label_of(row)}, groups.size());
      (is_new ? groups.emplace_back() : groups[place->second]).emplace_back(&result, &row);
      tests += is_new ? 0 : 2;
    }
  }
  const double limit = normal_quantile(1 - 0.001 / tests);
  Section section{"comparison", {}};
  Names differing;
  for (const auto& group : groups) {
    const Values* first = nullptr;
    for (const auto& [result, row] : group) {
      const bool differs = section.rows.emplace_back(comparison_row(*result, *row, first, limit)).number("differs") > 0;
      if (differs && (differing.empty() || differing.back() != in_quotes(label_of(*row))))
        differing.push_back(in_quotes(label_of(*row)));
      if (first == nullptr && row->find("mean") != nullptr) first = row;
    }
  }
  return {std::move(section), limit, differing};
}

}  // namespace lariat
