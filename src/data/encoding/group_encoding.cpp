#include "data/encoding/group_encoding.hpp"

#include "base/text/text.hpp"
#include "data/encoding/curve_basis.hpp"
#include "data/encoding/encoded_table.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/files/sparse_table.hpp"
#include "data/text/cell.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

constexpr Index kMostGroupLevels = 1'000'000;

// Null when the table lacks it.
const Column* column_called(const Table& table, const std::string& name) {
  const std::optional<Index> j = match_name(column_names(table), name);
  if (!j) return nullptr;
  require(table.columns[*j].fault.empty(), "{}", table.columns[*j].fault);
  return &table.columns[*j];
}

Terms numbers_at(const Table& table, const std::string& name, const Indices& rows) {
  const Column* column = column_called(table, name);
  require(column != nullptr, "{} has no column {}, which the model uses.", table.source, in_quotes(name));
  require(column->levels.empty(), "{}: a curve or a slope needs numbers, but {} is text.", table.source,
          in_quotes(name));
  return as_vector(column->values)(rows);
}

// As 7.31e+17, which a spreadsheet or a double makes of a long ID.
bool has_lost_digits(const std::string& label) {
  return lower_case(label).find("e+") != std::string::npos && parse_number(label, Decimal::point).value_or(0) >= 0x1p53;
}

// 1 for the rows to which a curve applies, or 0.
Terms shares_of(const GroupEncoding& group, const Table& table, const Indices& rows, bool case_sensitive) {
  if (group.by.empty()) return Terms::Ones(std::ssize(rows));
  const Column* column = column_called(table, group.by);
  require(column != nullptr, "{} has no column {}, which the model uses.", table.source, in_quotes(group.by));
  const Numbers codes = match_labels(*column, {group.by_level}, case_sensitive);
  return (as_vector(codes)(rows).array() == 0).cast<double>();
}

}  // namespace

Names GroupEncoding::sd_names() const {
  Names names;
  for (const std::string& effect : effects) names.push_back(effect == kInterceptEffect ? name : effect + "|" + name);
  return is_curve() ? Names{name} : names;
}

Names GroupEncoding::correlation_names() const {
  Names names;
  for (std::size_t a = 0; a < effects.size() && correlated; ++a) {
    for (std::size_t b = 0; b < a; ++b) names.push_back(fmt::format("{},{}|{}", effects[b], effects[a], name));
  }
  return names;
}

Names GroupEncoding::columns() const {
  Names names = effects;
  names.insert(names.end(), {column, by});
  std::erase_if(names, [](const std::string& own) { return own.empty() || own == kInterceptEffect; });
  return names;
}

void describe(Fields& fields, GroupEncoding& group) {
  fields("name", group.name);
  fields("column", group.column);
  fields("effects", group.effects);
  fields("correlated", group.correlated);
  fields("by", group.by);
  fields("by_level", group.by_level);
  fields("levels", group.levels);
  fields("scales", group.scales);
  fields("knots", group.knots);
  fields("warp", group.warp);
  fields("to_basis", group.to_basis);
  fields("centre", group.centre);
  require(group.scales.size() == group.effects.size() &&
              (!group.is_curve() || (group.knots.size() > 2 && (group.warp.empty() || group.warp.size() == 2) &&
                                     group.to_basis.cols() == std::ssize(group.knots) + (group.warp.empty() ? 2 : 3))),
          "the stored term {} has the wrong shape", in_quotes(group.name));
}

void learn_group(GroupEncoding& group, const Table& table, const Indices& rows, const Vector& weights) {
  if (group.is_curve())
    return learn_curve(group, numbers_at(table, group.column, rows),
                       weights.array() * shares_of(group, table, rows, true));
  const Column& column = *column_called(table, group.column);
  for (const double value : distinct_values(column, rows, rows.size())) group.levels.push_back(label_of(column, value));
  require(std::ranges::none_of(group.levels, has_lost_digits),
          "the grouping {} holds numbers of over 15 digits that have been rounded, so different labels may have "
          "merged. Read or export it as text.",
          in_quotes(group.name));
  require(group.levels.size() > 1,
          "the grouping {} has one level in the rows used, so its levels cannot differ. Leave it out.",
          in_quotes(group.name));
  require(std::ssize(group.levels) <= kMostGroupLevels, "the grouping {} has {} levels, and the limit is {}.",
          in_quotes(group.name), group.levels.size(), kMostGroupLevels);
  for (const std::string& effect : group.effects) {
    group.scales.push_back(effect == kInterceptEffect ? 1 : spread_of(weights, numbers_at(table, effect, rows)).sd);
    require(group.scales.back() > 0, "{} is constant, so {} can have no slope for it.", in_quotes(effect),
            in_quotes(group.name));
  }
}

GroupRows group_rows_of(const GroupEncoding& group, const Table& table, const Indices& rows, bool case_sensitive) {
  const auto or_zero = [](double value) { return std::isnan(value) ? 0 : value; };
  if (group.is_curve()) {
    const Matrix basis = curve_basis_at(group, numbers_at(table, group.column, rows));
    return {{}, (basis * shares_of(group, table, rows, case_sensitive).matrix().asDiagonal()).unaryExpr(or_zero)};
  }
  GroupRows out{{}, Matrix::Ones(std::ssize(group.effects), std::ssize(rows))};
  for (Index a = 0; a < out.values.rows(); ++a) {
    if (group.effects[a] != kInterceptEffect)
      out.values.row(a) = numbers_at(table, group.effects[a], rows).unaryExpr(or_zero);
  }
  const Column* column = column_called(table, group.column);
  const Numbers codes =
      column != nullptr ? match_labels(*column, group.levels, case_sensitive) : Numbers(count_rows(table), kNaN);
  std::map<double, Index> first_rows;
  for (const Index row : rows) {
    const Index first = codes[row] == kUnseen ? first_rows.try_emplace(column->values[row], row).first->second : row;
    out.level_of.push_back(codes[row] >= 0 ? static_cast<Index>(codes[row]) : -1 - first);
  }
  return out;
}

}  // namespace lariat
