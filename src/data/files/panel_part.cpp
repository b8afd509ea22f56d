#include "data/files/panel_part.hpp"

#include <set>
#include "base/text/text.hpp"
#include "data/files/plink.hpp"
#include "data/text/byte_source.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

// The words of each line that has any.
std::vector<Names> lines_of_words(const std::string& path, const std::string& encoding) {
  TextSource source(ByteSource(path), encoding);
  std::vector<Names> lines;
  for (std::string_view line; source.next_line(line);) {
    if (Names words = split_at_blanks(line); !words.empty()) lines.push_back(std::move(words));
  }
  return lines;
}

// The whole chromosome, unless it has a colon. Positions may have commas.
Indices in_region(const Variants& variants, std::string region) {
  std::erase(region, ',');
  const std::size_t colon = region.rfind(':'), dash = region.find('-', colon);
  const auto number = [&](std::size_t first, std::size_t last) {
    return parse_number(region.substr(first, last - first), Decimal::point).value_or(kNaN);
  };
  const bool is_whole = colon == std::string::npos;
  const double from = is_whole ? -kInfinity : number(colon + 1, dash), to = is_whole ? kInfinity
                                                                            : dash == std::string::npos
                                                                                ? kNaN
                                                                                : number(dash + 1, region.size());
  require(from <= to, "`region` is written CHR or CHR:FROM-TO, as in 6:25000000-35000000.");
  return where(variants.size(), [&, chromosome = numbered_chromosome(region.substr(0, colon))](Index j) {
    return variants.positions[j] >= from && variants.positions[j] <= to &&
           numbered_chromosome(variants.chromosomes[j]) == chromosome;
  });
}

Indices chosen_variants(const Table& table, const ReadSettings& settings) {
  const Variants& variants = origin_of(table).genotypes->variants;
  Indices places = settings.region.empty() ? up_to(variants.size()) : in_region(variants, settings.region);
  require(!places.empty(), "`region`: {} has no variant in {}.", table.source, in_quotes(settings.region));
  if (settings.variants.empty()) return places;
  std::set<std::string> listed;
  for (const Names& words : lines_of_words(settings.variants, settings.encoding))
    listed.insert(words.begin(), words.end());
  std::erase_if(places, [&, names = variants.names()](Index j) {
    return !listed.contains(names[j]) && (variants.ids[j] == "." || !listed.contains(variants.ids[j]));
  });
  require(!places.empty(), "`variants`: {} lists none of the variants of {}{}.", settings.variants, table.source,
          settings.region.empty() ? "" : " in that `region`");
  return places;
}

Indices chosen_individuals(const Table& table, const ReadSettings& settings) {
  const Genotypes& genotypes = *origin_of(table).genotypes;
  std::set<Names> listed;
  for (Names& words : lines_of_words(settings.individuals, settings.encoding)) {
    words.resize(std::min<std::size_t>(words.size(), 2));
    if (genotypes.families.empty()) words = {words.back()};
    listed.insert(std::move(words));
  }
  Indices rows = where(genotypes.files.individuals(), [&](Index i) {
    return listed.contains({genotypes.individuals[i]}) ||
           (!genotypes.families.empty() && listed.contains({genotypes.families[i], genotypes.individuals[i]}));
  });
  require(!rows.empty(), "`individuals`: {} lists no individual of {}. Each line has an IID, or an FID and an IID.",
          settings.individuals, table.source);
  return rows;
}

}  // namespace

Table part_of_panel(Table table, const ReadSettings& settings) {
  if (!settings.individuals.empty()) table = with_records(table, chosen_individuals(table, settings));
  if (settings.region.empty() && settings.variants.empty()) return table;
  TableOrigin origin = origin_of(table);
  auto genotypes = std::make_shared<Genotypes>(*origin.genotypes);
  const Indices places = chosen_variants(table, settings);
  genotypes->files.choose(places);
  genotypes->variants = genotypes->variants.some(places);
  origin.genotypes = genotypes;
  table.origin = std::make_shared<const TableOrigin>(std::move(origin));
  return table;
}

}  // namespace lariat
