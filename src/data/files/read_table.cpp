#include "data/files/read_table.hpp"

#include <array>

#include "base/text/text.hpp"
#include "data/checks/missing_codes.hpp"
#include "data/encoding/censoring.hpp"
#include "data/encoding/formula.hpp"
#include "data/files/hdf5_table.hpp"
#include "data/files/panel_part.hpp"
#include "data/files/plink.hpp"
#include "data/files/sparse_table.hpp"
#include "data/files/stat_file.hpp"
#include "data/files/traits.hpp"
#include "data/files/workbook.hpp"
#include "data/text/sparse_text.hpp"
#include "data/text/text_table.hpp"
#include "data/types/column_names.hpp"
#include "data/types/raw_table.hpp"

namespace lariat {
namespace {

using namespace std::string_view_literals;

void refuse_other_formats(const std::string& name, std::string_view start) {
  constexpr std::array<std::array<std::string_view, 2>, 9> kFormats{{
      {"\xD0\xCF\x11\xE0",
       "an old or encrypted Excel workbook. Save it as .xlsx without a password, or the sheet as CSV"},
      {"PAR1\x15", "a Parquet file. Export it with pandas.read_parquet(...).to_csv(...)"},
      {"ARROW1", "an Arrow or Feather file. Export it with pandas.read_feather(...).to_csv(...)"},
      {"RDX3\n", "an R data file. Load it in R and export it with write.csv"},
      {"RDX2\n", "an R data file. Load it in R and export it with write.csv"},
      {"X\n\0\0\0"sv, "an R data file. Load it in R and export it with write.csv"},
      {"\x89HDF", "an HDF5 file. Name its matrix, as in data.h5:/X `response /y`, or see a result with lariat summary"},
      {"BZh91AY", "compressed with bzip2. Unpack it, or use gzip"},
      {"\xFD\x37zXZ", "compressed with xz. Unpack it, or use gzip"},
  }};
  for (const auto& [magic, advice] : kFormats) require(!start.starts_with(magic), "{} is {}.", name, advice);
}

Table read_file(const std::string& path, const ReadPlan& plan) {
  ByteSource bytes(path);
  const std::string name = bytes.name();
  refuse_other_formats(name, bytes.start());
  if (is_zip_archive(bytes.start())) return read_workbook(name, bytes.all(), plan);
  require(plan.settings.sheet.empty(), "`sheet` needs a workbook, and {} is not one.", name);
  if (is_stat_file(bytes.start())) return read_stat_file(name, bytes.all(), plan);
  const bool is_market = is_matrix_market(bytes.start());
  TextSource text(std::move(bytes), plan.settings.encoding);
  if (is_market) return read_matrix_market(text);
  if (is_svmlight(path)) return read_svmlight(text, plan.settings.response_file.empty());
  return read_text_table(text, plan);
}

RawColumn raw_form_of(const Column& column, RawColumn raw) {
  if (column.origin && raw.declared == 0) raw.declare(column.origin->declared_levels);
  raw.values.reserve(column.values.size());
  for (const double value : column.values) {
    const bool is_level = value >= 0 && value < static_cast<double>(column.levels.size());
    is_level ? raw.add(label_of(column, value)) : raw.add(value);
  }
  return raw;
}

// A table that did not come from text keeps its own types, unless codes or a model's types must be applied to it.
bool needs_rereading(const Column& column, const ReadPlan& plan) {
  const Reading* stored = plan.is_for_new_rows() ? plan.stored_for(column.name) : nullptr;
  const bool is_text = !column.levels.empty() || column.origin;
  return column.fault.empty() && !column.values.empty() &&
         (!plan.settings.na.empty() || (stored != nullptr && is_text));
}

Table reread(Table table, ReadPlan plan) {
  const Indices chosen =
      where(std::ssize(table.columns), [&](Index j) { return needs_rereading(table.columns[j], plan); });
  if (chosen.empty()) return table;
  Names names;
  plan.settings = {.na = plan.settings.na, .case_sensitive = true, .dates = plan.settings.dates};
  for (const Index j : chosen) {
    const Column& column = table.columns[j];
    names.push_back(column.name);
    if (!column.levels.empty() && !plan.is_for_new_rows()) plan.settings.categorical.push_back(column.name);
  }
  RawTable raw(table.source, names, {Decimal::point}, plan);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const Column& column = table.columns[chosen[k]];
    const bool is_dated = reading_of(column).type == ColumnType::date;
    raw.columns[k] = raw_form_of(is_dated ? column.origin->as_text : column, std::move(raw.columns[k]));
  }
  raw.apply_codes();
  for (std::size_t k = 0; k < chosen.size(); ++k) table.columns[chosen[k]] = raw.take_column(k);
  TableOrigin origin = origin_of(table);
  origin.na = raw.origin.na;
  table.origin = std::make_shared<const TableOrigin>(std::move(origin));
  table.notes.insert(table.notes.end(), raw.notes.begin(), raw.notes.end());
  return table;
}

Table give_types(const Table& given, ReadPlan plan) {
  const TableOrigin& origin = origin_of(given);
  const bool takes_all = origin.untyped == TableOrigin::Untyped::all;
  const Indices chosen =
      where(std::ssize(given.columns), [&](Index j) { return takes_all || !given.columns[j].levels.empty(); });
  if (chosen.empty()) return reread(given, plan);
  Names names;
  for (const Index j : chosen) names.push_back(given.columns[j].name);
  if (!plan.is_for_new_rows()) std::ranges::copy(origin.categories, std::back_inserter(plan.settings.categorical));
  RawTable raw(given.source, names, {plan.settings.decimal == Decimal::comma ? Decimal::comma : Decimal::point}, plan);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const Column& column = given.columns[chosen[k]];
    if (!plan.is_for_new_rows() && std::ranges::count(origin.categories, column.name) > 0)
      raw.columns[k].declare(column.levels);
    raw.columns[k] = raw_form_of(column, std::move(raw.columns[k]));
  }
  raw.origin.named = origin.named;
  raw.origin.unordered = origin.unordered;
  if (takes_all) return std::move(raw).finish();
  Table table = given;
  for (std::size_t k = 0; k < chosen.size(); ++k) table.columns[chosen[k]] = raw.take_column(k);
  return plan.settings.na.empty() ? table : reread(std::move(table), plan);
}

bool is_ready(const Table& table, const ReadPlan& plan) {
  const TableOrigin& origin = origin_of(table);
  return !origin.sparse && origin.untyped != TableOrigin::Untyped::all &&
         std::ranges::none_of(table.columns, [&](const Column& column) {
           return needs_rereading(column, plan) ||
                  (origin.untyped == TableOrigin::Untyped::text && !column.levels.empty());
         });
}

// The columns that a model only groups its rows by, or takes as factors. One that it also computes with stays numbers.
Names labels_of(const ModelSettings& model, const Formula& formula) {
  Names labels{model.fold_by, model.strata};
  Names numbers{model.response, model.weights, model.offset, model.exposure, model.trials, model.time, model.entry};
  labels.insert(labels.end(), model.random.begin(), model.random.end());
  for (const Names& more : {model.predictors, model.smooth, model.treatment, model.covariates, model.spread})
    numbers.insert(numbers.end(), more.begin(), more.end());
  const auto add = [&](const Product& variables, bool is_grouping) {
    for (const Variable& own : variables) {
      const bool is_label = own.functions.empty() ? is_grouping : own.functions[0] == "factor";
      (is_label ? labels : numbers).push_back(own.column);
    }
  };
  add({formula.response}, false);
  add(formula.offsets, false);
  for (const Product& term : formula.terms) add(term, false);
  for (const RandomPart& part : formula.random) {
    add(part.grouping, true);
    for (const Product& slope : part.slopes) add(slope, false);
  }
  std::erase_if(labels, [&](const std::string& name) { return name.empty() || match_name(numbers, name); });
  return labels;
}

Table read_whole(const std::string& path, const Names& vectors, const ReadPlan& plan) {
  const std::string& beside = plan.settings.response_file;
  refuse_other_genotypes(path);
  if (holds_genotypes(path)) {
    const Table genotypes = part_of_panel(
        read_genotypes(path, plan.settings.encoding, beside.empty() && !plan.is_for_new_rows()), plan.settings);
    return beside.empty() ? genotypes
                          : with_traits(genotypes, plan, [&](const ReadPlan& own) { return read_file(beside, own); });
  }
  Table table = names_hdf5_matrix(path) ? reread(read_hdf5_table(path, vectors), plan) : read_file(path, plan);
  if (beside.empty()) return table;
  require(origin_of(table).sparse != nullptr, "`response-file` goes with a sparse matrix, and {} is not one.",
          table.source);
  Table more = read_file(beside, plan);
  fill_in_all(more);
  join_columns(table, std::move(more));
  return table;
}

}  // namespace

bool is_plain_text(const std::string& path, std::string_view start) {
  refuse_other_formats(path, start);
  return !is_zip_archive(start) && !is_stat_file(start) && !is_matrix_market(start) && !is_svmlight(path);
}

Table read_hdf5_rows(const std::string& path, const Names& vectors, Range rows, const ReadPlan& plan) {
  return reread(read_hdf5_table(path, vectors, rows), plan);
}

Table read_any_table(const std::string& path, const ReadSettings& settings) {
  require(!holds_genotypes(path), "{} holds genotypes, which are not read as a table. Give its path to a command.",
          path);
  Table table = read_whole(path, {}, {settings});
  fill_in_all(table);
  return table;
}

std::shared_ptr<const Table> load_table(const Data& data, Remarks remarks, const Wanted& wanted,
                                        std::map<std::string, Reading> stored) {
  require(
      holds_genotypes(data.path) || (data.settings.region + data.settings.variants + data.settings.individuals).empty(),
      "`region`, `variants` and `individuals` need genotypes in a .bed, VCF or BCF file.");
  const ReadPlan plan{.settings = data.settings, .stored = std::move(stored), .labels = wanted.labels};
  std::shared_ptr<const Table> table = data.table;
  if (!table || !is_ready(*table, plan)) {
    Table own = !table                                                    ? read_whole(data.path, wanted.all(), plan)
                : origin_of(*table).untyped == TableOrigin::Untyped::none ? reread(*table, plan)
                                                                          : give_types(*table, plan);
    require(wanted.keeps_sparse || !origin_of(own).genotypes, "this command does not take genotypes.");
    wanted.keeps_sparse ? fill_in(own, origin_of(own).sparse ? wanted.columns : Names()) : fill_in_all(own);
    table = std::make_shared<Table>(std::move(own));
  }
  if (std::optional<Table> blanked = with_codes_as_gaps(*table, plan))
    table = std::make_shared<Table>(std::move(*blanked));
  remarks.notes.insert(remarks.notes.end(), table->notes.begin(), table->notes.end());
  return table;
}

Names Wanted::all() const {
  Names names = columns;
  names.insert(names.end(), predictors.begin(), predictors.end());
  return names;
}

Wanted wanted_by(const ModelSettings& model) {
  Wanted wanted{{model.response, model.weights, model.offset, model.exposure, model.trials, model.time, model.strata,
                 model.fold_by, model.entry, model.se},
                true,
                model.predictors};
  wanted.predictors.insert(wanted.predictors.end(), model.unpenalized.begin(), model.unpenalized.end());
  const Formula formula = model.formula.empty() ? Formula() : parse_formula(model.formula);
  wanted.labels = labels_of(model, formula);
  for (const Names& more : {model.random, model.smooth, model.treatment, formula.columns, model.spread,
                            limit_columns(model.censored_below, model.censored_above)})
    wanted.columns.insert(wanted.columns.end(), more.begin(), more.end());
  return wanted;
}

}  // namespace lariat
