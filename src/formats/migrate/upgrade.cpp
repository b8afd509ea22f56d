#include "formats/migrate/upgrade.hpp"

#include "results/performance.hpp"

namespace lariat {
namespace {

// Format 1 named no weights, matched labels by their numbers, and had each curve on its column's own scale.
void upgrade_encoding(Record& encoding) {
  constexpr std::string_view kKnots = ".knots";
  Record added{{"weights", {{}, {}, {""}, true}}, {"weighting", {{}, {0}}}, {"exact_labels", {{0}, {}, {}, true}}};
  for (const auto& [key, array] : encoding) {
    if (key.ends_with(kKnots)) added[key.substr(0, key.size() - kKnots.size()) + ".warp"] = {{0}};
  }
  encoding.merge(added);
}

}  // namespace

void upgrade(std::map<std::string, Record>& records, int format,
             const std::function<Record(const std::string&)>& read) {
  if (format >= 2) return;
  for (auto& [name, record] : records) {
    if (name == "encoding") upgrade_encoding(record);
    if (name == "baseline") record["start"] = record["time"];  // Each event had a step of its own.
    if (name == "held_out") record["response_hash"] = response_hash_of(read("observed_data")["y"].numbers);
  }
}

}  // namespace lariat
