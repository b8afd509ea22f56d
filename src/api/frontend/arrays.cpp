#include "api/frontend/arrays.hpp"

#include "api/stored.hpp"
#include "base/memory.hpp"
#include "formats/row_draws.hpp"

namespace lariat {

std::optional<Array> row_draws_of(const Result& result, bool replicates) {
  const RowQuantity quantity = replicates ? RowQuantity::replicate : RowQuantity::log_likelihood;
  if (result.facts.text("command") == "predict") return array_of(result, group_name_of(quantity), "y");
  if (!result.fitted || !result.fitted->contents.design) return std::nullopt;
  const ResultFile& contents = result.fitted->contents;
  if (replicates && contents.design->encoding().family == Family::cox) return std::nullopt;
  const Index count = contents.draws->count(), rows = std::ssize(contents.design->selection().table_rows());
  require_memory(8.0 * static_cast<double>(count) * static_cast<double>(rows), "a value for each row and draw",
                 "Ask for fewer draws");
  const SerialBlas serial_blas;
  Array all{{count, rows}, Numbers(count * rows)};
  Eigen::Map<Matrix> table(all.numbers.data(), count, rows);
  for_each_row_draw(contents, result.facts, quantity, [&](Index chain, Index first, Index row, const Matrix& values) {
    table.block(chain * count / contents.draws->chains() + first, row, values.rows(), values.cols()) = values;
  });
  return all;
}

std::optional<Array> array_of(const Result& result, const std::string& group, const std::string& name) {
  if (!result.fitted) return std::nullopt;
  const auto& records = result.fitted->contents.records;
  if (!records.contains(group) || !records.at(group).contains(name)) return std::nullopt;
  return records.at(group).at(name);
}

}  // namespace lariat
