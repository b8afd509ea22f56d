// The genotypes in PLINK's .bed files, side by side. Each variant has two bits for each individual, the first in the
// lowest: 0 for two copies of its first allele, 1 for a missing call, 2 for one copy and 3 for none.
#pragma once

#include <array>
#include <memory>

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"
#include "base/text/names.hpp"

namespace lariat {

/// Some individuals, in rising order and perhaps repeated, as runs whose codes can be copied at once.
class BedRows {
 public:
  explicit BedRows(std::span<const Index> rows);

  Index size() const { return size_; }
  /// The bytes of a variant that hold them.
  Range bytes() const { return bytes_; }
  /// From those bytes, which must be followed by 8 more. What is left of the last byte says "no copies".
  void pack(const std::uint8_t* from, std::uint8_t* out) const;

 private:
  struct Run {
    Index first_bit;
    int bits;
  };

  Index size_;
  Range bytes_;
  std::vector<Run> runs_;
};

class BedFiles {
 public:
  BedFiles() = default;
  /// `variants` says how many each file has. Throws InputError unless the files have just those.
  BedFiles(Names paths, Indices variants, Index individuals);

  Index individuals() const { return individuals_; }
  /// From now on, variant k is the one that had this k-th place.
  void choose(Indices places) { chosen_ = std::move(places); }
  /// Of the first allele. NaN for a missing call.
  double count(Index variant, Index individual) const {
    return kCounts[mapped(variant)[individual / 4] >> (2 * (individual % 4)) & 3];
  }

  // These read only the bytes that the `rows` need, and hold none of them afterwards.

  /// The codes of these individuals, packed again.
  void pack(Index variant, const BedRows& rows, std::uint8_t* out) const;
  /// The weight of the rows with 0, 1 and 2 copies, and with no call. Without `weights` each has 1.
  std::array<double, 4> tally(Index variant, const BedRows& rows, const Vector& weights) const;
  /// Adds `factor` times each row's count to `out`, with `filling` for a missing one.
  void add_counts(Index variant, const BedRows& rows, double factor, double filling, Vector& out) const;

  /// Only the paths and sizes, from which another rank opens them.
  friend void describe(Fields& fields, BedFiles& files);

 private:
  static constexpr std::array<double, 4> kCounts{2, kNaN, 1, 0};
  class File;

  std::pair<const File*, Index> locate(Index variant) const;
  const std::uint8_t* mapped(Index variant) const;
  /// In whole words, whose remainder says "no copies".
  std::vector<std::uint64_t> packed(Index variant, const BedRows& rows) const;

  Names paths_;
  Indices variants_, chosen_;
  Index individuals_ = 0;
  std::vector<std::shared_ptr<const File>> files_;
};

}  // namespace lariat
