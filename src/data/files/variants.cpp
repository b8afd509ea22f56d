#include "data/files/variants.hpp"

#include <array>
#include <map>
#include <unordered_map>

#include "base/algebra/matrix.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

std::string on_other_strand(const std::string& allele) {
  const std::size_t place = std::string_view("acgt").find(allele);
  return allele.size() == 1 && place != std::string::npos ? std::string(1, "tgca"[place]) : "?";
}

// Empty where the chromosome or the position is unknown.
std::string locus_of(const Variants& variants, Index j) {
  const std::string chromosome = numbered_chromosome(variants.chromosomes[j]);
  return variants.positions[j] == 0 || chromosome == "0" ? "" : fmt::format("{}:{}", chromosome, variants.positions[j]);
}

struct Candidate {
  std::array<bool, 4> doubts;  // From the gravest
  Index trained;
  VariantMatch match;
};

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

// PLINK writes the human X, Y, XY and MT as 23 to 26. Both lists get the same treatment, so in a species whose
// chromosome 23 is an ordinary one, a false match would need the same position and alleles on X.
std::string numbered_chromosome(const std::string& code) {
  static const std::map<std::string, std::string> human{{"x", "23"},    {"y", "24"},  {"xy", "25"}, {"par1", "25"},
                                                        {"par2", "25"}, {"mt", "26"}, {"m", "26"}};
  const std::string lower = lower_case(code);
  std::string_view plain = lower;
  take_prefix(plain, "chr");
  if (plain.size() > 1) take_prefix(plain, "0");
  const auto found = human.find(std::string(plain));
  return found != human.end() ? found->second : std::string(plain);
}

Variants Variants::some(const Indices& places) const {
  Variants part{.positions = numbers_of(as_vector(positions)(places))};
  for (const auto list : {&Variants::ids, &Variants::chromosomes, &Variants::counted, &Variants::others}) {
    for (const Index j : places) (part.*list).push_back((this->*list)[j]);
  }
  return part;
}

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
  std::vector<Candidate> candidates;
  for (Index j = 0; j < trained.size(); ++j) {
    const Indices &named = by_id[trained.ids[j]], &placed = by_locus[locus_of(trained, j)];
    const auto consider = [&](Index k) {
      const std::optional<VariantMatch> match = match_alleles(trained, j, offered, k);
      if (!match || (offered.is_excluded(k) && !trained.is_excluded(j))) return;
      const bool is_named = named.size() == 1 && named[0] == k;
      candidates.push_back(
          {{!is_named, match->is_on_other_strand, match->is_swapped, trained.ids[j] != offered.ids[k]}, j, *match});
    };
    if (named.size() == 1) consider(named[0]);
    std::ranges::for_each(placed, consider);
  }
  // An insertion and a deletion at one place have each other's alleles, so a swap cannot claim what has been taken.
  std::ranges::stable_sort(candidates, {}, &Candidate::doubts);
  std::vector<VariantMatch> matches(trained.size());
  std::vector<bool> is_taken(offered.size());
  for (const auto& [doubts, j, match] : candidates) {
    if (matches[j].place >= 0 || (is_taken[match.place] && (match.is_swapped || match.is_on_other_strand))) continue;
    matches[j] = match;
    is_taken[match.place] = true;
  }
  return matches;
}

bool hides_its_strand(const Variants& variants, Index j) {
  return on_other_strand(lower_case(variants.counted[j])) == lower_case(variants.others[j]);
}

}  // namespace lariat
