// A fit's state, as checkpoints hold it.
#include "methods/network/fit.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

// Takes matrices from the front of a block's numbers.
struct Unpacker {
  std::span<const double> rest;

  Matrix take(Index rows) {
    require(rows * kTile <= std::ssize(rest), "the checkpoint is damaged.");
    return as_matrix(std::exchange(rest, rest.subspan(rows * kTile)).data(), rows, kTile);
  }
};

void load_block(Pairs::Block& block, Unpacker values) {
  for (Matrix* part : {&block.paths, &block.tally, &block.spreads}) {
    if (part->size() > 0) *part = values.take(part->rows());
  }
  require(values.rest.size() == block.histograms.size() * kHistogramNumbers, "the checkpoint is damaged.");
  block.histograms = histograms_in(values.rest);
}

}  // namespace

void NetworkFit::add_record(const Vector& sums) {
  ++tallied;
  if (sums.size() == 0) return;
  for (const Vector* part :
       std::initializer_list<const Vector*>{&scales.steps, &scales.first_means, &scales.first_sds, &sums})
    records.insert(records.end(), part->begin(), part->end());
}

void describe(Fields& fields, NetworkFit& fit) {
  fields("scales", fit.scales);
  fields("sweeps", fit.sweeps);
  fields("tallied", fit.tallied);
  fields("records", fit.records);
  fields("objectives", fit.objectives);
  fields("converged", fit.converged);
  fields("tuning", fit.tuning);
}

Index histogram_stride(const NetworkSettings& settings) {
  return blocks_of(round_up(settings.draws, settings.chains), Histogram::kMostDraws);
}

Checkpoint::Blocks state_of(Pairs& pairs) {
  const auto save = [&pairs](Index index) {
    const Pairs::Block& block = pairs.own(index);
    Numbers values;
    for (const Matrix* part : {&block.paths, &block.tally, &block.spreads})
      values.insert(values.end(), part->data(), part->data() + part->size());
    append_histograms(values, block.histograms);
    return values;
  };
  const auto load = [&](Index index, const Numbers& values) {
    require(index < pairs.blocks(), "the checkpoint is damaged.");
    load_block(pairs.own(index), {values});
  };
  return {[&pairs] { return pairs.blocks(); }, true, save, load};
}

}  // namespace lariat
