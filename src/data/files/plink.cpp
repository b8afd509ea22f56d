#include "data/files/plink.hpp"

#include <glob.h>

#include <set>

#include "base/text/text.hpp"
#include "data/files/vcf.hpp"
#include "data/text/byte_source.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

constexpr double kPlinkMissing = -9;

// Calls visit(line number, fields) for each line that is not blank.
template <class Visit>
void for_each_record(TextSource source, bool may_have_more, Visit visit) {
  for (std::string_view line; source.next_line(line);) {
    const Names fields = split_at_blanks(line);
    require(fields.empty() || fields.size() == 6 || (may_have_more && fields.size() > 6),
            "{}, line {}: it has {}, where PLINK has 6.", source.name(), source.line_number(),
            count_of(std::ssize(fields), "field"));
    if (!fields.empty()) visit(source.line_number(), fields);
  }
}

// In the order of any numbers in their names, so that chr2 comes before chr10.
Names paths_like(const std::string& pattern) {
  glob_t found{};
  const bool exists = glob(pattern.c_str(), 0, nullptr, &found) == 0;
  Names paths = exists ? Names(found.gl_pathv, found.gl_pathv + found.gl_pathc) : Names{pattern};
  globfree(&found);
  std::ranges::stable_sort(paths, {}, &std::string::size);
  return paths;
}

// -9 is missing. So is 0 among cases and controls, which are 2 and 1.
void apply_plink_codes(Column& column, bool is_binary) {
  if (!column.levels.empty()) return;
  std::ranges::replace(column.values, kPlinkMissing, kNaN);
  std::set<double> seen;
  for (auto value = column.values.begin(); value != column.values.end() && seen.size() < 4; ++value) {
    if (!std::isnan(*value)) seen.insert(*value);
  }
  require(is_binary || seen != std::set<double>{0, 1, 2},
          "the response {} holds 0, 1 and 2. If those are PLINK's codes for missing, control and case, pass `family "
          "binomial`. If they are amounts, pass `family gaussian`, ordinal or poisson.",
          in_quotes(column.name));
  ColumnOrigin origin = column.origin ? *column.origin : ColumnOrigin();
  if (seen == std::set<double>{0, 1})
    origin.note = fmt::format("In {}, 1 is the case and 0 the control.", in_quotes(column.name));
  if (seen == std::set<double>{1, 2} || seen == std::set<double>{0, 1, 2}) {
    std::ranges::replace(column.values, 0, kNaN);
    origin.note =
        fmt::format("{} has PLINK's codes: 2 is the case, 1 the control, and 0 missing.", in_quotes(column.name));
  }
  column.origin = std::make_shared<const ColumnOrigin>(std::move(origin));
}

Column phenotypes_of(const std::string& name, const Names& words) {
  Column column{"phenotype", {}};
  for (const std::string& word : words) {
    const std::optional<double> number = is_missing(word) ? kNaN : parse_number(word, Decimal::point);
    require(number.has_value(), "{}: the phenotype {} is not a number. Give it in a `response-file`.", name,
            in_quotes(word));
    column.values.push_back(*number);
  }
  apply_plink_codes(column, true);
  require(!as_vector(column.values).array().isNaN().all(), "{} has no phenotypes. Give them in a `response-file`.",
          name);
  return column;
}

Column labels_of(const Names& individuals) {
  Column column{"IID", {}, individuals};
  for (std::size_t i = 0; i < individuals.size(); ++i) column.values.push_back(static_cast<double>(i));
  return column;
}

std::string beside_bed(const std::string& path, const char* ending) { return path.substr(0, path.size() - 3) + ending; }

void take_individuals(const std::string& path, const Names& families, const Names& individuals, Genotypes& genotypes) {
  require(!individuals.empty(), "{} is empty.", path);
  if (genotypes.individuals.empty())
    std::tie(genotypes.families, genotypes.individuals) = std::pair(families, individuals);
  require(families == genotypes.families && individuals == genotypes.individuals,
          "{} has other individuals than the first file, or another order. Files that go side by side need the same.",
          path);
}

// Returns the first file's phenotypes.
Names add_beds(const Names& paths, const std::string& encoding, Genotypes& genotypes) {
  Indices counts;
  Names phenotypes;
  for (const std::string& path : paths) {
    const std::string bim = beside_bed(path, "bim"), fam = beside_bed(path, "fam");
    const Index before = genotypes.variants.size();
    parse_bim({ByteSource(bim), encoding}, genotypes.variants);
    require(counts.emplace_back(genotypes.variants.size() - before) > 0, "{} is empty.", bim);
    Names families, individuals;
    const Names own = parse_fam({ByteSource(fam), encoding}, families, individuals);
    take_individuals(fam, families, individuals, genotypes);
    if (phenotypes.empty()) phenotypes = own;
  }
  genotypes.files = BedFiles(paths, counts, std::ssize(genotypes.individuals));
  return phenotypes;
}

void add_vcf(const std::string& path, Genotypes& genotypes) {
  const Index before = genotypes.variants.size();
  take_individuals(path, {}, genotypes.files.add_vcf(path, genotypes.variants), genotypes);
  require(genotypes.variants.size() > before, "{} has no variants.", path);
}

}  // namespace

Names split_at_blanks(std::string_view line) {
  Names fields;
  while (!(line = trim(line)).empty())
    line.remove_prefix(fields.emplace_back(line.substr(0, line.find_first_of(" \t"))).size());
  return fields;
}

bool holds_genotypes(const std::string& path) { return lower_case(path).ends_with(".bed") || is_vcf(path); }

void refuse_other_genotypes(const std::string& path) {
  const std::string name = lower_case(path), dashes(2, '-');
  for (const auto& [ending, flag] : {std::pair(".pgen", "pfile NAME"),

                                     {".bgen", "bgen FILE ref-first"}}) {
    require(!name.ends_with(ending),
            "{0} is not in a format that is read. Convert it with: plink2 {1}{2} {1}make-bed {1}out NAME", path, dashes,
            flag);
  }
}

void parse_bim(TextSource source, Variants& variants) {
  const std::string name = source.name();
  for_each_record(std::move(source), false, [&](Index line, const Names& fields) {
    const std::optional<double> position = parse_number(fields[3], Decimal::point);
    require(position.has_value(), "{}, line {}: the position {} is not a number.", name, line, in_quotes(fields[3]));
    variants.chromosomes.push_back(fields[0]);
    variants.ids.push_back(fields[1]);
    variants.positions.push_back(*position);
    variants.counted.push_back(fields[4]);
    variants.others.push_back(fields[5]);
  });
}

Names parse_fam(TextSource source, Names& families, Names& individuals) {
  Names phenotypes;
  for_each_record(std::move(source), true, [&](Index /*line*/, const Names& fields) {
    families.push_back(fields[0]);
    individuals.push_back(fields[1]);
    phenotypes.push_back(fields[5]);
  });
  return phenotypes;
}

Table read_genotypes(const std::string& path, const std::string& encoding, bool with_phenotype) {
  const Names paths = paths_like(path);
  auto genotypes = std::make_shared<Genotypes>();
  Table table{path, {}};
  if (is_vcf(path)) {
    require(!with_phenotype, "{} has no phenotypes. Give them in a `response-file`.", path);
    for (const std::string& own : paths) add_vcf(own, *genotypes);
  } else {
    const Names phenotypes = add_beds(paths, encoding, *genotypes);
    if (with_phenotype) table.columns.push_back(phenotypes_of(beside_bed(paths[0], "fam"), phenotypes));
  }
  genotypes->records = up_to(genotypes->files.individuals());
  table.origin = std::make_shared<const TableOrigin>(
      TableOrigin{.row_labels = labels_of(genotypes->individuals), .genotypes = genotypes});
  return table;
}

Table with_plink_response(Table table, const std::string& response, bool is_binary) {
  apply_plink_codes(*std::ranges::find(table.columns, response, &Column::name), is_binary);
  return table;
}

Indices Genotypes::individuals_of(const Indices& rows) const {
  Indices own;
  for (const Index row : rows) own.push_back(records[row]);
  return own;
}

Table with_records(Table table, const Indices& rows) {
  TableOrigin origin = origin_of(table);
  auto genotypes = std::make_shared<Genotypes>(*origin.genotypes);
  genotypes->records = origin.genotypes->individuals_of(rows);
  for (Column& column : table.columns) column.values = numbers_of(as_vector(column.values)(rows));
  if (origin.row_labels) origin.row_labels->values = numbers_of(as_vector(origin.row_labels->values)(rows));
  origin.genotypes = genotypes;
  table.origin = std::make_shared<const TableOrigin>(std::move(origin));
  return table;
}

}  // namespace lariat
