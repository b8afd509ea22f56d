#include "api/reporting/performance.hpp"

#include "api/commands/sample.hpp"
#include "api/reporting/review.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

// Leaving one out takes some of the draws and at most some of the rows, so that it adds little to the run.
constexpr Index kLeastScoringDraws = 400, kMostScoringDraws = 4000, kScoredNumbers = 200'000, kMostScoredRows = 3000;
constexpr double kMostScoringOperations = 3e9, kMostParetoShape = 0.7, kMostUnreliableShare = 0.05;

// A grouping that the model has is left out a row at a time, since its own effect depends on it too much.
bool leaves_out_groups(const Design& design) {
  const Column* groups = design.selection().groups;
  return groups != nullptr && std::ranges::count(design.encoding().groups, groups->name, &GroupEncoding::column) == 0;
}

// The table rows of each of some units.
std::vector<Indices> units_to_score(const Design& design, Index draws) {
  const std::vector<Range> ranges = design.selection().table_rows();
  const auto affordable = static_cast<Index>(kMostScoringOperations /
                                             static_cast<double>(draws * (design.encoding().linear_parameters() + 1)));
  const Index all = std::ssize(ranges), count = std::min({all, kMostScoredRows, std::max<Index>(affordable, 100)});
  std::vector<Indices> units;
  if (!leaves_out_groups(design)) {
    for (const Index row : scattered(all, count)) units.push_back({row});
    return units;
  }
  std::vector<Indices> groups(std::ranges::max(design.selection().row_groups) + 1);
  for (Index k = 0; k < all; ++k) groups[design.selection().row_groups[ranges[k].first]].push_back(k);
  for (const Index g : scattered(std::ssize(groups), count * std::ssize(groups) / all)) units.push_back(groups[g]);
  return units;
}

HeldOut leave_one_out(Run& run, const Design& design, const ResultFile& sampled) {
  constexpr Index kBlock = 250;
  const Index draws = std::clamp(kScoredNumbers / design.rows(), kLeastScoringDraws, kMostScoringDraws);
  const Predictor predictor = predictor_for(design.encoding(), sampled, run.result.facts, draws);
  const std::shared_ptr<const Table> as_read = design.table_as_read();
  const ModelRows table(predictor.encoding(), *as_read, {});
  const std::vector<Indices> units = units_to_score(design, draws);
  if (units.empty()) return {};
  // Risk sets need all the rows.
  const std::vector<Range> blocks = in_even_blocks(std::ssize(units), design.encoding().family == Family::cox
                                                                          ? std::ssize(units)
                                                                          : blocks_of(kBlock, std::ssize(units[0])));
  std::vector<HeldOut> parts(blocks.size());
  run.team.for_each({0, std::ssize(parts)}, [&](Index k, int /*thread*/) {
    Indices rows;
    std::vector<Range> left_out;
    for (const Indices& unit : std::span(units).subspan(blocks[k].first, blocks[k].size())) {
      left_out.push_back({std::ssize(rows), std::ssize(rows) + std::ssize(unit)});
      rows.insert(rows.end(), unit.begin(), unit.end());
    }
    parts[k] = score_rows(design, predictor, table, rows, left_out);
  });
  HeldOut all;
  for (const HeldOut& part : parts) all.append(part);
  all.sort();
  return all;
}

void report_held_out(Run& run, const FittedRows& fit, const HeldOut& held_out, ResultFile& sampled) {
  const Design& design = fit.design;
  const auto unreliable = held_out.rows.empty()
                              ? 1
                              : static_cast<double>((as_vector(held_out.shapes).array() > kMostParetoShape).count()) /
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

// A row without a response is left out. The derived columns are made again from the raw ones. What the defaults
// settled for the whole table stands.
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
  ModelTerms terms = expand_terms(std::make_shared<const Table>(std::move(table)), settings);
  for (const GroupEncoding& found : std::span(encoding.groups).subspan(terms.groups.size()))
    terms.groups.push_back({found.name, found.column, found.effects});
  auto part = std::make_shared<Design>(terms, Remarks(ignored, ignored));
  const auto own_places = [&](const Indices& places) {
    return where(part->encoding().predictors(), [&](Index k) {
      return std::ranges::any_of(places, [&](Index j) { return encoding.columns[j] == part->encoding().columns[k]; });
    });
  };
  part->unpenalize(own_places(encoding.named), own_places(encoding.treatments));
  require(part->encoding().classes == encoding.classes,
          "one fold of `validate` holds all the rows of a class. Use more folds.");
  return part;
}

}  // namespace

Predictor predictor_for(const Encoding& encoding, const ResultFile& sampled, const Values& facts, Index most) {
  return {encoding, some_draws(*sampled.draws, group_draws_in(sampled.records), most), facts.number("sigma"),
          facts.number("level")};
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
      all.append(score_rows(*regression.design, predictor,
                            ModelRows(part.encoding, *regression.design->table_as_read(), {}), rows, {}));
    });
    failed |= std::exchange(run.result, {}).failed_diagnostic;
  }
  run.result = std::move(whole);
  run.result.facts.set("validate", std::int64_t{settings.validate});
  if (failed) run.warn("The fit to some fold of `validate` failed a diagnostic, so the performance is rough.");
  all.sort();
  return all;
}

void report_performance(Run& run, const Design& design, ResultFile& sampled, const HeldOut& validated) {
  const std::optional<FittedRows> fit = fitted_rows(run.result, design, sampled);
  if (!fit) return;
  if (validated.rows.empty() && design.encoding().variants.size() > 0)
    return run.note(
        "Leave-one-out is unreliable among so many variants, so it gives no performance. `validate 5` measures it.");
  if (validated.rows.empty() && leaves_out_groups(design))
    run.result.facts.set("left_out", design.selection().groups->name);
  report_held_out(run, *fit, validated.rows.empty() ? leave_one_out(run, design, sampled) : validated, sampled);
  run.lap("diagnose");
}

}  // namespace lariat
