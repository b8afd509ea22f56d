// Genetic variants, as a .bim file lists them, and how one list is matched with another.
#pragma once

#include "base/record.hpp"
#include "base/text/names.hpp"

namespace lariat {

struct Variants {
  Names ids, chromosomes;
  Numbers positions;
  Names counted, others;  ///< The alleles. An effect is for each copy of the counted one.

  Index size() const { return std::ssize(ids); }
  /// PLINK marks a variant to leave out by a negative position.
  bool is_excluded(Index j) const { return positions[j] < 0; }
  /// Each one's ID, or where that is missing or repeats, chromosome:position:A1:A2. No two are equal.
  Names names() const;
  Variants some(const Indices& places) const;
};

void describe(Fields& fields, Variants& variants);

/// The same for 1, 01 and chr1, and for X and 23.
std::string numbered_chromosome(const std::string& code);

struct VariantMatch {
  Index place = -1;  ///< Among the new ones, or -1 if it is absent
  bool is_swapped = false, is_on_other_strand = false;
};

/// For each of the `trained` ones: by its ID or else its position, and by its alleles.
std::vector<VariantMatch> match_variants(const Variants& trained, const Variants& offered);

/// An A/T or C/G pair looks the same on both strands.
bool hides_its_strand(const Variants& variants, Index j);

}  // namespace lariat
