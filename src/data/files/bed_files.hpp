// The genotypes in PLINK's .bed files, side by side. Each variant has two bits for each individual, the first in the
// lowest: 0 for two copies of its first allele, 1 for a missing call, 2 for one copy and 3 for none.
#pragma once

#include <array>
#include <memory>

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"
#include "base/text/names.hpp"

namespace lariat {

class BedFiles {
 public:
  BedFiles() = default;
  /// `variants` says how many each file has. Throws InputError unless the files have just those.
  BedFiles(Names paths, Indices variants, Index individuals);

  Index individuals() const { return individuals_; }
  /// Of the first allele. NaN for a missing call.
  double count(Index variant, Index individual) const {
    return kCounts[mapped(variant)[individual / 4] >> (2 * (individual % 4)) & 3];
  }

  // These read only the bytes that the rising `rows` need, and hold none of them afterwards.

  /// The codes of these individuals, packed again. What is left of the last byte says "no copies".
  void pack(Index variant, std::span<const Index> rows, std::uint8_t* out) const;
  /// The weight of the rows with 0, 1 and 2 copies, and with no call.
  std::array<double, 4> tally(Index variant, const Indices& rows, const Vector& weights) const;
  /// Adds `factor` times each row's count to `out`, with `filling` for a missing one.
  void add_counts(Index variant, const Indices& rows, double factor, double filling, Vector& out) const;

  /// Only the paths and sizes, from which another rank opens them.
  friend void describe(Fields& fields, BedFiles& files);

 private:
  static constexpr std::array<double, 4> kCounts{2, kNaN, 1, 0};
  class File;

  std::pair<const File*, Index> locate(Index variant) const;
  const std::uint8_t* mapped(Index variant) const;
  template <class Visit>
  void for_each_code(Index variant, std::span<const Index> rows, Visit visit) const;

  Names paths_;
  Indices variants_;
  Index individuals_ = 0;
  std::vector<std::shared_ptr<const File>> files_;
};

}  // namespace lariat
