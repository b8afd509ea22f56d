// libFuzzer's way into each parser. LARIAT_FUZZ names the one to run. InputError is the only failure allowed.
#include <sys/mman.h>
#include <unistd.h>
#include <zip.h>

#include "api/settings/words.hpp"
#include "base/text/text.hpp"
#include "data/encoding/formula.hpp"
#include "data/encoding/prior_text.hpp"
#include "data/encoding/selection.hpp"
#include "data/encoding/term_names.hpp"
#include "data/files/idx_file.hpp"
#include "data/files/plink.hpp"
#include "data/files/read_table.hpp"
#include "data/text/sparse_text.hpp"
#include "data/types/dates.hpp"
#include "data/types/quantity.hpp"
#include "methods/network/graph.hpp"
#include "runtime/checkpoint_file.hpp"

namespace lariat {
namespace {

std::string file_holding(std::string_view bytes, std::size_t slot = 0) {
  static const std::vector<int> files{memfd_create("first", 0), memfd_create("second", 0)};
  if (ftruncate(files[slot], 0) != 0 || pwrite(files[slot], bytes.data(), bytes.size(), 0) != std::ssize(bytes))
    std::abort();
  return fmt::format("/proc/self/fd/{}", files[slot]);
}

void check_table(const Table& table) {
  for (const Column& column : table.columns) {
    if (column.values.size() != table.columns[0].values.size()) std::abort();
  }
}

// Random bytes never pass a checksum, so the input is cut at each \1 into the parts of a sound archive.
std::string workbook_holding(std::string_view parts) {
  zip_source_t* target = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(target);
  zip_t* archive = zip_open_from_source(target, ZIP_TRUNCATE, nullptr);
  for (const char* name : {"workbook.xml", "_rels/workbook.xml.rels", "styles.xml", "sharedStrings.xml", "sheet.xml"}) {
    const std::string_view part = parts.substr(0, parts.find('\1'));
    parts.remove_prefix(std::min(parts.size(), part.size() + 1));
    const auto index = zip_file_add(archive, fmt::format("xl/{}", name).c_str(),
                                    zip_source_buffer(archive, part.data(), part.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  zip_close(archive);
  std::string bytes(1 << 16, '\0');
  zip_source_open(target);
  bytes.resize(zip_source_read(target, bytes.data(), bytes.size()));
  zip_source_close(target);
  zip_source_free(target);
  return bytes;
}

// As training data, and as new rows of each type.
void read_and_select(const std::string& file) {
  Result ignored;
  check_table(
      *load_table({file, {.na = {"9", "a=?"}}}, ignored, {},
                  {{"a", {ColumnType::date}}, {"b", {ColumnType::number, "kg"}}, {"y", {ColumnType::category}}}));
  const Table table = read_any_table(file, {});
  check_table(table);
  select(table, {.missing = Missing::impute}, ignored);
}

// The input is cut at each \1 into a .bim, a .fam and a .bed file.
void read_plink_parts(std::string_view bytes) {
  const auto next = [&] {
    const std::string_view part = bytes.substr(0, bytes.find('\1'));
    bytes.remove_prefix(std::min(bytes.size(), part.size() + 1));
    return part;
  };
  Variants variants;
  Names families, individuals;
  parse_bim({{"bim", next()}, "UTF-8"}, variants);
  parse_fam({{"fam", next()}, "UTF-8"}, families, individuals);
  variants.names();
  match_variants(variants, variants);
  const BedFiles files({file_holding(bytes)}, {variants.size()}, std::ssize(individuals));
  for (Index j = 0; j < variants.size(); ++j) files.tally(j, BedRows(up_to(files.individuals())), {});
}

void parse(std::string_view parser, const std::string& bytes) {
  Result ignored;
  if (parser == "table" || parser == "statistics" || parser == "archive") return read_and_select(file_holding(bytes));
  if (parser == "workbook") return read_and_select(file_holding(workbook_holding(bytes)));
  if (parser == "idx")
    return check_table(read_idx_table(file_holding(bytes.substr(0, bytes.size() / 2)),
                                      file_holding(bytes.substr(bytes.size() / 2), 1)));
  if (parser == "edges") {
    NetworkSettings settings;
    if (bytes.size() % 4 == 0) settings.nodes = file_holding(bytes, 1);
    read_graph(file_holding(bytes), settings, ignored);
  } else if (parser == "sparse") {
    TextSource text({"text", bytes}, "UTF-8");
    is_matrix_market(bytes) ? read_matrix_market(text) : read_svmlight(text, true);
  } else if (parser == "formula") {
    parse_formula(bytes, {"a", "b c"});
  } else if (parser == "priors") {
    for (const Statement& own : parse_priors(bytes)) TermMatcher({"a", "a:b=c", "(sigma)"}).find(own.target, "");
  } else if (parser == "plink") {
    read_plink_parts(bytes);
  } else if (parser == "dates") {
    numbers_or_days(parse_list(bytes), "");
  } else if (parser == "quantities") {
    for (const Decimal mark : {Decimal::point, Decimal::comma}) {
      if (const auto found = parse_quantity(bytes, mark)) is_known_unit(found->unit);
    }
  } else if (parser == "record") {
    Graph graph;
    load_record(from_bytes(bytes), graph);
  } else if (parser == "checkpoint") {
    CheckpointReader(file_holding(bytes)).take("identity");
  } else {
    for (const std::string& word : parse_list(bytes)) parse_count(csv_text(word), word, 1 << 30);
  }
}

}  // namespace
}  // namespace lariat

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    lariat::parse(std::getenv("LARIAT_FUZZ"), {data, size});
  } catch (const lariat::InputError&) {
    return 0;
  }
  return 0;
}
