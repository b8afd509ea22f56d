// libFuzzer's way into each parser. LARIAT_FUZZ names the one to run. InputError is the only failure allowed.
#include <sys/mman.h>
#include <unistd.h>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "io/checkpoint_file.hpp"
#include "io/dates.hpp"
#include "io/idx_file.hpp"
#include "network/graph.hpp"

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

void parse(std::string_view parser, const std::string& bytes) {
  Result ignored;
  if (parser == "table") return check_table(read_table(file_holding(bytes)));
  if (parser == "idx")
    return check_table(read_idx_table(file_holding(bytes.substr(0, bytes.size() / 2)),
                                      file_holding(bytes.substr(bytes.size() / 2), 1)));
  if (parser == "edges") {
    NetworkSettings settings;
    if (bytes.size() % 4 == 0) settings.nodes = file_holding(bytes, 1);
    read_graph(file_holding(bytes), settings, ignored);
  } else if (parser == "dates") {
    numbers_or_days(cli::parse_list(bytes), "");
  } else if (parser == "record") {
    Graph graph;
    load_record(from_bytes(bytes), graph);
  } else if (parser == "checkpoint") {
    CheckpointReader(file_holding(bytes)).take("identity");
  } else {
    for (const std::string& word : cli::parse_list(bytes)) cli::parse_count(csv_text(word), word, 0, 1 << 30);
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
