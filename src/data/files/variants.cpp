#include "data/files/variants.hpp"

#include <unordered_map>

#include "base/text.hpp"

namespace lariat {
namespace {

std::string on_other_strand(const std::string& allele) {
  const std::size_t place = std::string_view("acgt").find(allele);
  return allele.size() == 1 && place != std::string::npos ? std::string(1, "tgca"[place]) : "?";
}

// Empty where the position is unknown.
std::string locus_of(const Variants& variants, Index j) {
  const std::string chromosome = lower_case(variants.chromosomes[j]);
  std::string_view plain = chromosome;
  take_prefix(plain, "chr");
  return variants.positions[j] == 0 ? "" : fmt::format("{}:{}", plain, variants.positions[j]);
}

// PLINK writes 0 for the allele that a sample never showed.
std::optional<VariantMatch> match_alleles(const Variants& trained, Index j, const Variants& offered, Index k) {
  const auto agree = [](const std::string& a, const std::string& b) { return a == b || a == "0" || a == "."; };
  const std::string first = lower_case(offered.counted[k]), second = lower_case(offered.others[k]);
  for (const bool flips : {false, true}) {
    const auto own = [&](const Names& alleles) {
      return flips ? on_other_strand(lower_case(alleles[j])) : lower_case(alleles[j]);
    };
    if (agree(first, own(trained.counted)) && agree(second, own(trained.others))) return VariantMatch{k, false, flips};
    if (agree(first, own(trained.others)) && agree(second, own(trained.counted))) return VariantMatch{k, true, flips};
  }
  return std::nullopt;
}

}  // namespace

Names Variants::names() const {
  std::unordered_map<std::string, Index> uses, given;
  for (const std::string& id : ids) ++uses[id];
  Names all;
  for (Index j = 0; j < size(); ++j) {
    const std::string name = ids[j] != "." && uses[ids[j]] == 1
                                 ? ids[j]
                                 : fmt::format("{}:{}:{}:{}", chromosomes[j], positions[j], counted[j], others[j]);
    const Index repeat = ++given[name];
    all.push_back(repeat == 1 ? name : fmt::format("{}#{}", name, repeat));
  }
  return all;
}

void describe(Fields& fields, Variants& variants) {
  fields("id", variants.ids, "variant");
  fields("chromosome", variants.chromosomes, "variant");
  fields("position", variants.positions, "variant");
  fields("effect_allele", variants.counted, "variant");
  fields("other_allele", variants.others, "variant");
  for (const std::size_t size :
       {variants.chromosomes.size(), variants.positions.size(), variants.counted.size(), variants.others.size()})
    require(size == variants.ids.size(), "the stored variants have the wrong shape");
}

std::vector<VariantMatch> match_variants(const Variants& trained, const Variants& offered) {
  std::unordered_map<std::string, Indices> by_id, by_locus;
  for (Index k = 0; k < offered.size(); ++k) {
    by_id[offered.ids[k]].push_back(k);
    by_locus[locus_of(offered, k)].push_back(k);
  }
  by_id.erase(".");
  by_locus.erase("");
  std::vector<VariantMatch> matches(trained.size());
  for (Index j = 0; j < trained.size(); ++j) {
    const Indices &named = by_id[trained.ids[j]], &placed = by_locus[locus_of(trained, j)];
    Indices candidates = named.size() == 1 ? named : Indices();
    candidates.insert(candidates.end(), placed.begin(), placed.end());
    std::stable_partition(candidates.begin(), candidates.end(),
                          [&](Index k) { return offered.ids[k] == trained.ids[j]; });
    for (auto k = candidates.begin(); k != candidates.end() && matches[j].place < 0; ++k)
      matches[j] = match_alleles(trained, j, offered, *k).value_or(VariantMatch());
  }
  return matches;
}

bool hides_its_strand(const Variants& variants, Index j) {
  return on_other_strand(lower_case(variants.counted[j])) == lower_case(variants.others[j]);
}

}  // namespace lariat
