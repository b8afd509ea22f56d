#include "data/encoding/weighting.hpp"

#include "base/index.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

// lm and glm estimate a noise level from the rows, so the scale of their weights does not matter. Where the family
// fixes that level, glm multiplies each row's log likelihood by its weight. coxph does so for whole numbers.
Weighting weighting_in_r(const WeightCensus& census, Family family) {
  const bool has_noise = family == Family::gaussian || family == Family::student || family == Family::gamma;
  return has_noise || (family == Family::cox && census.has_fractions) ? Weighting::relative : Weighting::counts;
}

Weighting weighting_of(const WeightCensus& census, const ModelSettings& settings, Family family) {
  if (settings.normalize_weights) return Weighting::relative;
  if (settings.frequency_weights) return Weighting::counts;
  if (settings.glm_weights) return weighting_in_r(census, family);
  if (census.has_fractions) return Weighting::relative;
  return census.mean() == 1 ? Weighting::counts : Weighting::ambiguous;
}

}  // namespace

void WeightCensus::add(const WeightCensus& more) {
  sum += more.sum;
  rows += more.rows;
  has_fractions |= more.has_fractions;
}

WeightCensus census_of(std::span<const double> weights) {
  return {std::accumulate(weights.begin(), weights.end(), 0.0), static_cast<double>(weights.size()),
          !std::ranges::all_of(weights, is_whole)};
}

Weighting choose_weighting(const WeightCensus& census, const ModelSettings& settings, Family family, Remarks remarks) {
  const Weighting weighting = weighting_of(census, settings, family);
  if (weighting == Weighting::relative) {
    remarks.notes.push_back(
        fmt::format("Divided the weights by their mean, {:.6g}.{}", census.mean(),
                    settings.normalize_weights ? "" : " If they count rows, pass `frequency-weights`."));
  }
  return weighting;
}

void require_settled_weights(Weighting weighting, const std::string& column) {
  require(weighting != Weighting::ambiguous,
          "the weights in {} are whole numbers, and the error bars depend on what they mean. If a row of weight 2 "
          "stands for two observations, pass `frequency-weights`. If they are relative, as survey weights are, pass "
          "`normalize-weights`.",
          in_quotes(column));
}

}  // namespace lariat
