#include "api/reporting/checks.hpp"

#include "api/capabilities.hpp"
#include "api/commands/sample.hpp"
#include "api/reporting/review.hpp"
#include "base/text/text.hpp"
#include "model/resolve.hpp"
#include "results/baseline_draws.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

// Leaving one out takes some of the draws and at most some of the rows, so that it adds little to the run.
constexpr Index kLeastScoringDraws = 400, kMostScoringDraws = 4000, kScoredNumbers = 200'000, kMostScoredRows = 3000;
constexpr double kMostScoringOperations = 3e9, kMostParetoShape = 0.7, kMostUnreliableShare = 0.05;

Predictor predictor_for(const Encoding& encoding, const ResultFile& sampled, const Values& facts, Index most) {
  return {encoding, some_draws(*sampled.draws, group_draws_in(sampled.records), most), facts.number("sigma"),
          facts.number("level")};
}

void report_checks(Run& run, const std::vector<Check>& checks) {
  Section section{"checks", {}};
  for (const Check& check : checks) {
    if (!check.advice.empty() && check.name == "independence")  // It explains any rows that are nearly alike.
      std::erase_if(run.result.warnings,
                    [](const std::string& text) { return text.find("Name their subject") != std::string::npos; });
    if (!check.advice.empty()) run.warn(check.advice);
    section.rows.push_back({{"name", check.name},
                            {"passed", check.advice.empty()},
                            {"statistic", check.statistic},
                            {"advice", spell(check.advice)}});
  }
  run.result.sections.push_back(std::move(section));
}

Indices rows_to_score(const Design& design, Index draws) {
  const Index all = std::ssize(design.selection().table_rows());
  const auto affordable = static_cast<Index>(kMostScoringOperations /
                                             static_cast<double>(draws * (design.encoding().linear_parameters() + 1)));
  const Index count = std::min({all, kMostScoredRows, std::max<Index>(affordable, 100)});
  return scattered(all, count);
}

HeldOut leave_one_out(Run& run, const Design& design, const ResultFile& sampled) {
  constexpr Index kBlock = 250;
  const Index draws = std::clamp(kScoredNumbers / design.rows(), kLeastScoringDraws, kMostScoringDraws);
  const Predictor predictor = predictor_for(design.encoding(), sampled, run.result.facts, draws);
  const ModelRows table(predictor.encoding(), design.table(), {});
  const Indices rows = rows_to_score(design, draws);
  // Risk sets need all the rows.
  const std::vector<Range> blocks =
      in_even_blocks(std::ssize(rows), design.selection().time != nullptr ? std::ssize(rows) : kBlock);
  std::vector<HeldOut> parts(blocks.size());
  run.team.for_each({0, std::ssize(parts)}, [&](Index k, int /*thread*/) {
    const Range own = blocks[k];
    parts[k] = score_rows(design, predictor, table, {rows.begin() + own.first, rows.begin() + own.last}, true);
  });
  HeldOut all;
  for (const HeldOut& part : parts) all.append(part);
  all.sort();
  return all;
}

void report_performance(Run& run, const FittedRows& fit, const HeldOut& held_out, ResultFile& sampled) {
  const Design& design = fit.design;
  const auto unreliable = static_cast<double>((as_vector(held_out.shapes).array() > kMostParetoShape).count()) /
                          static_cast<double>(held_out.rows.size());
  if (unreliable > kMostUnreliableShare) {
    return run.note(
        fmt::format("Leave-one-out is unreliable for {:.0f}% of the rows, whose Pareto k is above 0.7, so it gives no "
                    "performance. `validate 10` measures it.",
                    100 * unreliable));
  }
  const Terms plug_in = by_table_row(design, design.selection().table_rows(),
                                     fit.y.weight * design.likelihood().log_densities(fit.y, fit.eta));
  run.result.sections.push_back(summarize_performance(design, held_out, plug_in));
  Indices in_table;
  const std::vector<Range> ranges = design.selection().table_rows();
  for (const Index row : held_out.rows) in_table.push_back(design.selection().rows[ranges[row].first]);
  const auto column = [](const auto& values) {
    return Array{{std::ssize(values)}, {values.begin(), values.end()}, {}, false, {"scored"}};
  };
  sampled.records["held_out"] = {
      {"table_row", column(in_table)}, {"elpd", column(held_out.log_densities)}, {"pareto_k", column(held_out.shapes)}};
}

// Only differences between classes are identified by the data.
Section contrasts_of(const Encoding& encoding, const DrawTable& table, double level) {
  Section section{"contrasts", {}};
  for (Index k = 1; k < encoding.outputs(); ++k) {
    for (Index j = 0; j < encoding.predictors(); ++j) {
      const Index first = encoding.intercepts() + j;
      const Vector differences =
          as_vector(table.parameter(first + k * encoding.predictors())) - as_vector(table.parameter(first));
      Values& row = section.rows.emplace_back(
          Values{{"name", encoding.names[j]}, {"class", encoding.classes[k]}, {"against", encoding.classes[0]}});
      row.merge(spread_of_draws(numbers_of(differences), level));
      row.merge({{"ratio", std::exp(row.number("mean"))},
                 {"ratio_lower", std::exp(row.number("lower"))},
                 {"ratio_upper", std::exp(row.number("upper"))}});
    }
  }
  return section;
}

// Whole groups go together, where `fold-by` or the model's one grouping names them.
Indices folds_of(Run& run, const Design& design, Index count) {
  const Selection& chosen = design.selection();
  std::vector<const GroupEncoding*> groupings;
  for (const GroupEncoding& group : design.encoding().groups) {
    if (!group.is_curve() && (groupings.empty() || groupings[0]->column != group.column)) groupings.push_back(&group);
  }
  const std::vector<Range> ranges = chosen.table_rows();
  const Indices groups = chosen.row_groups.empty() && groupings.size() == 1
                             ? group_rows_of(*groupings[0], design.table(), chosen.rows, true).level_of
                             : chosen.row_groups;
  Indices folds;
  for (Index k = 0; k < std::ssize(ranges); ++k) folds.push_back(groups.empty() ? k : groups[ranges[k].first]);
  const Indices places =
      shuffled(run.hardware.cpu(), run.stream(Purpose::folds), 0, up_to(std::ranges::max(folds) + 1));
  require(count <= std::ssize(places), "`validate` can have at most one fold for each {}, and there are {}.",
          groups.empty() ? "row" : "group", places.size());
  for (Index& fold : folds) fold = places[fold] % count;
  return folds;
}

// A row without a response is left out. The derived columns are made again from the raw ones.
std::shared_ptr<const Design> design_without(const Design& design, const Indices& rows, ModelSettings settings) {
  Table table = design.table();
  const Encoding& encoding = design.encoding();
  std::erase_if(table.columns, [&](const Column& column) { return encoding.derivation.makes(column.name); });
  Column& response =
      *std::ranges::find(table.columns, encoding.derivation.raw_sources_of(encoding.response)[0], &Column::name);
  const std::vector<Range> ranges = design.selection().table_rows();
  for (const Index row : rows) response.values[design.selection().rows[ranges[row].first]] = kNaN;
  if (settings.formula.empty()) settings.response = encoding.response;
  settings.family = encoding.family;
  Names ignored;
  auto part = std::make_shared<const Design>(expand_terms(std::make_shared<const Table>(std::move(table)), settings),
                                             Remarks(ignored, ignored));
  require(part->encoding().classes == encoding.classes,
          "one fold of `validate` holds all the rows of a class. Use more folds.");
  return part;
}

}  // namespace

std::vector<Check> check_before_sampling(const Design& design, const SampleSettings& settings) {
  if (!design.holds_rows() || design.encoding().variants.size() > 0) return {};
  std::vector<Check> checks;
  for (const std::optional<Check>& check :
       {kind_for(design.encoding(), settings.prior) == Prior::laplace ? check_sparsity(design) : std::nullopt,
        check_confounding(design)}) {
    if (check) checks.push_back(*check);
    if (check && !check->advice.empty() && settings.run.early_warning) settings.run.early_warning(spell(check->advice));
  }
  return checks;
}

HeldOut validate_by_folds(Run& run, const Regression& regression, const SampleSettings& settings) {
  Indices folds;
  run.team.coordinate([&] { folds = folds_of(run, *regression.design, settings.validate); });
  SampleSettings plain = settings;
  plain.output.path.clear();
  plain.save_map.clear();
  Result whole = std::exchange(run.result, {});
  HeldOut all;
  bool failed = false;
  for (Index fold = 0; fold < settings.validate; ++fold) {
    const Indices rows = where(std::ssize(folds), [&](Index k) { return folds[k] == fold; });
    Regression part;
    part.encoding = run.team.decide(
        [&] { return (part.design = design_without(*regression.design, rows, settings.model))->encoding(); });
    const ResultFile sampled = sample_regression(run, part, plain);
    run.team.coordinate([&] {
      const Predictor predictor = predictor_for(part.encoding, sampled, run.result.facts, kMostScoringDraws);
      all.append(score_rows(*regression.design, predictor, ModelRows(part.encoding, regression.design->table(), {}),
                            rows, false));
    });
    failed |= std::exchange(run.result, {}).failed_diagnostic;
  }
  run.result = std::move(whole);
  run.result.facts.set("validate", std::int64_t{settings.validate});
  if (failed) run.warn("The fit to some fold of `validate` failed a diagnostic, so the performance is rough.");
  all.sort();
  return all;
}

void check_posterior(Run& run, const Design& design, ResultFile& sampled, std::vector<Check> earlier,
                     const HeldOut& validated) {
  if (!design.holds_rows()) return run.note("With the rows sharded, the model checks and leave-one-out were left out.");
  const std::optional<FittedRows> fit = fitted_rows(run.result, design, sampled.records);
  if (!fit) return;
  const Encoding& encoding = design.encoding();
  run.progress("Checking", 0, 1);
  const std::optional<Check> independence = check_independence(*fit);
  for (const std::optional<Check>& outcome :
       {independence, check_linearity(*fit, independence ? independence->grouping : nullptr), check_spread(*fit),
        check_tails(*fit), check_zeros(*fit), check_proportional_hazards(*fit)}) {
    if (outcome) earlier.push_back(*outcome);
  }
  report_checks(run, earlier);
  if (!validated.rows.empty() || encoding.variants.size() == 0) {
    report_performance(run, *fit, validated.rows.empty() ? leave_one_out(run, design, sampled) : validated, sampled);
  } else {
    run.note(
        "Leave-one-out is unreliable among so many variants, so it gives no performance. `validate 5` measures it.");
  }
  if (encoding.family == Family::multinomial)
    run.result.sections.push_back(contrasts_of(encoding, *sampled.draws, run.result.facts.number("level")));
  if (encoding.family == Family::cox && encoding.variants.size() == 0) {
    const Predictor predictor = predictor_for(encoding, sampled, run.result.facts, kBaselineDraws);
    Generator random(run.hardware.cpu(), run.stream(Purpose::baseline), 0);
    sampled.records["baseline_draws"] = to_record(BaselineDraws(
        design, fit->eta, event_times_for(run.keeps_data), predictor, ModelRows(encoding, design.table(), {}), random));
  }
  run.lap("diagnose");
}

}  // namespace lariat
