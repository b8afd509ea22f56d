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

// A record for each of an individual's rows among the traits, or if it has none, one whose row there is -1.
struct Records {
  Indices of_genotypes, of_traits;
  Index matched = 0;  // Individuals
};

Records matching_records(const Genotypes& genotypes, const Table& traits, Indices keys) {
  if (genotypes.families.empty()) keys = {keys.back()};
  std::unordered_map<std::string, Indices> rows;
  for (Index row = 0; row < std::ssize(traits.columns[0].values); ++row) {
    Names parts;
    for (const Index j : keys)
      parts.push_back(
          std::isnan(traits.columns[j].values[row]) ? "" : label_of(traits.columns[j], traits.columns[j].values[row]));
    rows[joined(parts, " ")].push_back(row);
  }
  std::set<std::string> seen;
  Records found;
  for (Index row = 0; const Index i : genotypes.records) {
    const std::string key = (keys.size() == 2 ? genotypes.families[i] + " " : "") + genotypes.individuals[i];
    require(seen.insert(key).second, "the ID {} repeats in the .fam file, so its rows cannot be matched.{}",
            in_quotes(key), keys.size() == 2 ? "" : " Give the response file a column FID too.");
    found.matched += rows.contains(key) ? 1 : 0;
    std::ranges::copy(rows.contains(key) ? rows[key] : Indices{-1}, std::back_inserter(found.of_traits));
    found.of_genotypes.resize(found.of_traits.size(), row++);
  }
  return found;
}

// For `random` and `fold-by`. Its labels have the family too, where that is needed to tell individuals apart.
Column individuals_column(const Genotypes& genotypes) {
  const bool are_distinct =
      std::set(genotypes.individuals.begin(), genotypes.individuals.end()).size() == genotypes.individuals.size();
  const auto label = [&](Index i) {
    return (are_distinct ? "" : genotypes.families[i] + " ") + genotypes.individuals[i];
  };
  std::set<std::string> labels;
  for (const Index i : genotypes.records) labels.insert(label(i));
  Column column{"IID", {}, {labels.begin(), labels.end()}};
  for (const Index i : genotypes.records)
    column.values.push_back(
        static_cast<double>(std::ranges::lower_bound(column.levels, label(i)) - column.levels.begin()));
  column.origin =
      std::make_shared<const ColumnOrigin>(ColumnOrigin{.reading = {.type = ColumnType::identifier, .is_exact = true}});
  return column;
}

Column in_order_of(const Indices& rows, Column column) {
  const auto reorder = [&](Numbers& values) {
    const Numbers given = std::exchange(values, {});
    for (const Index row : rows) values.push_back(row < 0 || given.empty() ? kNaN : given[row]);
  };
  reorder(column.values);
  if (!column.origin) return column;
  ColumnOrigin origin = *column.origin;
  if (origin.reading.type == ColumnType::date) reorder(origin.as_text.values);
  if (!origin.sides.empty()) reorder(origin.sides);
  column.origin = std::make_shared<const ColumnOrigin>(std::move(origin));
  return column;
}

Table joined_by_identity(Table genotypes, const Table& traits, const Indices& keys, bool is_for_new_rows) {
  const Index individuals = std::ssize(origin_of(genotypes).genotypes->records);
  const auto [of_genotypes, rows, matched] = matching_records(*origin_of(genotypes).genotypes, traits, keys);
  genotypes = with_records(std::move(genotypes), of_genotypes);
  TableOrigin origin = origin_of(genotypes);
  require(matched > 0,
          "no ID in column {} of {} is an individual of {}, such as {}{}. Rows are matched on the "
          "columns FID and IID, or on IID alone. Without those names, the IDs are the first two columns or the first.",
          in_quotes(traits.columns[keys.back()].name), traits.source, genotypes.source,
          in_quotes(origin.genotypes->individuals[0]),
          origin.genotypes->families.empty() ? "" : " of the family " + in_quotes(origin.genotypes->families[0]));
  for (const Index j : where(std::ssize(traits.columns), [&](Index k) { return std::ranges::count(keys, k) == 0; }))
    genotypes.columns.push_back(in_order_of(rows, traits.columns[j]));
  origin.has_response_first = traits.columns[0].name == "V1";
  const bool repeats = std::ssize(rows) > individuals;
  if (repeats || is_for_new_rows)
    genotypes.columns.insert(origin.has_response_first ? genotypes.columns.end() : genotypes.columns.begin(),
                             individuals_column(*origin.genotypes));
  origin.na = origin_of(traits).na;
  genotypes.origin = std::make_shared<const TableOrigin>(std::move(origin));
  genotypes.notes = traits.notes;
  genotypes.notes.push_back(fmt::format("Matched {} of the {} in {} by their IDs.", matched,
                                        count_of(individuals, "individual"), traits.source));
  if (repeats && !is_for_new_rows)
    genotypes.notes.push_back(fmt::format(
        "They have {} between them. For what an individual's records share beyond its genotypes, pass `random IID`.",
        count_of(std::ssize(rows) - individuals + matched, "record")));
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
  return joined_by_identity(std::move(genotypes), traits, identity_columns(column_names(traits), plan.identity_count),
                            plan.is_for_new_rows());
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
