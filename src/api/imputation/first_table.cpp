#include "api/imputation/first_table.hpp"

#include "api/job.hpp"
#include "base/text/text.hpp"
#include "data/files/read_table.hpp"
#include "data/files/sparse_table.hpp"
#include "model/imputation/imputer.hpp"
#include "results/gap_sections.hpp"

namespace lariat {
namespace {

constexpr Index kLeastImputations = 5, kMostImputations = 40;
// A stack holds no more tables than add so many cells, unless that would be under the least number.
constexpr Index kMostStackedCells = 4'000'000;

// White, Royston and Wood (2011): as many as the percentage of incomplete rows.
Index count_imputations(const Design& design, const ModelSettings& model) {
  if (const int given = std::max(model.imputations, model.completed_tables); given > 0) return given;
  const Index incomplete = std::ssize(design.gaps()->incomplete_rows());
  return std::clamp(blocks_of(100 * incomplete, std::ssize(design.selection().table_rows())), kLeastImputations,
                    kMostImputations);
}

void note_indicators(Run& run, const Design& design) {
  Names names;
  for (const Column* column : design.selection().predictors) {
    if (design.selection().marks_gaps(*column)) names.push_back(in_quotes(column->name));
  }
  if (!names.empty())
    run.note(
        fmt::format("Too few values to impute from, so each gap has the mean and an indicator: {}.", list_some(names)));
}

void report_gaps(Run& run, const Design& design, Index count) {
  Names columns;
  for (const ColumnGaps& own : design.gaps()->columns)
    columns.push_back(fmt::format("{} ({})", design.table().columns[own.place].name, own.rows.size()));
  run.result.facts.merge({{"imputations", count}, {"incomplete_rows", std::ssize(design.gaps()->incomplete_rows())}});
  run.note(fmt::format(
      "{} {}: {}.",
      design.gaps()->are_given() ? "Pooled the completed tables, which differ in" : "Imputed the missing values of",
      count_of(std::ssize(columns), "column"), list_some(columns)));
  put_section(run.result, gap_patterns(design));
  put_section(run.result, imputed_values(design));
}

void append_rows(Table& table, const std::vector<Numbers>& more) {
  for (std::size_t j = 0; j < more.size(); ++j)
    table.columns[j].values.insert(table.columns[j].values.end(), more[j].begin(), more[j].end());
}

std::shared_ptr<const Design> stack_tables(Run& run, const std::shared_ptr<const Design>& first, Index wanted) {
  const Indices incomplete = first->gaps()->incomplete_rows();
  const Index room = kMostStackedCells / (std::ssize(incomplete) * std::ssize(first->table().columns)),
              count = std::min(wanted, std::max(room, kLeastImputations));
  const Imputer imputer(first, first->gaps());
  std::vector<std::vector<Numbers>> parts(count);
  run.team.for_each({1, count}, [&](Index k, int /*thread*/) {
    const auto other = imputer.complete(run.hardware.cpu(), run.stream(Purpose::imputation), k);
    for (const Column& column : other->table().columns)
      parts[k].push_back(column.values.empty() ? Numbers() : numbers_of(as_vector(column.values)(incomplete)));
  });
  Table table = first->table();
  for (std::vector<Numbers>& part : parts) append_rows(table, std::exchange(part, {}));
  run.result.facts.set("stacked_tables", count);
  return first->stacked(std::move(table), count);
}

}  // namespace

std::shared_ptr<const Design> with_first_table(Run& run, std::shared_ptr<const Design> design, const TableGaps& given) {
  const auto gaps =
      std::make_shared<const TableGaps>(given.are_given() ? find_gaps(*design, given) : find_gaps(*design));
  if (gaps->columns.empty()) return design;
  return Imputer(std::move(design), gaps).complete(run.hardware.cpu(), run.stream(Purpose::imputation), 0);
}

void read_whole_table(Run& run, const Data& data, const ModelSettings& model, Regression& regression) {
  std::shared_ptr<const Table> table = load_table(data, run.result, wanted_by(model));
  TableGaps given;
  if (model.completed_tables > 0)
    table = std::make_shared<const Table>(first_of_tables(*table, model.completed_tables, given));
  auto read = std::make_shared<const Design>(expand_terms(std::move(table), model), run.result);
  put_section(run.result, describe_columns(read->table(), read->selection().uses));
  regression.design = read;
  if (model.missing != Missing::impute) return;
  const Design& design = *(regression.design = with_first_table(run, std::move(read), given));
  note_indicators(run, design);
  if (!design.gaps()) return;
  regression.imputations = count_imputations(design, model);
  report_gaps(run, design, regression.imputations);
}

// The rows of a sparse matrix or of genotypes cannot be repeated, so those keep their first table.
Regression stacked(Run& run, Regression regression) {
  const Index count = std::exchange(regression.imputations, 0);
  if (count == 0) return regression;
  regression.encoding = run.team.decide([&] {
    const TableOrigin& origin = origin_of(regression.design->table());
    if (!origin.sparse && !origin.genotypes) regression.design = stack_tables(run, regression.design, count);
    return regression.design->encoding();
  });
  run.lap("read");
  return regression;
}

}  // namespace lariat
