#include "api/imputation/pooling.hpp"

#include <Eigen/QR>
#include "api/job.hpp"
#include "api/reporting/report_chain.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/posterior.hpp"
#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

constexpr Index kLeastDrawsEach = 16, kAmpleTables = 20;

void require_same_parameters(const std::vector<TablePart>& parts) {
  if (std::ranges::any_of(parts, [&](const TablePart& part) { return part.centres.size() != parts[0].centres.size(); }))
    throw RunError("the completed tables give different parameters. Use `missing indicator`.");
}

// One row for each table.
Matrix across(const std::vector<TablePart>& parts, Vector TablePart::*values) {
  require_same_parameters(parts);
  Matrix all(parts.size(), (parts[0].*values).size());
  for (Index k = 0; k < all.rows(); ++k) all.row(k) = parts[k].*values;
  return all;
}

// The variance of each parameter's centre between the tables, and the mean of its variance within them.
struct Variances {
  double tables;
  Terms centres, between, within;

  explicit Variances(const std::vector<TablePart>& parts) : tables(static_cast<double>(parts.size())) {
    const Matrix all = across(parts, &TablePart::centres);
    centres = all.colwise().mean();
    between = centred_columns(all).colwise().squaredNorm() / (tables - 1);
    within = across(parts, &TablePart::spreads).colwise().squaredNorm() / tables;
  }
};

void average_inclusion(Run& run, const std::vector<TablePart>& parts) {
  const Vector means = across(parts, &TablePart::inclusion).colwise().mean();
  for (const Index j : where(means.size(), [&](Index k) { return !std::isnan(means[k]); }))
    run.result.parameters[j].set("inclusion", means[j]);
}

// Barnard and Rubin (1999). `share` is the missing information, and `complete` is for a table without gaps.
double pooled_degrees(double share, double tables, double complete) {
  const double observed =
      std::isfinite(complete) ? (complete + 1) / (complete + 3) * complete * (1 - share) : kInfinity;
  return 1 / (square(share) / (tables - 1) + 1 / observed);
}

// Pooled draws lack 2 / M of the variance between tables. From `kAmpleTables` on, that is under a tenth of the whole.
bool lacks_tables(const Result& result, Index tables) {
  return std::ranges::any_of(result.parameters, [&](const Values& row) {
    return row.text("kind") == "coefficient" &&
           row.number("missing_information") * kAmpleTables > static_cast<double>(tables);
  });
}

Index largest_divisor(Index number, Index most) {
  while (number % most != 0) --most;
  return most;
}

// In the order of the pooled draws, chain after chain.
Matrix pool_effects(const std::vector<TablePart>& parts, Index chains) {
  const Index each = parts[0].effects.rows() / chains, count = std::ssize(parts);
  Matrix all(chains * count * each, parts[0].effects.cols());
  for (Index k = 0; k < chains * count; ++k)
    all.middleRows(k * each, each) = parts[k % count].effects.middleRows(k / count * each, each);
  return all;
}

// R-hat and the ESS for each draw are the first table's, because the tables' posteriors are meant to differ.
void report_pooled(Run& run, const DrawTable& table, std::vector<Values> summaries, const OutputSettings& output) {
  std::vector<Values> rows = std::move(run.result.parameters);
  const double growth = static_cast<double>(table.count()) / run.result.facts.number("draws");
  for (std::size_t j = 0; j < rows.size(); ++j) {
    summaries[j].merge({{"r_hat", rows[j].number("r_hat")},
                        {"ess_bulk", growth * rows[j].number("ess_bulk")},
                        {"ess_tail", growth * rows[j].number("ess_tail")}});
    rows[j].merge(summaries[j]);
  }
  report_draws(run, table, output, std::move(rows));
}

ResultFile sample_and_pool(Run& run, TableWork& work, const Regression& regression, const SampleSettings& settings,
                           const ResultFile& first) {
  const Index chains = settings.draws.chains,
              count = run.team.decide([&] { return std::max<Index>(settings.draws.count, first.draws->count()); });
  const SampleSettings each = for_each_table(run, settings, count, regression.imputations);
  run.settled.effects_step = run.team.decide([&] {
    require_memory(24.0 * static_cast<double>(count * first.draws->layout().width()), "pooling the draws",
                   "Ask for fewer `draws`");
    return largest_divisor(each.draws.count / chains,
                           group_draws_in(first.records).step * (count / first.draws->count()));
  });
  const std::vector<TablePart> parts = work.on_each(regression, [&](Run& part, const Regression& table) {
    const ResultFile sampled = sample_posterior(part, table, each);
    return part.team.coordinates() ? TablePart{matrix_of(*sampled.draws), group_draws_in(sampled.records).values}
                                   : TablePart();
  });
  if (!run.team.coordinates()) return {};
  ResultFile pooled{{}, pool_draws(first.draws->layout(), parts, chains, settings.output.path), {}, ""};
  report_pooled(run, *pooled.draws, summarize(run, *pooled.draws, settings.output), settings.output);
  report_spread_of_tables(run, parts);
  average_inclusion(run, parts);
  run.result.diagnostics.set("map_holds_data", false);
  if (!regression.encoding.groups.empty()) {
    const GroupDraws groups{pool_effects(parts, chains), run.settled.effects_step};
    report_group_effects(run, regression.encoding, *pooled.draws, groups, settings.output.level);
    pooled.records["group_draws"] = to_record(groups);
  }
  run.lap("diagnose");
  return pooled;
}

}  // namespace

SampleSettings for_first_table(const Regression& regression, SampleSettings settings) {
  if (regression.imputations == 0) return settings;
  require(settings.save_map.empty(),
          "each completed table has its own map, so with missing values `save-map` needs `missing drop` or `missing "
          "indicator`.");
  settings.draws.count =
      std::min<Index>(settings.draws.count, std::max<Index>(kDefaultDraws, kLeastDrawsEach * settings.draws.chains));
  settings.output.returns_draws = true;
  return settings;
}

SampleSettings for_each_table(Run& run, SampleSettings settings, Index draws, Index tables) {
  for (Index* own : {&run.settled.thin, &run.settled.warmup}) run.team.share(*own);

  settings.prior = run.settled.prior;
  settings.output.returns_draws = true;
  settings.draws.count = round_up(std::max(blocks_of(draws, tables), kLeastDrawsEach), settings.draws.chains);
  settings.draws.chains = 1;
  if (run.settled.thin == 0) return settings;
  settings.draws.thin = static_cast<int>(run.settled.thin);
  settings.gibbs.warmup = settings.gibbs.warmup.value_or(run.settled.warmup);
  return settings;
}

ResultFile pool_posteriors(Run& run, TableWork& work, const Regression& regression, const SampleSettings& settings,
                           const ResultFile& first) {
  return with_enough_tables(run, regression, settings.model, [&](const Regression& counted) {
    return sample_and_pool(run, work, counted, settings, first);
  });
}

ResultFile with_enough_tables(Run& run, Regression regression, const ModelSettings& model,
                              const std::function<ResultFile(const Regression&)>& pool) {
  const auto kept = run.checkpoint.keep("count of tables", regression.imputations);
  run.result.facts.set("imputations", regression.imputations);
  ResultFile pooled = pool(regression);
  if (!run.team.decide([&] { return lacks_tables(run.result, regression.imputations); })) return pooled;
  if (model.imputations > 0 || model.completed_tables > 0) {
    run.warn(
        fmt::format("So much information is missing that the intervals from {} tables are too narrow. Use {} or more.",
                    regression.imputations, kAmpleTables));
    return pooled;
  }
  run.result.facts.set("imputations", regression.imputations = kAmpleTables);
  return pool(regression);
}

std::shared_ptr<DrawTable> pool_draws(Layout layout, const std::vector<TablePart>& parts, Index chains,
                                      const std::string& near) {
  layout.statistics = {"imputation"};
  require_same_parameters(parts);
  const Index each = parts[0].draws.rows() / chains, count = std::ssize(parts);
  auto table = std::make_shared<DrawTable>(layout, chains * each * count, chains, near);
  for (Index piece = 0; piece < chains * count; ++piece) {
    const auto number = static_cast<double>(piece % count + 1);
    for (Index k = 0; k < each; ++k)
      table->append(parts[piece % count].draws.row(piece / count * each + k).data(), &number);
  }
  return table;
}

Matrix stack_of(const std::vector<TablePart>& parts, Matrix TablePart::*rows) {
  Index count = 0;
  for (const TablePart& part : parts) count += (part.*rows).rows();
  Matrix all(count, (parts[0].*rows).cols());
  for (Index first = 0; const TablePart& part : parts) {
    all.middleRows(first, (part.*rows).rows()) = part.*rows;
    first += (part.*rows).rows();
  }
  return all;
}

// The tables' means also differ by their own Monte Carlo error, which is no missing information.
void report_spread_of_tables(Run& run, const std::vector<TablePart>& parts) {
  const Variances variances(parts);
  for (Index j = 0; j < variances.centres.size(); ++j) {
    Values& row = run.result.parameters[j];
    const double noise = variances.within[j] * variances.tables / row.number("ess_bulk"),
                 added = (1 + 1 / variances.tables) * std::fmax(variances.between[j] - noise, 0);
    row.merge({{"mcse", std::sqrt(std::fmax(variances.between[j], noise) / variances.tables)},
               {"missing_information", added > 0 ? added / (added + variances.within[j]) : 0}});
  }
}

void pool_estimates(Run& run, const std::vector<TablePart>& parts) {
  const Variances variances(parts);
  Values& facts = run.result.facts;
  for (Index j = 0; j < variances.centres.size(); ++j) {
    Values& row = run.result.parameters[j];
    const double added = (1 + 1 / variances.tables) * variances.between[j], total = variances.within[j] + added;
    row.set("estimate", variances.centres[j]);
    if (row.find("se") == nullptr) continue;
    row.merge({{"se", std::sqrt(total)}, {"missing_information", added / total}});
    Values test = row;
    test.set("degrees_of_freedom", pooled_degrees(added / total, variances.tables, parts[0].degrees));
    restate_test(test, facts);
    if (row.find("lower") != nullptr) row.merge({{"lower", test.number("lower")}, {"upper", test.number("upper")}});
    if (row.find("statistic") != nullptr) row = test;
  }
  average_inclusion(run, parts);
  double variance = 0;
  for (const TablePart& part : parts) variance += square(part.residual_sd) / variances.tables;
  if (!std::isnan(variance)) facts.set("residual_sd", std::sqrt(variance));
}

Matrix pool_covariance_roots(const std::vector<TablePart>& parts) {
  const auto tables = static_cast<double>(parts.size());
  const Matrix within = stack_of(parts, &TablePart::covariance_root),
               centres = across(parts, &TablePart::centres).leftCols(within.cols());
  Eigen::MatrixXd all(within.rows() + centres.rows(), within.cols());
  all << within / std::sqrt(tables), std::sqrt((1 + 1 / tables) / (tables - 1)) * centred_columns(centres);
  return all.householderQr().matrixQR().topRows(std::min(all.rows(), all.cols())).triangularView<Eigen::Upper>();
}

}  // namespace lariat
