// On a GPU a block of genotypes is unpacked, and the rest is left to matrix products. Blocks stay there, packed, as far
// as its memory goes, and the others are sent as they are needed. The scores stay there through a sweep, so a block
// costs one wait and a few numbers for each column. The scan is left to the host: each of its draws waits for the last,
// which a GPU is poor at, and the ranks' sums pass through the host anyway.
#include "matrix/genotype_blocks.hpp"

namespace lariat {
namespace {

using kernels::Buffer;
using kernels::PanelBuffer;

class DeviceGenotypes final : public ColumnBlocks {
 public:
  DeviceGenotypes(Context& context, Index rows, const GenotypeScaling& scaling, const PackColumn& pack)
      : team_(context.team),
        device_(context.hardware.device()),
        rows_(rows),
        width_(scaling.scales.size()),
        own_(share_of(team_, rows)),
        padded_(round_up(std::max<Index>(own_.size(), 1), kTile)),
        table_(device_, span_of(values_of_codes(scaling))),
        factors_(device_, padded_),
        unpacked_(device_, kColumns, padded_),
        by_chain_(device_, kChains, padded_),
        scores_(device_, kChains, padded_),
        moves_(device_, kChains, padded_),
        weights_(device_, 1, padded_),
        small_(device_, kColumns * kColumns),
        visitor_(device_, kColumns * padded_ / 4) {
    const Index room = device_.free_memory() / 4 * 3, count = blocks_of(width_, kColumns),
                bytes = kColumns * padded_ / 4;
    for (Index b = 0; b < count; ++b) {
      context.progress("Reading", static_cast<double>(b), static_cast<double>(count));
      std::vector<std::uint8_t>& packed = waiting_.emplace_back(bytes, 0xFF);
      for (Index j = b * kColumns; j < std::min(width_, (b + 1) * kColumns) && own_.size() > 0; ++j)
        pack(j, own_, &packed[j % kColumns * padded_ / 4]);
      if ((b + 1) * bytes <= room) resident_.emplace_back(device_, std::exchange(packed, {}));
    }
  }

  Index rows() const override { return rows_; }
  Index width() const override { return width_; }
  Index block_width() const override { return kColumns; }
  double operations() const override { return ColumnBlocks::operations() / 2; }
  bool is_sharded() const override { return true; }
  Range own_rows() const override { return own_; }
  void share_rows(Matrix& values) const override { share_own_rows(team_, own_, values); }

  Matrix products(Range columns, const Matrix& values) const override {
    Matrix out(values.rows(), columns.size());
    for (const Range chains : in_blocks({0, values.rows()}, kChains)) {
      send(values.middleRows(chains.first, chains.size()), by_chain_);
      out.middleRows(chains.first, chains.size()) = own_products(columns, by_chain_, chains.size());
    }
    return summed(std::move(out));
  }

  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    if (coefficients.isZero(0)) return;
    for (const Range chains : in_blocks({0, out.rows()}, kChains)) {
      multiply(columns, coefficients.middleRows(chains.first, chains.size()));
      add_fetched(by_chain_, out.middleRows(chains.first, chains.size()));
    }
  }

  std::unique_ptr<RunningScores> running_scores(const Matrix& scores, const Terms& weights) const override {
    if (scores.rows() > kChains) return ColumnBlocks::running_scores(scores, weights);
    return std::make_unique<ResidentScores>(*this, scores, weights);
  }

  Matrix gram(Range columns, const Terms& weights) const override {
    unpack(columns, weights.segment(own_.first, own_.size()).sqrt());
    return summed(products_with_unpacked(unpacked_, columns.size(), columns.size()));
  }

 private:
  static constexpr Index kColumns = 512, kChains = 16;

  class ResidentScores final : public RunningScores {
   public:
    ResidentScores(const DeviceGenotypes& x, const Matrix& scores, const Terms& weights)
        : x_(x), chains_(scores.rows()) {
      x.send(scores, x.scores_);
      x.send(weights.matrix().transpose(), x.weights_);
      x.device_.run(kernels::Fill{{}, x.moves_, 0}, chains_, x.padded_);
    }

    Matrix products(Range columns) const override { return x_.summed(x_.own_products(columns, x_.scores_, chains_)); }

    void move(Range columns, const Matrix& changes) override {
      if (changes.isZero(0)) return;
      x_.multiply(columns, changes);
      x_.device_.run(kernels::MoveScores{{}, x_.scores_, x_.moves_, x_.by_chain_, x_.weights_.data()}, chains_,
                     x_.padded_);
    }

    Matrix moves() const override {
      Matrix all = Matrix::Zero(chains_, x_.rows_);
      x_.add_fetched(x_.moves_, all);
      return all;
    }

   private:
    const DeviceGenotypes& x_;
    Index chains_;
  };

  // These two take this rank's rows from a matrix over them all, and put them back.
  void send(const Eigen::Ref<const Matrix>& values, PanelBuffer& to) const {
    Matrix own = Matrix::Zero(values.rows(), padded_);
    own.leftCols(own_.size()) = values.middleCols(own_.first, own_.size());
    to.upload(span_of(own));
  }
  void add_fetched(const PanelBuffer& from, Eigen::Ref<Matrix> out) const {
    Matrix own(out.rows(), padded_);
    from.download({own.data(), static_cast<std::size_t>(own.size())});
    out.middleCols(own_.first, own_.size()) += own.leftCols(own_.size());
  }

  Matrix products_with_unpacked(kernels::Panel values, Index height, Index columns) const {
    device_.sum_outer(small_.data(), kernels::Write::assign, values, height, unpacked_, columns, padded_);
    Matrix out(height, columns);
    small_.download({out.data(), static_cast<std::size_t>(out.size())});
    return out;
  }
  Matrix own_products(Range columns, kernels::Panel values, Index chains) const {
    unpack(columns, {});
    return products_with_unpacked(values, chains, columns.size());
  }

  // Leaves coefficients X' in `by_chain_`.
  void multiply(Range columns, const Matrix& coefficients) const {
    unpack(columns, {});
    small_.upload(span_of(coefficients));
    device_.multiply(by_chain_, kernels::Write::assign,
                     {small_.data(), coefficients.rows(), columns.size(), columns.size()}, unpacked_, padded_);
  }

  static Range share_of(const Team& team, Index rows) {
    const Range tiles = team.shard(blocks_of(rows, kTile));
    return {std::min(rows, tiles.first * kTile), std::min(rows, tiles.last * kTile)};
  }

  static Matrix values_of_codes(const GenotypeScaling& scaling) {
    Matrix counts = Eigen::RowVector4d(2, 0, 1, 0).replicate(scaling.scales.size(), 1);
    counts.col(1) = scaling.fillings;
    return scaling.scales.cwiseInverse().asDiagonal() * (counts.colwise() - scaling.centres);
  }

  // Every rank must get the very same sums, as each repeats the scan.
  Matrix summed(Matrix own) const {
    own = own.unaryExpr(&on_exact_grid);
    team_.add_exactly({own.data(), static_cast<std::size_t>(own.size())});
    return own;
  }

  // A sweep's product back finds its block still unpacked. Without `factors`, every row has 1.
  void unpack(Range columns, const Terms& factors) const {
    const bool is_plain = factors.size() == 0;
    if (is_plain && is_plain_ && columns.first == held_.first && columns.last == held_.last) return;
    if (!std::exchange(is_plain_, is_plain) || !is_plain) {
      Terms all = Terms::Zero(padded_);
      all.head(own_.size()) = is_plain ? Terms::Ones(own_.size()) : factors;
      factors_.upload(span_of(all));
    }
    const auto block = static_cast<std::size_t>(columns.first / kColumns);
    if (block >= resident_.size()) visitor_.upload(waiting_[block]);
    const std::uint8_t* bytes = block < resident_.size() ? resident_[block].data() : visitor_.data();
    device_.run(kernels::UnpackGenotypes{{},
                                         unpacked_,
                                         bytes + columns.first % kColumns * padded_ / 4,
                                         padded_ / 4,
                                         table_.data() + 4 * columns.first,
                                         factors_.data()},
                columns.size(), padded_);
    held_ = columns;
  }

  Team& team_;
  kernels::Device& device_;
  Index rows_, width_;
  Range own_;
  Index padded_;
  Buffer<double> table_;
  std::vector<Buffer<std::uint8_t>> resident_;
  std::vector<std::vector<std::uint8_t>> waiting_;

  // Scratch, which a sharded matrix uses from one thread.
  mutable Buffer<double> factors_;
  mutable PanelBuffer unpacked_, by_chain_, scores_, moves_, weights_;
  mutable Buffer<double> small_;
  mutable Buffer<std::uint8_t> visitor_;
  mutable Range held_;
  mutable bool is_plain_ = false;
};

}  // namespace

std::unique_ptr<ColumnBlocks> device_genotype_blocks(Context& context, Index rows, const GenotypeScaling& scaling,
                                                     const PackColumn& pack) {
  return std::make_unique<DeviceGenotypes>(context, rows, scaling, pack);
}

}  // namespace lariat
