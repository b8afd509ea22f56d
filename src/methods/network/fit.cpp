// A fit's state, as checkpoints hold it.
#include "methods/network/fit.hpp"

#include "base/text.hpp"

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

// Release 1 summed each probability, its logit and that logit's square. It had no sums of theta, and kept the steps'
// variances for the horseshoe alone.
void load_release1_block(Pairs::Block& block, Unpacker values, kernels::TallyRows rows, Index tallied, Index stride) {
  const Index ties = rows.directions() * rows.times, others = rows.count() - rows.change(0);
  block.paths = values.take(block.paths.rows());
  const Matrix sums = values.take(3 * ties), means = sums / static_cast<double>(std::max<Index>(tallied, 1));
  for (Index tie = 0; tie < ties; ++tie) block.tally.row(tie) = sums.row(3 * tie);
  block.tally.bottomRows(others) = values.take(others);
  if (!values.rest.empty()) block.spreads = values.take(block.spreads.rows()).cwiseSqrt();
  require(values.rest.empty(), "the checkpoint is damaged.");
  for (Index k = 0; k < std::ssize(block.histograms); ++k) {
    const auto own = means.col(k / ties).segment(3 * (k % ties), 3);
    block.histograms[k] =
        Histogram::of_normal(own[1], std::sqrt(std::max(own[2] - square(own[1]), 0.0)), blocks_of(tallied, stride));
  }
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
  if (fields.has("tallied_in_release1")) {
    fields("tallied_in_release1", fit.tallied_in_release1);
    fields("tuning", fit.tuning);
  } else {
    fit.is_release1 = true;
    fit.tallied_in_release1 = fit.tallied;
  }
}

Index histogram_stride(const NetworkSettings& settings) {
  return blocks_of(round_up(settings.draws, settings.chains), Histogram::kMostDraws);
}

Checkpoint::Blocks state_of(Pairs& pairs, const NetworkFit& fit, const NetworkSettings& settings) {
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
    if (!fit.is_release1) return load_block(pairs.own(index), {values});
    load_release1_block(pairs.own(index), {values}, pairs.tally_rows(), fit.tallied, histogram_stride(settings));
  };
  return {[&pairs] { return pairs.blocks(); }, true, save, load};
}

}  // namespace lariat
