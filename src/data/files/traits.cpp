#include "data/files/traits.hpp"

#include <set>
#include <unordered_map>

#include "base/text/text.hpp"
#include "data/files/plink.hpp"

namespace lariat {
namespace {

Indices columns_called(const Names& names, const std::string& plain) {
  return where(std::ssize(names), [&](Index j) { return is_one_of(lower_case(names[j]), {plain, "#" + plain}); });
}

// Families may be numbered as individuals are, so a match in the first column alone proves nothing.
bool starts_with_both_ids(const Table& traits, const std::unordered_set<std::string>& individuals) {
  const auto matches = [&](Index j) {
    return std::ranges::count_if(traits.columns[j].levels,
                                 [&](const std::string& id) { return individuals.contains(id); });
  };
  return traits.columns.size() > 2 && 2 * matches(1) > matches(0);
}

// For each individual, its row among the traits, or -1.
Indices matching_rows(const Genotypes& genotypes, const Table& traits, const Indices& keys) {
  std::unordered_map<std::string, Index> rows;
  for (Index row = 0; row < std::ssize(traits.columns[0].values); ++row) {
    Names parts;
    for (const Index j : keys)
      parts.push_back(
          std::isnan(traits.columns[j].values[row]) ? "" : label_of(traits.columns[j], traits.columns[j].values[row]));
    require(parts.back().empty() || rows.emplace(joined(parts, " "), row).second,
            "{}: the ID {} repeats, so its rows cannot be matched.", place_of(traits, row),
            in_quotes(joined(parts, " ")));
  }
  std::set<std::string> seen;
  Indices found;
  for (std::size_t i = 0; i < genotypes.individuals.size(); ++i) {
    const std::string key = (keys.size() == 2 ? genotypes.families[i] + " " : "") + genotypes.individuals[i];
    require(seen.insert(key).second, "the ID {} repeats in the .fam file, so its rows cannot be matched.{}",
            in_quotes(key), keys.size() == 2 ? "" : " Give the response file a column FID too.");
    found.push_back(rows.contains(key) ? rows[key] : -1);
  }
  return found;
}

Column in_order_of(const Indices& rows, Column column) {
  const auto reorder = [&](Numbers& values) {
    const Numbers given = std::exchange(values, {});
    for (const Index row : rows) values.push_back(row < 0 || given.empty() ? kNaN : given[row]);
  };
  reorder(column.values);
  if (reading_of(column).type != ColumnType::date) return column;
  ColumnOrigin origin = *column.origin;
  reorder(origin.as_text.values);
  column.origin = std::make_shared<const ColumnOrigin>(std::move(origin));
  return column;
}

Table joined_by_identity(Table genotypes, const Table& traits, const Indices& keys) {
  TableOrigin origin = origin_of(genotypes);
  const Indices rows = matching_rows(*origin.genotypes, traits, keys);
  const Index matched = std::ranges::count_if(rows, [](Index row) { return row >= 0; });
  require(matched > 0,
          "no ID in column {} of {} is an individual of {}, such as {} of the family {}. Rows are matched on the "
          "columns FID and IID, or on IID alone. Without those names, the IDs are the first two columns or the first.",
          in_quotes(traits.columns[keys.back()].name), traits.source, genotypes.source,
          in_quotes(origin.genotypes->individuals[0]), in_quotes(origin.genotypes->families[0]));
  for (const Index j : where(std::ssize(traits.columns), [&](Index k) { return std::ranges::count(keys, k) == 0; }))
    genotypes.columns.push_back(in_order_of(rows, traits.columns[j]));
  origin.has_response_first = traits.columns[0].name == "V1";
  origin.na = origin_of(traits).na;
  genotypes.origin = std::make_shared<const TableOrigin>(std::move(origin));
  genotypes.notes = traits.notes;
  genotypes.notes.push_back(fmt::format("Matched {} of the {} in {} by their IDs.", matched,
                                        count_of(std::ssize(rows), "individual"), traits.source));
  return genotypes;
}

}  // namespace

Table with_traits(Table genotypes, ReadPlan plan, const std::function<Table(const ReadPlan&)>& read) {
  const Names& ids = origin_of(genotypes).genotypes->individuals;
  const std::unordered_set<std::string> individuals(ids.begin(), ids.end());
  plan.individuals = &individuals;
  Table traits = read(plan);
  if (columns_called(column_names(traits), "iid").empty() && !starts_with_both_ids(traits, individuals)) {
    plan.identity_count = 1;
    traits = read(plan);
  }
  return joined_by_identity(std::move(genotypes), traits, identity_columns(column_names(traits), plan.identity_count));
}

Indices identity_columns(const Names& names, Index count) {
  const Indices family = columns_called(names, "fid"), individual = columns_called(names, "iid");
  if (!individual.empty()) return family.empty() ? Indices{individual[0]} : Indices{family[0], individual[0]};
  const Index first = names[0].empty() || names[0] == "Unnamed: 0" ? 1 : 0;
  return indices_of({first, std::min(first + count, std::ssize(names))});
}

Header header_of_traits(const Names& first_row, const ReadPlan& plan) {
  if (plan.individuals == nullptr || first_row.size() < 2) return Header::automatic;
  if (!columns_called(first_row, "iid").empty()) return Header::yes;
  const bool has_id = plan.individuals->contains(first_row[0]) || plan.individuals->contains(first_row[1]);
  return has_id ? Header::no : Header::automatic;
}

void blank_plink_gaps(RawColumn& column) {
  if (column.is_identity) return;
  column.blank({"-9"});
  column.blank_word("NONE");
}

}  // namespace lariat
