// A byte holds four rows of a column, so it can index a table of those rows' partial sums, which all the columns of a
// block share. Four chains go side by side in one vector.
#include "matrix/genotype_blocks.hpp"

#include "base/memory.hpp"

namespace lariat {
namespace {

using Four = Eigen::Array4f;
using ByteTable = std::array<Four, 256>;

// Rows are summed a slab at a time in single precision, and then rounded so that the slabs add exactly in any order.
constexpr Index kSlabRows = 256, kSlabBytes = kSlabRows / 4, kBlockColumns = 512;
constexpr std::array<float, 4> kCopies{2, 0, 1, 0};
constexpr int kMissingCode = 1;
// For so few columns the tables cost more than they save.
constexpr Index kFewColumns = 40;

struct MissingCall {
  std::uint16_t column;
  std::uint8_t row;
};

// One slab of one block: byte after byte of rows, and within that column after column.
struct Tile {
  std::vector<std::uint8_t> bytes;
  std::vector<MissingCall> missing;
};

void fill_table(const Four* values, ByteTable& table) {
  std::array<Four, 16> low, high;
  for (int k = 0; k < 16; ++k) {
    low[k] = kCopies[k & 3] * values[0] + kCopies[k >> 2] * values[1];
    high[k] = kCopies[k & 3] * values[2] + kCopies[k >> 2] * values[3];
  }
  for (int upper = 0; upper < 16; ++upper) {
#pragma GCC unroll 16
    for (int lower = 0; lower < 16; ++lower) table[16 * upper + lower] = low[lower] + high[upper];
  }
}

// The transpose of that, which also clears the table.
void drain_table(ByteTable& table, Four* values) {
  std::array<Four, 16> low, high;
  low.fill(Four::Zero());
  for (int upper = 0; upper < 16; ++upper) {
    Four even = Four::Zero(), odd = Four::Zero();
#pragma GCC unroll 16
    for (int lower = 0; lower < 16; ++lower) {
      Four& entry = table[16 * upper + lower];
      (lower % 2 == 0 ? even : odd) += entry;
      low[lower] += entry;
      entry.setZero();
    }
    high[upper] = even + odd;
  }
  for (const auto* half : {&low, &high}) {
    const auto& h = *half;
    *values++ += 2 * (h[0] + h[4] + h[8] + h[12]) + (h[2] + h[6] + h[10] + h[14]);
    *values++ += 2 * (h[0] + h[1] + h[2] + h[3]) + (h[8] + h[9] + h[10] + h[11]);
  }
}

// `bytes` points at the first of `count` columns.
void sum_counts(const std::uint8_t* bytes, Index count, const Four* values, Four* sums) {
  constexpr Index kStride = kBlockColumns;
  if (count <= kFewColumns) {
    for (Index i = 0; i < kSlabRows; ++i) {
      for (Index j = 0; j < count; ++j) sums[j] += kCopies[bytes[i / 4 * kStride + j] >> (2 * (i % 4)) & 3] * values[i];
    }
    return;
  }
  std::array<ByteTable, 4> tables;
  for (Index first = 0; first < kSlabBytes; first += 4, bytes += 4 * kStride) {
    for (Index k = 0; k < 4; ++k) fill_table(values + 4 * (first + k), tables[k]);
#pragma GCC unroll 4
    for (Index j = 0; j < count; ++j)
      sums[j] += (tables[0][bytes[j]] + tables[1][bytes[kStride + j]]) +
                 (tables[2][bytes[2 * kStride + j]] + tables[3][bytes[3 * kStride + j]]);
  }
}

void spread_counts(const std::uint8_t* bytes, Index count, const Indices& used, const Four* factors, Four* values) {
  constexpr Index kStride = kBlockColumns;
  if (std::ssize(used) <= kFewColumns) {
    for (const Index j : used) {
      for (Index i = 0; i < kSlabRows; ++i)
        values[i] += kCopies[bytes[i / 4 * kStride + j] >> (2 * (i % 4)) & 3] * factors[j];
    }
    return;
  }
  std::array<ByteTable, 4> tables;
  for (ByteTable& table : tables) table.fill(Four::Zero());
  for (Index first = 0; first < kSlabBytes; first += 4, bytes += 4 * kStride) {
#pragma GCC unroll 2
    for (Index j = 0; j < count; ++j) {
      const Four factor = factors[j];
      const unsigned a = bytes[j], b = bytes[kStride + j], c = bytes[2 * kStride + j], d = bytes[3 * kStride + j];
      tables[0][a] += factor;
      tables[1][b] += factor;
      tables[2][c] += factor;
      tables[3][d] += factor;
    }
    for (Index k = 0; k < 4; ++k) drain_table(tables[k], values + 4 * (first + k));
  }
}

class GenotypeBlocks final : public ColumnBlocks {
 public:
  GenotypeBlocks(Context& context, Index rows, GenotypeScaling scaling, const PackColumn& pack)
      : team_(context.team),
        rows_(rows),
        scaling_(std::move(scaling)),
        slabs_(team_.shard(blocks_of(rows, kSlabRows))) {
    require_memory(static_cast<double>(slabs_.size() * kSlabBytes + 4 * kBlockColumns) *
                       static_cast<double>(scaling_.scales.size()),
                   "these genotypes", "Use more ranks, on more nodes", team_.placement().node_ranks);
    const Index count = blocks_of(scaling_.scales.size(), kBlockColumns);
    tiles_.resize(count * slabs_.size());
    team_.for_each({0, count}, [&](Index block, int thread) {
      load(block, pack);
      if (thread == 0) context.progress("Reading", static_cast<double>(block), static_cast<double>(count));
    });
  }

  Index rows() const override { return rows_; }
  Index width() const override { return scaling_.scales.size(); }
  Index block_width() const override { return kBlockColumns; }
  double operations() const override { return ColumnBlocks::operations() / 2; }
  bool is_sharded() const override { return true; }
  Range own_rows() const override {
    return {std::min(rows_, slabs_.first * kSlabRows), std::min(rows_, slabs_.last * kSlabRows)};
  }

  void share_rows(Matrix& values) const override { share_own_rows(team_, own_rows(), values); }

  Matrix products(Range columns, const Matrix& values) const override {
    const Index count = columns.size();
    const Matrix sums = sum_over_slabs(count + 1, round_up(values.rows(), 4), [&](Index slab, Matrix& total) {
      for (Index chain = 0; chain < values.rows(); chain += 4) add_sums(slab, columns, values, chain, total);
    });
    const auto counts = sums.topLeftCorner(count, values.rows());
    return (counts - part(scaling_.centres, columns) * sums.row(count).head(values.rows())).transpose() *
           part(scaling_.scales, columns).cwiseInverse().asDiagonal();
  }

  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    for (Index chain = 0; chain < out.rows(); chain += 4) {
      const Index chains = std::min<Index>(4, out.rows() - chain);
      const Matrix scaled =
          coefficients.middleRows(chain, chains) * part(scaling_.scales, columns).cwiseInverse().asDiagonal();
      const Indices used = where(columns.size(), [&](Index j) { return !scaled.col(j).isZero(0); });
      if (used.empty()) continue;
      std::vector<Four> factors(columns.size(), Four::Zero());
      for (const Index j : used) factors[j].head(chains) = scaled.col(j).cast<float>();
      const Vector shifts = scaled * part(scaling_.centres, columns);
      for_each_slab([&](Index slab, Index /*part*/) {
        std::array<Four, kSlabRows> values;
        values.fill(Four::Zero());
        spread_counts(bytes_of(slab, columns), columns.size(), used, factors.data(), values.data());
        for_each_missing(slab, columns,
                         [&](Index j, Index row, float filling) { values[row] += filling * factors[j]; });
        const Range own = rows_of(slab);
        for (Index c = 0; c < chains; ++c) {
          for (Index i = 0; i < own.size(); ++i) out(chain + c, own.first + i) += values[i][c] - shifts[c];
        }
      });
    }
  }

  Matrix gram(Range columns, const Terms& weights) const override {
    const Matrix lower = sum_over_slabs(columns.size(), columns.size(), [&](Index slab, Matrix& total) {
      const Range own = rows_of(slab);
      FloatMatrix products = FloatMatrix::Zero(columns.size(), columns.size());
      const FloatMatrix weighted =
          weights.segment(own.first, own.size()).sqrt().cast<float>().matrix().asDiagonal() * decode(slab, columns);
      products.selfadjointView<Eigen::Lower>().rankUpdate(weighted.transpose());
      for (Index j = 0; j < columns.size(); ++j)
        total.row(j).head(j + 1).array() += products.row(j).head(j + 1).cast<double>().array() + 0x1.8p32 - 0x1.8p32;
    });
    return lower.selfadjointView<Eigen::Lower>();
  }

 private:
  static Eigen::VectorBlock<const Vector> part(const Vector& all, Range columns) {
    return all.segment(columns.first, columns.size());
  }
  Range rows_of(Index slab) const { return Range{0, rows_}.block(slab, kSlabRows); }
  const Tile& tile_of(Index slab, Range columns) const {
    return tiles_[columns.first / kBlockColumns * slabs_.size() + slab - slabs_.first];
  }
  const std::uint8_t* bytes_of(Index slab, Range columns) const {
    return &tile_of(slab, columns).bytes[columns.first % kBlockColumns];
  }

  void load(Index block, const PackColumn& pack) {
    const Range columns = Range{0, scaling_.scales.size()}.block(block, kBlockColumns);
    const Index length = slabs_.size() * kSlabBytes;
    std::vector<std::uint8_t> packed(kBlockColumns * length, 0xFF);
    for (Index j = 0; j < columns.size() && length > 0; ++j)
      pack(columns.first + j, GenotypeBlocks::own_rows(), &packed[j * length]);
    for (Index slab = 0; slab < slabs_.size(); ++slab) {
      Tile& tile = tiles_[block * slabs_.size() + slab];
      tile.bytes.resize(kSlabBytes * kBlockColumns);
      for (Index j = 0; j < kBlockColumns; ++j) {
        for (Index k = 0; k < kSlabBytes; ++k) {
          const unsigned byte = tile.bytes[k * kBlockColumns + j] = packed[j * length + slab * kSlabBytes + k];
          for (Index i = 0; i < 4 && (byte & ~(byte >> 1) & 0x55) != 0; ++i) {
            if ((byte >> (2 * i) & 3) == kMissingCode)
              tile.missing.push_back({static_cast<std::uint16_t>(j), static_cast<std::uint8_t>(4 * k + i)});
          }
        }
      }
      tile.missing.shrink_to_fit();
    }
  }

  // Calls visit(column within the range, row within the slab, filling).
  template <class Visit>
  void for_each_missing(Index slab, Range columns, Visit visit) const {
    const std::vector<MissingCall>& missing = tile_of(slab, columns).missing;
    const Index first = columns.first % kBlockColumns;
    for (auto call = std::ranges::lower_bound(missing, first, {}, &MissingCall::column);
         call != missing.end() && call->column < first + columns.size(); ++call)
      visit(call->column - first, call->row,
            static_cast<float>(scaling_.fillings[columns.first + call->column - first]));
  }

  // The last of the totals is that of the values themselves.
  void add_sums(Index slab, Range columns, const Matrix& all, Index chain, Matrix& total) const {
    std::array<Four, kSlabRows> values;
    std::array<Four, kBlockColumns + 1> sums;
    values.fill(Four::Zero());
    std::fill_n(sums.begin(), columns.size() + 1, Four::Zero());
    const Range own = rows_of(slab);
    for (Index c = chain; c < std::min(chain + 4, all.rows()); ++c) {
      for (Index i = 0; i < own.size(); ++i) values[i][c - chain] = static_cast<float>(all(c, own.first + i));
    }
    for (const Four& value : values) sums[columns.size()] += value;
    sum_counts(bytes_of(slab, columns), columns.size(), values.data(), sums.data());
    for_each_missing(slab, columns, [&](Index j, Index row, float filling) { sums[j] += filling * values[row]; });
    for (Index j = 0; j <= columns.size(); ++j) {
      for (Index c = 0; c < 4; ++c) total(j, chain + c) += on_exact_grid(sums[j][c]);
    }
  }

  FloatMatrix decode(Index slab, Range columns) const {
    FloatMatrix values(rows_of(slab).size(), columns.size());
    const std::uint8_t* bytes = bytes_of(slab, columns);
    for (Index i = 0; i < values.rows(); ++i) {
      for (Index j = 0; j < values.cols(); ++j)
        values(i, j) = kCopies[bytes[i / 4 * kBlockColumns + j] >> (2 * (i % 4)) & 3];
    }
    for_each_missing(slab, columns, [&](Index j, Index row, float filling) { values(row, j) = filling; });
    const Eigen::RowVectorXf centres = part(scaling_.centres, columns).cast<float>();
    const Eigen::VectorXf factors = part(scaling_.scales, columns).cwiseInverse().cast<float>();
    return (values.rowwise() - centres) * factors.asDiagonal();
  }

  // Waking a thread costs about as much as a slab does.
  Index parts() const { return std::clamp<Index>(slabs_.size() / 4, 1, team_.threads()); }

  void for_each_slab(const std::function<void(Index slab, Index part)>& visit) const {
    const auto run_part = [&](Index own, int /*thread*/) {
      for (const Index slab : indices_of(slabs_.block(own, blocks_of(slabs_.size(), parts())))) visit(slab, own);
    };
    parts() == 1 ? run_part(0, 0) : team_.for_each({0, parts()}, run_part);
  }

  Matrix sum_over_slabs(Index height, Index length, const std::function<void(Index slab, Matrix& total)>& add) const {
    std::vector<Matrix> totals(parts(), Matrix::Zero(height, length));
    for_each_slab([&](Index slab, Index own) { add(slab, totals[own]); });
    for (std::size_t k = 1; k < totals.size(); ++k) totals[0] += totals[k];
    team_.add_exactly({totals[0].data(), static_cast<std::size_t>(totals[0].size())});
    return std::move(totals[0]);
  }

  Team& team_;
  Index rows_;
  GenotypeScaling scaling_;
  Range slabs_;
  std::vector<Tile> tiles_;
};

}  // namespace

void share_own_rows(Team& team, Range own, Matrix& values) {
  values.leftCols(own.first).setZero();
  values.rightCols(values.cols() - own.last).setZero();
  team.add_exactly({values.data(), static_cast<std::size_t>(values.size())});
}

std::unique_ptr<ColumnBlocks> genotype_blocks(Context& context, Index rows, GenotypeScaling scaling,
                                              const PackColumn& pack) {
  if (context.hardware.workers_use_gpus()) return device_genotype_blocks(context, rows, scaling, pack);
  return std::make_unique<GenotypeBlocks>(context, rows, std::move(scaling), pack);
}

}  // namespace lariat
