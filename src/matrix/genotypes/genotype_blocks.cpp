#include "matrix/genotypes/genotype_blocks.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "matrix/genotypes/code_products.hpp"

namespace lariat {
namespace {

using kernels::kBlockVariants, kernels::kLargestRounded, kernels::kSides, kernels::kSlabRows;

// From 16 of PLINK's codes in order: their meaning changes, and then their 4 by 4 bit pairs are transposed.
std::uint32_t word_from_plink(std::uint32_t word) {
  word = (~word & 0xAAAAAAAAU) | ((word ^ word >> 1) & 0x55555555U);
  std::uint32_t swapped = (word ^ word >> 6) & 0x00CC00CCU;
  word ^= swapped | swapped << 6;
  swapped = (word ^ word >> 12) & 0x0000F0F0U;
  return word ^ (swapped | swapped << 12);
}

// As many columns at a time as fill a line of the cache. What is left over has no copies.
CodeBlock load_block(Range columns, Range places, const PackColumn& pack) {
  constexpr Index kTogether = 16;
  const Index slabs = places.size(), length = slabs * kernels::kSlabWords;
  CodeBlock block{places, std::vector<kernels::CodeSlab>(slabs)};
  std::vector<std::uint32_t> packed;
  std::uint32_t missing = 0;
  for (const Range part : in_blocks({0, slabs > 0 ? columns.size() : 0}, kTogether)) {
    packed.assign(kTogether * length, ~0U);
    for (Index j = 0; j < part.size(); ++j)
      pack(columns.first + part.first + j, reinterpret_cast<std::uint8_t*>(&packed[j * length]));
    for (Index w = 0; w < length; ++w) {
      std::array<std::uint32_t, kTogether> words;
      for (Index j = 0; j < kTogether; ++j) words[j] = packed[j * length + w];
      for (std::uint32_t& word : words) {
        word = word_from_plink(word);
        missing |= word & word >> 1;
      }
      std::ranges::copy(words, &block.slabs[w / kernels::kSlabWords].words[w % kernels::kSlabWords][part.first]);
    }
  }
  block.has_missing = (missing & 0x55555555U) != 0;
  return block;
}

class GenotypeBlocks final : public ColumnBlocks {
 public:
  GenotypeBlocks(Context& context, Index rows, GenotypeScaling scaling, const RowsOfColumns& rows_of,
                 const std::function<PackColumn(Range)>& packer_of)
      : team_(context.team),
        rows_(rows),
        scaling_(std::move(scaling)),
        slabs_(team_.shard(blocks_of(rows, kSlabRows))),
        own_{std::min(rows, slabs_.first * kSlabRows), std::min(rows, slabs_.last * kSlabRows)},
        blocks_(blocks_of(scaling_.scales.size(), kBlockVariants)) {
    require(own_.size() <= kernels::kMostCodedRows, "a rank can hold {} individuals. Use more ranks.",
            kernels::kMostCodedRows);
    double bytes = 0;
    for (const Range columns : in_blocks({0, scaling_.scales.size()}, kBlockVariants)) {
      bytes += static_cast<double>((slabs_holding(rows_of(columns)).size() * kSlabRows + 16 * kBlockVariants) *
                                   kBlockVariants) /
               4;
      operations_ += static_cast<double>(rows_of(columns).size() * columns.size()) / 2;
    }
    require_memory(bytes, "these genotypes", "Use more ranks, on more nodes", team_.placement().node_ranks);
    const PackColumn for_all = packer_of(own_);
    team_.for_each({0, std::ssize(blocks_)}, [&](Index b, int thread) {
      const Range columns = Range{0, scaling_.scales.size()}.block(b, kBlockVariants),
                  places = slabs_holding(rows_of(columns));
      const Range held = own_.within({own_.first + places.first * kSlabRows, own_.first + places.last * kSlabRows});
      blocks_[b] = held.size() == own_.size() ? load_block(columns, places, for_all)
                                              : load_block(columns, places, packer_of(held));
      // A code that counts as itself needs no second product.
      blocks_[b].has_missing &=
          (scaling_.fillings.segment(columns.first, columns.size()).array() != kernels::kMissingCode).any();
      if (thread == 0) context.progress("Reading", static_cast<double>(b), static_cast<double>(blocks_.size()));
    });
    products_ = products_on(context.hardware);
  }

  Index rows() const override { return rows_; }
  Index width() const override { return scaling_.scales.size(); }
  Index block_width() const override { return kBlockVariants; }
  double operations() const override { return operations_; }
  bool is_sharded() const override { return true; }
  Range own_rows() const override { return own_; }

  void share_rows(Matrix& values) const override {
    values.leftCols(own_.first).setZero();
    values.rightCols(values.cols() - own_.last).setZero();
    add_over_ranks(values);
  }

  Matrix products(Range columns, const Matrix& values) const override {
    return Scores(*this, values, {}).products(columns);
  }

  Matrix transposed_times(const Matrix& values) const override {
    const Scores scores(*this, values, {});
    Matrix out(values.rows(), width());
    for (Index b = 0; b < blocks(); ++b) out.middleCols(block(b).first, block(b).size()) = scores.products(block(b));
    return out;
  }

  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    if (coefficients.isZero(0)) return;
    Scores moves(*this, out.rows());
    moves.move(columns, coefficients);
    out += moves.moves();
  }

  Matrix times(const Matrix& coefficients) const override {
    Scores moves(*this, coefficients.rows());
    for (Index b = 0; b < blocks(); ++b) moves.move(block(b), coefficients.middleCols(block(b).first, block(b).size()));
    Matrix out = moves.moves();
    share_rows(out);
    return out;
  }

  std::unique_ptr<RunningScores> running_scores(const Matrix& scores, const Terms& weights) const override {
    return std::make_unique<Scores>(*this, scores, weights);
  }

  // The same product, with the block's own counts on the other side, and then ones for their centres. Under equal
  // weights only the fillings are rounded.
  Matrix gram(Range columns, const Terms& weights) const override {
    const double per_copy = std::floor(kLargestRounded / std::max(scaling_.fillings[columns.first], 2.0));
    const Index count = columns.size(), first = columns.first % kBlockVariants, sets = blocks_of(count, kSides);
    const auto corner = static_cast<std::int32_t>(first);
    std::vector<kernels::CodedColumns> coded(sets + 1, {{corner, corner, corner, corner}, {}});
    for (Index j = 0; j < count; ++j) {
      coded[j / kSides].variants[j % kSides] = static_cast<std::int32_t>(first + j);
      Eigen::Map<Eigen::Array4f>(coded[j / kSides].values[j % kSides]) =
          (per_copy * scaling_.counts(columns.first + j)).cast<float>();
    }
    std::ranges::fill(coded[sets].values[0], static_cast<float>(per_copy));
    const double unit = weigh(weights) / per_copy;
    const std::vector<kernels::CodeSums> sums = products_->sums(columns.first / kBlockVariants, coded, first + count);
    Matrix whole(kSides * (sets + 1), count_whole_sums(columns));
    for (Index k = 0; k <= sets; ++k) write_whole_sums(sums[k], columns, whole.middleRows(kSides * k, kSides));
    add_over_ranks(whole);
    Matrix out = scaled_sums(scaling_, columns, whole);
    for (Index j = 0; j < count; ++j)
      out.row(j) = unit / scaling_.scales[columns.first + j] *
                   (out.row(j) - scaling_.centres[columns.first + j] * out.row(kSides * sets));
    return out.topRows(count).selfadjointView<Eigen::Upper>();
  }

 private:
  // Each chain's scores and moves are held in the unit to which its scores are rounded.
  class Scores final : public RunningScores {
   public:
    /// For moves alone.
    Scores(const GenotypeBlocks& x, Index chains)
        : x_(x), sets_(in_blocks({0, chains}, kSides)), units_(Vector::Ones(chains)) {
      for (Index set = 0; set < std::ssize(sets_); ++set) x.products_->start(set, {});
    }

    /// Without `weights` the scores do not move. With them the largest has room to grow, as it is cut off beyond that.
    Scores(const GenotypeBlocks& x, const Matrix& scores, const Terms& weights)
        : x_(x), sets_(in_blocks({0, scores.rows()}, kSides)), units_(scores.rows()) {
      constexpr double kRoom = 4;
      for (Index c = 0; c < units_.size(); ++c)
        units_[c] =
            std::max(scores.row(c).cwiseAbs().maxCoeff(), 1e-20) * (weights.size() > 0 ? kRoom : 1) / kLargestRounded;
      for (Index set = 0; set < std::ssize(sets_); ++set)
        x.products_->start(set, in_slabs(sets_[set], scores, weights));
    }

    Matrix products(Range columns) const override {
      const Index first = columns.first % kBlockVariants;
      Matrix whole(units_.size(), count_whole_sums(columns));
      for (Index set = 0; const Range chains : sets_) {
        write_whole_sums(x_.products_->sums(set++, columns.first / kBlockVariants, {first, first + columns.size()}),
                         columns, whole.middleRows(chains.first, chains.size()));
      }
      x_.add_over_ranks(whole);
      return units_.asDiagonal() * scaled_sums(x_.scaling_, columns, whole);
    }

    void move(Range columns, const Matrix& changes) override {
      if (changes.isZero(0)) return;
      const Matrix in_units = units_.cwiseInverse().asDiagonal() * changes;
      for (Index set = 0; const Range chains : sets_)
        x_.products_->move(set++, columns.first / kBlockVariants,
                           round_changes(x_.scaling_, columns, in_units.middleRows(chains.first, chains.size())));
    }

    Matrix moves() const override {
      Matrix all = Matrix::Zero(units_.size(), x_.rows_);
      for (Index set = 0; const Range chains : sets_) {
        const std::vector<kernels::MoveSlab> slabs = x_.products_->moves(set++);
        for (Index k = 0; const Range rows : in_blocks(x_.own_, kSlabRows)) {
          for (Index c = chains.first; c < chains.last; ++c)
            all.row(c).segment(rows.first, rows.size()) =
                units_[c] *
                Eigen::Map<const Eigen::VectorXf>(slabs[k].values[c - chains.first], rows.size()).cast<double>();
          ++k;
        }
      }
      return all;
    }

   private:
    std::vector<kernels::ScoreSlab> in_slabs(Range chains, const Matrix& scores, const Terms& weights) const {
      std::vector<kernels::ScoreSlab> slabs;
      slabs.reserve(x_.slabs_.size());
      for (const Range rows : in_blocks(x_.own_, kSlabRows)) {
        kernels::ScoreSlab& slab = slabs.emplace_back();
        for (Index c = chains.first; c < chains.last; ++c)
          Eigen::Map<Eigen::VectorXf>(slab.first[c - chains.first], rows.size()) =
              (1 / units_[c] * scores.row(c).segment(rows.first, rows.size())).cast<float>();
        if (weights.size() > 0)
          Eigen::Map<Eigen::ArrayXf>(slab.weights, rows.size()) =
              weights.segment(rows.first, rows.size()).cast<float>();
      }
      return slabs;
    }

    const GenotypeBlocks& x_;
    std::vector<Range> sets_;
    Vector units_;
  };

  // Counted from this rank's first.
  Range slabs_holding(Range rows) const {
    const Range own = slabs_.within({rows.first / kSlabRows, blocks_of(rows.last, kSlabRows)});
    return {own.first - slabs_.first, own.last - slabs_.first};
  }

  // A processor without SIMD runs a GPU's operations, one thread after another.
  std::unique_ptr<CodeProducts> products_on(Hardware& hardware) const {
    const kernels::CodeKernels* simd = kernels::code_kernels(hardware.cpu().lanes());
    const bool uses_device = own_.size() > 0 && (!hardware.device().is_cpu() || simd == nullptr);
    return uses_device ? device_products(hardware.device(), blocks_) : threaded_products(team_, simd, blocks_);
  }

  // Returns the largest, as shares of which the others are held.
  double weigh(const Terms& weights) const {
    if (weights_.size() == weights.size() && (weights_ == weights).all()) return largest_weight_;
    weights_ = weights;
    largest_weight_ = weights.maxCoeff();
    std::vector<float> shares(slabs_.size() * kSlabRows);
    for (Index i = 0; i < own_.size(); ++i) shares[i] = static_cast<float>(weights[own_.first + i] / largest_weight_);
    products_->weigh(std::move(shares));
    return largest_weight_;
  }

  void add_over_ranks(Matrix& values) const {
    team_.add_exactly({values.data(), static_cast<std::size_t>(values.size())});
  }

  Team& team_;
  Index rows_;
  GenotypeScaling scaling_;
  Range slabs_, own_;
  std::vector<CodeBlock> blocks_;
  std::unique_ptr<CodeProducts> products_;
  double operations_ = 0;
  mutable Terms weights_;
  mutable double largest_weight_ = 0;
};

}  // namespace

std::unique_ptr<ColumnBlocks> genotype_blocks(Context& context, Index rows, GenotypeScaling scaling,
                                              const RowsOfColumns& rows_of,
                                              const std::function<PackColumn(Range)>& packer_of) {
  return std::make_unique<GenotypeBlocks>(context, rows, std::move(scaling), rows_of, packer_of);
}

}  // namespace lariat
