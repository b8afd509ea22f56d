#include "api/reporting/summarize.hpp"

#include <cmath>

#include "api/reporting/review.hpp"
#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "results/marginal.hpp"
#include "results/mixing.hpp"

namespace lariat {
namespace {

void scale_row(Values& row, double factor) {
  for (const char* key :
       {"mean", "sd", "lower", "median", "upper", "mcse", "quantile", "estimate", "se", "bias", "lasso", "annealed"}) {
    if (row.find(key) != nullptr) row.set(key, row.number(key) * factor);
  }
}

// With centred predictors the intercept is the fit at their means.
void centre_intercept(Result& result, const Encoding& encoding, const OutputSettings& output, Index which) {
  Values& intercept = result.parameters[which];
  const Index first = encoding.intercepts() + which * encoding.predictors();
  for (const char* key : {"estimate", "bias", "lasso", "annealed"}) {
    double value = intercept.number(key);
    for (Index j = 0; j < encoding.predictors(); ++j)
      value += encoding.centres[j] * result.parameters[first + j].number(key);
    if (intercept.find(key) != nullptr) intercept.set(key, value);
  }
  for (const auto& [key, value] : Values(intercept)) {
    if (key.starts_with("centred_")) intercept.set(key.substr(8), value);
  }
  if (intercept.find("statistic") != nullptr) restate_test(intercept, result.facts);
  if (!result.draws) return;
  Summarizer::Workspace work;
  work.draws = result.draws->parameter(which);
  for (Index j = 0; j < encoding.predictors(); ++j) {
    const Numbers draws = result.draws->parameter(first + j);
    for (std::size_t i = 0; i < draws.size(); ++i) work.draws[i] += encoding.centres[j] * draws[i];
  }
  restate_draws(intercept, Summarizer(result.draws->count(), result.draws->chains(), output)(work));
}

std::vector<Values> checked(Run& run, std::vector<Values> rows) {
  if (std::ranges::any_of(rows, [](const Values& row) { return std::isnan(row.number("mean")); }))
    run.fail_diagnostic("Some draws are beyond double precision. Use other units, or a less extreme prior.");
  return rows;
}

std::vector<Numbers> summarize_numbers(Run& run, const DrawTable& table, const OutputSettings& output,
                                       const Indices& chosen) {
  const double bytes = 22.0 * static_cast<double>(table.count());
  require_memory(bytes, "summarising the draws", "Ask for fewer `draws`");
  const Summarizer summarizer(table.count(), table.chains(), output);
  // Each worker holds a whole parameter, so long runs get fewer of them.
  const auto workers = static_cast<Index>(std::clamp(200e6 / bytes, 1.0, static_cast<double>(run.team.threads())));
  std::vector<Numbers> all(chosen.size());
  run.team.for_each({0, workers}, [&](Index worker, int thread) {
    Summarizer::Workspace work;
    for (Index j = worker; j < std::ssize(chosen); j += workers) {
      table.read_column(chosen[j], work.draws);
      all[j] = summarizer.numbers(work);
      if (thread == 0) run.progress("Summarising", static_cast<double>(j), static_cast<double>(chosen.size()));
    }
  });
  return all;
}

// A run can pass on the parameters that it is judged by while others, such as single linked variants, have not mixed.
void note_unmixed(Run& run, Index chains) {
  constexpr double kClearlyUnmixed = 1.1;
  const std::vector<Values>& rows = run.result.parameters;
  const auto r_hat = [&](Index j) { return rows[j].number("r_hat"); };
  const Indices unmixed = where(std::ssize(rows), [&](Index j) {
    return r_hat(j) > kClearlyUnmixed && r_hat(j) > r_hat_limit(rows[j].number("ess_bulk"), chains, std::ssize(rows));
  });
  if (unmixed.empty()) return;
  const Index worst = std::ranges::max(unmixed, {}, r_hat);
  run.result.diagnostics.set("unmixed", std::ssize(unmixed));
  run.note(fmt::format(
      "R-hat is above {} for {} that the run is not judged by, and is {:.2f} for {}. Do not rely on their own means "
      "and intervals. A larger `thin` helps.",
      kClearlyUnmixed, count_of(std::ssize(unmixed), "parameter"), r_hat(worst), in_quotes(label_of(rows[worst]))));
}

}  // namespace

std::vector<Values> summarize(Run& run, const DrawTable& table, const OutputSettings& output,
                              const std::optional<Indices>& places) {
  const Indices chosen = places.value_or(up_to(table.layout().parameters()));
  std::vector<Values> rows;
  for (const Numbers& numbers : summarize_numbers(run, table, output, chosen))
    rows.emplace_back(table.layout().row(chosen[rows.size()])).merge(Summarizer::named(numbers));
  return checked(run, std::move(rows));
}

// Rank 0 deals out whole parameters, a few at a time.
std::vector<Values> summarize_together(Run& run, const DrawTable& table, const OutputSettings& output) {
  Team& team = run.team;
  const Index count = team.decide([&] { return Index{table.count()}; }), parameters = table.layout().parameters();
  if (team.ranks() == 1 || count * parameters < 1'000'000 || count > 10'000'000)
    return team.coordinates() ? summarize(run, table, output) : std::vector<Values>();
  const Summarizer summarizer(count, table.chains(), output);
  const Index each = team.workers() * blocks_of(2'000'000, count);
  std::vector<Summarizer::Workspace> spaces(team.threads());
  std::vector<Values> rows = rows_of(table.layout());
  Numbers column;
  for (Index round = 0; round < blocks_of(parameters, each); ++round) {
    const Range batch = Range{0, parameters}.block(round, each);
    Numbers mine;
    for (int rank = 1; rank < team.ranks(); ++rank) {
      Numbers dealt;
      for (const Index k : team.coordinates() ? indices_of(team.shard(batch.size(), rank)) : Indices()) {
        table.read_column(batch.first + k, dealt.empty() ? dealt : column);
        if (k > team.shard(batch.size(), rank).first) dealt.insert(dealt.end(), column.begin(), column.end());
      }
      if (Numbers arrived = team.pass(0, rank, std::move(dealt)); rank == team.rank()) mine = std::move(arrived);
    }
    const auto summarize_one = [&](Index k, int thread) {
      Numbers& draws = spaces[thread].draws;
      if (team.coordinates()) table.read_column(batch.first + k, draws);
      if (!team.coordinates()) {
        const auto first = mine.begin() + (k - team.shard(batch.size()).first) * count;
        draws.assign(first, first + count);
      }
      return summarizer.numbers(spaces[thread]);
    };
    team.gather(batch.size(), summarize_one,
                [&](Index k, Numbers& numbers) { rows[batch.first + k].merge(Summarizer::named(numbers)); });
    run.progress("Summarising", static_cast<double>(batch.last), static_cast<double>(parameters));
  }
  return team.coordinates() ? checked(run, std::move(rows)) : std::vector<Values>();
}

std::vector<Values> summarize_shares(Run& run, const DrawTable& share, const Layout& whole,
                                     const OutputSettings& output) {
  const std::vector<Numbers> mine = summarize_numbers(run, share, output, up_to(share.layout().parameters()));
  std::vector<Numbers> parcels(run.team.ranks());
  for (const Numbers& numbers : mine) {
    parcels[0].push_back(static_cast<double>(numbers.size()));
    parcels[0].insert(parcels[0].end(), numbers.begin(), numbers.end());
  }
  std::vector<Values> rows;
  for (const Numbers& parcel : run.team.deal(std::move(parcels))) {
    for (auto next = parcel.begin(); next != parcel.end(); next += 1 + static_cast<Index>(*next))
      rows.emplace_back(whole.row(std::ssize(rows)))
          .merge(Summarizer::named({next + 1, next + 1 + static_cast<Index>(*next)}));
  }
  return checked(run, std::move(rows));
}

void report_draws(Run& run, const DrawTable& table, const OutputSettings& output, std::vector<Values> rows) {
  run.result.facts.merge({{"draws", table.count()}, {"chains", table.chains()}, {"level", output.level}});
  run.result.parameters = rows.empty() ? summarize(run, table, output) : std::move(rows);
}

void report_replicates(Run& run, const DrawTable& table, const Numbers& estimates, const OutputSettings& output) {
  report_draws(run, table, output);
  for (Index j = 0; j < std::ssize(estimates); ++j) {
    Values& row = run.result.parameters[j];
    const auto zeros = static_cast<double>(std::ranges::count(table.parameter(j), 0.0));
    row.merge({{"estimate", estimates[j]},
               {"bias", row.number("mean") - estimates[j]},
               {"zero_share", zeros / static_cast<double>(table.count())}});
  }
}

WorstMixing find_worst_mixing(const std::vector<Values>& parameters, Index chains, double wanted) {
  // The least of thousands of noisy estimates is low by chance. The tail's is the noisier one.
  const double allowance = 1 + std::log10(static_cast<double>(parameters.size())) / 3;
  WorstMixing worst;
  for (const Values& row : parameters) {
    const double bulk = row.number("ess_bulk"), limit = r_hat_limit(bulk, chains, std::ssize(parameters));
    const double score =
        std::max({wanted / bulk, wanted / row.number("ess_tail") / allowance, (row.number("r_hat") - 1) / (limit - 1)});
    if (row.number("sd") != 0 && !(score <= worst.shortfall)) worst = {&row, score};
  }
  return worst;
}

void check_mixing(Run& run, const std::vector<Values>& parameters, Index chains, std::string_view remedy) {
  if (run.is_part) return;
  const double wanted = wanted_ess(chains);
  const Values* worst = find_worst_mixing(parameters, chains, wanted).row;
  run.result.diagnostics.set("converged", worst == nullptr && run.result.diagnostics.number("converged") != 0);
  if (worst == nullptr) return note_unmixed(run, chains);
  run.fail_diagnostic(fmt::format(
      "The chains have not mixed: {} has R-hat {:.3f} and an ESS of {:.0f}, where {:.0f} is wanted. Try {}.",
      in_quotes(label_of(*worst)), worst->number("r_hat"),
      std::min(worst->number("ess_bulk"), worst->number("ess_tail")), wanted, remedy));
}

void restate_draws(Values& row, const Values& summary) {
  const Values before = row;
  row.merge(summary);
  if (row.find("missing_information") == nullptr) return;
  for (const char* key : {"r_hat", "ess_bulk", "ess_tail", "mcse"}) row.set(key, before.number(key));
}

void restate_test(Values& row, const Values& facts) {
  const double given = (row.find("degrees_of_freedom") != nullptr ? row : facts).number("degrees_of_freedom"),
               degrees = std::isnan(given) ? kInfinity : given;
  const double estimate = row.number("estimate"), se = row.number("se"),
               reach = se * student_quantile((1 + facts.number("level")) / 2, degrees);
  row.merge({{"statistic", estimate / se},
             {"p_value", two_sided_p_value(estimate / se, degrees)},
             {"lower", estimate - reach},
             {"upper", estimate + reach}});
}

void show_scaled(Result& result, const Encoding& encoding, const OutputSettings& output) {
  const bool has_intercepts = !result.parameters.empty() && result.parameters[0].text("kind") == "intercept";
  const Index first = has_intercepts ? encoding.intercepts() : 0, count = encoding.outputs() * encoding.predictors();
  if (std::ssize(result.parameters) >= first + count) {
    for (Index k = 0; k < first; ++k) centre_intercept(result, encoding, output, k);
    for (Index j = 0; j < count; ++j)
      scale_row(result.parameters[first + j], encoding.scales[j % encoding.predictors()]);
  }
  add_ratios(result);
  for (Section& section : result.sections) {
    if (section.name != "path") continue;
    std::erase_if(section.rows, [](const Values& row) { return row.text("kind") != "coefficient"; });
    std::map<std::string, double> scales;
    for (Index j = 0; j < encoding.predictors(); ++j) scales[encoding.names[j]] = encoding.scales[j];
    for (Values& row : section.rows) scale_row(row, scales[row.text("name")]);
  }
  result.facts.set("coefficients", "scaled");
}

}  // namespace lariat
