#include "api/arrays.hpp"

#include "api/stored.hpp"
#include "base/memory.hpp"
#include "formats/log_likelihood.hpp"

namespace lariat {

std::optional<Array> log_likelihood_of(const Result& result) {
  if (!result.fitted || !result.fitted->contents.design) return std::nullopt;
  const Design& design = *result.fitted->contents.design;
  const DrawTable& draws = *result.fitted->contents.draws;
  require_memory(8.0 * static_cast<double>(draws.count()) * static_cast<double>(design.rows()),
                 "each row's log likelihood", "Ask for fewer draws");
  const SerialBlas serial_blas;
  Array all{{draws.count(), design.rows()}, Numbers(draws.count() * design.rows())};
  Eigen::Map<Matrix> table(all.numbers.data(), draws.count(), design.rows());
  for_each_log_likelihood(
      design, draws, result.facts.number("sigma"), [&](Index chain, Index first, Range rows, const Matrix& values) {
        table.block(chain * draws.count() / draws.chains() + first, rows.first, values.rows(), values.cols()) = values;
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
