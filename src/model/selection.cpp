#include "model/selection.hpp"

#include <zlib.h>

#include <cmath>
#include <set>

#include "base/record.hpp"
#include "base/text.hpp"
#include "io/column_names.hpp"
#include "io/hdf5_table.hpp"

namespace lariat {
namespace {

std::vector<const Column*> used_columns(const Selection& selection) {
  std::vector<const Column*> used = selection.predictors;
  used.push_back(selection.response);
  if (selection.weights != nullptr) used.push_back(selection.weights);
  return used;
}

Selection select_columns(const Table& table, const ModelSettings& settings) {
  std::vector<std::string> names;
  for (const Column& column : table.columns) names.push_back(column.name);
  require(!names.empty(), "{} has no columns.", table.source);
  const auto find = [&](const std::string& name, const char* flag) {
    return &table.columns[find_name(names, name, flag, table.source)];
  };

  Selection chosen;
  if (!settings.weights.empty()) chosen.weights = find(settings.weights, "--weights");
  chosen.response = settings.response.empty() ? &table.columns.back() : find(settings.response, "--response");
  require(chosen.response != chosen.weights,
          "{} is both the response and the weights. Name the response with --response.",
          in_quotes(chosen.response->name));

  std::set<const Column*> taken{chosen.response, chosen.weights};
  for (const std::string& name : settings.predictors) {
    require(!taken.contains(find(name, "--predictors")), "--predictors: {} is the response or the weights.",
            in_quotes(name));
  }
  for (const std::string& name : settings.exclude) {
    require(find(name, "--exclude") != chosen.response,
            "--exclude: {} is the response. Name another one with --response.", in_quotes(name));
    taken.insert(find(name, "--exclude"));
  }
  for (const std::string& name : settings.predictors.empty() ? names : settings.predictors) {
    const Column* column =
        settings.predictors.empty() ? &table.columns[&name - names.data()] : find(name, "--predictors");
    if (taken.insert(column).second) chosen.predictors.push_back(column);
  }
  require(!chosen.predictors.empty(), "{} has no predictors beside the response {}.", table.source,
          in_quotes(chosen.response->name));
  return chosen;
}

// A table built in memory has had none of the reader's checks.
void check_column(const Table& table, const Column& column, std::size_t rows) {
  require(column.fault.empty(), "{}", column.fault);
  require(column.values.size() == rows, "{}: column {} has {} values, but the response has {}.", table.source,
          in_quotes(column.name), column.values.size(), rows);
  const auto levels = static_cast<double>(column.levels.size());
  const auto bad = std::ranges::find_if(column.values, [&](double value) {
    return std::isinf(value) || (levels > 0 && (value < 0 || value >= levels || value > std::floor(value)));
  });
  require(bad == column.values.end(), "{}, row {}, column {}: the value is {}.", table.source,
          bad - column.values.begin() + 1, in_quotes(column.name), levels > 0 ? "not one of the levels" : "infinite");
}

std::vector<bool> find_gaps(const Table& table, const Selection& chosen, Missing rule, Result& result) {
  std::vector<bool> gap(chosen.response->values.size());
  std::vector<std::string> counts;
  for (const Column* column : used_columns(chosen)) {
    check_column(table, *column, gap.size());
    Index count = 0;
    for (std::size_t row = 0; row < gap.size(); ++row) {
      if (!std::isnan(column->values[row])) continue;
      require(rule == Missing::drop,
              "{}, data row {}, column {}: the value is missing. Fill it in, or pass --missing drop.", table.source,
              row + 1, in_quotes(column->name));
      gap[row] = true;
      ++count;
    }
    require(count == 0 || count < std::ssize(gap), "{}: column {} has no values. Leave it out with --exclude.",
            table.source, in_quotes(column->name));
    if (count > 0) counts.push_back(fmt::format("{} in {}", count, in_quotes(column->name)));
  }
  if (!counts.empty()) {
    result.warnings.push_back(fmt::format("Left out {} with missing values: {}.",
                                          count_of(std::ranges::count(gap, true), "row"), list_some(counts, 10)));
  }
  return gap;
}

}  // namespace

Selection select(const Table& table, const ModelSettings& settings, Result& result) {
  Selection chosen = select_columns(table, settings);
  const std::vector<bool> gap = find_gaps(table, chosen, settings.missing, result);
  require(chosen.weights == nullptr || chosen.weights->levels.empty(), "--weights: {} does not hold numbers.",
          in_quotes(settings.weights));
  for (Index row = 0; row < std::ssize(gap); ++row) {
    const double weight = gap[row] ? 0 : chosen.weights != nullptr ? chosen.weights->values[row] : 1;
    require(weight >= 0, "{}, data row {}: the weight {} is negative.", table.source, row + 1, weight);
    if (weight > 0) chosen.rows.push_back(row);
  }
  require(chosen.rows.size() >= 3, "{} has {} to fit. At least 3 are needed.", table.source,
          count_of(std::ssize(chosen.rows), "usable row"));
  return chosen;
}

std::string hash_of(const std::vector<const Column*>& columns) {
  uLong sum = 0;
  const auto add = [&](std::string_view bytes) {
    sum = crc32_z(sum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  };
  for (const Column* column : columns) {
    add(column->name);
    for (const std::string& level : column->levels) add(level);
    add(bytes_of(column->values));
  }
  return fmt::format("crc32:{:08x}", sum);
}

std::string hash_of(const Selection& selection) { return hash_of(used_columns(selection)); }

std::string hash_of(const Table& table) {
  std::vector<const Column*> columns;
  for (const Column& column : table.columns) columns.push_back(&column);
  return hash_of(columns);
}

std::shared_ptr<const Table> load_table(const Data& data, Result& result, const std::vector<std::string>& vectors) {
  auto table = data.table
                   ? data.table
                   : std::make_shared<Table>(file_of(data.path) != data.path ? read_hdf5_table(data.path, vectors)
                                                                             : read_table(data.path, data.settings));
  result.notes.insert(result.notes.end(), table->notes.begin(), table->notes.end());
  return table;
}

}  // namespace lariat
