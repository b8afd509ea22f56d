// A table for the caller to keep.
#include "api/frontend/spelling.hpp"
#include "data/files/read_table.hpp"

namespace lariat {

Table read_table(const std::string& path, const ReadSettings& settings) {
  Table table = spelled([&] { return read_any_table(path, settings); });
  for (std::string& note : table.notes) note = spell(note);
  for (Column& column : table.columns) column.fault = spell(column.fault);
  return table;
}

}  // namespace lariat
