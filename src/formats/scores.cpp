#include "formats/scores.hpp"

#include "base/text/text.hpp"

namespace lariat {

std::string scores_of(const Encoding& encoding, const std::vector<Values>& parameters) {
  const Variants& variants = encoding.variants;
  std::string text = std::string(kScoresHeader) + "\tallelefrequency_effect\n";
  for (Index j = 0, predictor = encoding.variant_predictors().first; j < variants.size(); ++j, ++predictor) {
    if (encoding.scales[predictor] == 0) continue;
    text += fmt::format("{}\t{}\t{}\t{}\t{}\t{:.9g}\t{:.9g}\n", encoding.names[predictor], variants.chromosomes[j],
                        variants.positions[j], variants.counted[j], variants.others[j],
                        parameters[encoding.intercepts() + predictor].number("mean"), encoding.means[predictor] / 2);
  }
  return text;
}

}  // namespace lariat
