#include "formats/migrate/upgrade.hpp"

#include "data/encoding/encoding.hpp"
#include "results/performance.hpp"

namespace lariat {
namespace {

// What a result without the columns' types and statistics still tells of them.
Encoding inferred_from_scaling(Record stored) {
  Encoding encoding;
  Fields fields(stored, Fields::Mode::load);
  fields("scale", encoding.scale);
  fields("intercept", encoding.intercept);
  fields("total_weight", encoding.total_weight);
  fields("levels", encoding.levels);
  fields("centres", encoding.centres);
  fields("scales", encoding.scales);
  const std::size_t count = encoding.levels.size();
  encoding.names = encoding.columns = encoding.baselines = encoding.units = Names(count);
  encoding.date_orders.assign(count, DateOrder::automatic);
  encoding.penalized = encoding.marks_gaps = Numbers(count, 0);
  encoding.lows = encoding.highs = Numbers(count, kNaN);
  encoding.means = encoding.intercept ? encoding.centres : Numbers(count, kNaN);
  const double length = encoding.scale == Scale::norm ? std::sqrt(encoding.total_weight) : 1;
  for (const double scale : encoding.scales)
    encoding.sds.push_back(encoding.scale == Scale::none ? kNaN : scale / length);
  for (const std::string& level : encoding.levels)
    encoding.types.push_back(level.empty() ? ColumnType::number : ColumnType::category);
  return encoding;
}

// Fields were added within format 1, and each has its default where it is absent. Curves were on their column's own
// scale.
void upgrade_encoding(Record& encoding) {
  constexpr std::string_view kKnots = ".knots";
  Record added = to_record(encoding.contains("types") ? Encoding() : inferred_from_scaling(encoding));
  for (const char* key :
       {"family", "scale", "intercept", "rows", "total_weight", "data_hash", "response", "class", "response_centre",
        "response_scale", "predictor", "columns", "levels", "baselines", "centres", "scales", "penalized"})
    added.erase(key);  // These were always there, so their absence is damage.
  for (const auto& [key, array] : encoding) {
    if (key.ends_with(kKnots)) added[key.substr(0, key.size() - kKnots.size()) + ".warp"] = {{0}};
  }
  encoding.merge(added);
}

}  // namespace

// Rows were all at risk from the start, and no coefficient had a normal prior.
void upgrade_map(Record& map) {
  constexpr std::string_view kTime = "response.time";
  const auto time = std::ranges::find_if(map, [&](const auto& entry) { return entry.first.ends_with(kTime); });
  if (time == map.end()) return;
  const std::string prefix = time->first.substr(0, time->first.size() - kTime.size());
  map.try_emplace(prefix + "response.entry", Array{{0}});
  map.try_emplace(prefix + "prior_root", Array{{0, 0}});
}

void upgrade(std::map<std::string, Record>& records, int format,
             const std::function<Record(const std::string&)>& read) {
  if (format >= 2) return;
  for (auto& [name, record] : records) {
    if (name == "encoding") upgrade_encoding(record);
    if (name == "map") upgrade_map(record);
    if (name == "baseline") record["start"] = record["time"];  // Each event had a step of its own.
    if (name == "held_out") record["response_hash"] = response_hash_of(read("observed_data")["y"].numbers);
  }
}

}  // namespace lariat
