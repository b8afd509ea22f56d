#include "data/encoding/panel_match.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

constexpr Index kMostTalliedRows = 2000;

// A variant's frequency less a half: in training, and in the panel as it is matched, where it has so many calls.
struct Leanings {
  double trained = 0, offered = 0, calls = 0;

  // Of the panel's calls under the trained frequency, against those under its mirror. Populations drift apart, so no
  // panel counts for more than a few dozen individuals.
  double log_odds_of_same() const {
    return 4 * std::min(calls, 25.0) * offered * std::log((0.51 + trained) / (0.51 - trained));
  }
};

std::vector<Leanings> leanings_of(const Encoding& encoding, const Genotypes& panel,
                                  const std::vector<VariantMatch>& matches) {
  const Index count = std::ssize(panel.records);
  const BedRows rows(panel.individuals_of(up_to(std::min(count, kMostTalliedRows))));
  std::vector<Leanings> all(matches.size());
  for (Index j = 0; j < std::ssize(matches); ++j) {
    if (matches[j].place < 0) continue;
    const std::array<double, 4> tally = panel.files.tally(matches[j].place, rows, {});
    const double calls = tally[0] + tally[1] + tally[2], leaning = calls > 0 ? (tally[2] - tally[0]) / (2 * calls) : 0;
    all[j] = {encoding.means[encoding.variant_predictors().first + j] / 2 - 0.5,
              matches[j].is_swapped ? -leaning : leaning, calls};
  }
  return all;
}

void refuse_mirror(const std::vector<Leanings>& leanings, const Indices& plain, const std::string& source) {
  constexpr double kLeastScore = 4, kLeastCorrelation = 0.5;
  double products = 0, squares = 0, of_trained = 0, of_offered = 0;
  for (const Index j : plain) {
    products += leanings[j].trained * leanings[j].offered;
    squares += square(leanings[j].trained * leanings[j].offered);
    of_trained += square(leanings[j].trained);
    of_offered += square(leanings[j].offered);
  }
  require(
      -products <= std::max(kLeastScore * std::sqrt(squares), kLeastCorrelation * std::sqrt(of_trained * of_offered)),
      "the allele frequencies of {} mirror the model's, so every genetic value would have the wrong sign. Its .bim "
      "file probably lists the two alleles in the other order than its .bed file counts them.",
      source);
}

}  // namespace

// An A/T or C/G pair is on the strand that nearly all the others are on. Where they differ, its frequency must settle
// it, or else it counts as absent.
std::vector<VariantMatch> match_panel(const Encoding& encoding, const Genotypes& panel, const std::string& source) {
  constexpr double kStrayShare = 0.02, kSureLogOdds = 4;
  std::vector<VariantMatch> matches = match_variants(encoding.variants, panel.variants);
  const std::vector<Leanings> leanings = leanings_of(encoding, panel, matches);
  const auto matched = [&](bool hides) {
    return where(std::ssize(matches),
                 [&](Index j) { return matches[j].place >= 0 && hides_its_strand(encoding.variants, j) == hides; });
  };
  const Indices plain = matched(false);
  refuse_mirror(leanings, plain, source);
  const double flipped =
      static_cast<double>(std::ranges::count_if(plain, [&](Index j) { return matches[j].is_on_other_strand; })) /
      static_cast<double>(std::max<std::size_t>(plain.size(), 1));
  for (const Index j : flipped > kStrayShare ? matched(true) : Indices()) {
    const double log_odds = flipped > 1 - kStrayShare ? -kInfinity : leanings[j].log_odds_of_same();
    if (log_odds < kSureLogOdds)
      matches[j] =
          log_odds < -kSureLogOdds ? VariantMatch{matches[j].place, !matches[j].is_swapped, true} : VariantMatch();
  }
  return matches;
}

}  // namespace lariat
