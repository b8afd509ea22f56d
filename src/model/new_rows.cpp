#include "model/new_rows.hpp"

#include "base/text.hpp"
#include "io/cell.hpp"

namespace lariat {
namespace {

const Column* find_column(const Table& table, const std::string& name) {
  const auto exact = std::ranges::find(table.columns, name, &Column::name);
  if (exact != table.columns.end()) return &*exact;
  const auto alike = [&](const Column& column) { return lower_case(column.name) == lower_case(name); };
  return std::ranges::count_if(table.columns, alike) == 1 ? &*std::ranges::find_if(table.columns, alike) : nullptr;
}

const Column& require_column(const Table& table, const std::string& name) {
  const Column* column = find_column(table, name);
  Names names;
  for (const Column& other : column == nullptr ? table.columns : std::vector<Column>()) names.push_back(other.name);
  require(column != nullptr, "{} has no column {}, which the model uses.{}", table.source, in_quotes(name),
          suggest(name, names));
  require(column->fault.empty(), "{}", column->fault);
  require(column->values.size() == table.columns[0].values.size(), "{}: its columns differ in length.", table.source);
  return *column;
}

// So that 1, 1.0 and "1" are one label.
std::string key_of(const std::string& label) {
  const std::optional<double> number = parse_number(label, Decimal::point);
  return number ? fmt::format("{}", *number) : lower_case(label);
}

Names levels_of(const Encoding& encoding, Index first) {
  Names levels{encoding.baselines[first]};
  for (Index j = first; j < encoding.predictors() && encoding.columns[j] == encoding.columns[first]; ++j)
    levels.push_back(encoding.levels[j]);
  return levels;
}

}  // namespace

std::string label_of(const Column& column, double value) {
  return column.levels.empty() ? fmt::format("{}", value) : column.levels[static_cast<std::size_t>(value)];
}

Numbers match_labels(const Column& column, const Names& labels, const std::string& source, std::string_view what) {
  require(column.fault.empty(), "{}", column.fault);
  std::map<std::string, double> exact, alike;
  for (std::size_t k = 0; k < labels.size(); ++k) exact[labels[k]] = alike[key_of(labels[k])] = static_cast<double>(k);
  std::map<double, double> known;
  Numbers codes = column.values;
  for (double& code : codes) {
    if (std::isnan(code)) continue;
    const auto [entry, is_new] = known.try_emplace(code);
    if (is_new) {
      const std::string label = label_of(column, code);
      require(exact.contains(label) || alike.contains(key_of(label)),
              "{}, data row {}, column {}: the {} {} was not seen in training, which had {}.", source,
              &code - codes.data() + 1, in_quotes(column.name), what, in_quotes(label), printable(list_some(labels)));
      entry->second = exact.contains(label) ? exact[label] : alike[key_of(label)];
    }
    code = entry->second;
  }
  return codes;
}

NewRows::NewRows(const Encoding& encoding, const Table& table)
    : sources_(encoding.predictors()),
      response_(find_column(table, encoding.response)),
      count_(table.columns.empty() ? 0 : std::ssize(table.columns[0].values)) {
  for (Index j = 0, level = 0; j < encoding.predictors(); ++j) {
    level = j > 0 && encoding.columns[j] == encoding.columns[j - 1] ? level + 1 : 1;
    if (encoding.scales[j] == 0) continue;
    const Column& column = require_column(table, encoding.columns[j]);
    if (encoding.levels[j].empty()) {
      require(column.levels.empty(), "{}: column {} is text, but the model has it as numbers.", table.source,
              in_quotes(column.name));
      sources_[j] = {&column.values, {}};
      continue;
    }
    if (level == 1) codes_[column.name] = match_labels(column, levels_of(encoding, j), table.source, "level");
    sources_[j] = {&codes_[column.name], level};
  }
}

Matrix NewRows::block(Range rows) const {
  Matrix out = Matrix::Zero(rows.size(), std::ssize(sources_));
  for (Index j = 0; j < out.cols(); ++j) {
    const auto& [values, level] = sources_[j];
    for (Index i = 0; values != nullptr && i < rows.size(); ++i) {
      const double value = (*values)[rows.first + i];
      out(i, j) = level && !std::isnan(value) ? (value == *level ? 1 : 0) : value;
    }
  }
  return out;
}

}  // namespace lariat
