// The genotypes in PLINK's .bed files, side by side. Each variant has two bits for each individual, the first in the
// lowest: 0 for two copies of its first allele, 1 for a missing call, 2 for one copy and 3 for none. A VCF or BCF
// file is copied to a scratch file of that form, or if it has dosages, of a byte for each individual.
#pragma once

#include <array>
#include <memory>

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"
#include "base/text/names.hpp"
#include "data/files/variants.hpp"
#include "matrix/genotypes/plink_codes.hpp"

namespace lariat {

/// Some individuals, who may repeat, as runs whose codes can be copied at once.
class BedRows {
 public:
  explicit BedRows(std::span<const Index> rows);

  Index size() const { return std::ssize(rows_); }
  const Indices& rows() const { return rows_; }
  /// The bytes of a variant that hold them.
  Range bytes() const { return bytes_; }
  /// From those bytes, which must be followed by 8 more. What is left of the last byte says "no copies".
  void pack(const std::uint8_t* from, std::uint8_t* out) const;

 private:
  struct Run {
    Index first_bit;
    int bits;
  };

  Indices rows_;
  Range bytes_;
  std::vector<Run> runs_;
};

class BedFiles {
 public:
  BedFiles() = default;
  /// Adds a VCF or BCF file. Returns its individuals, and appends its variants.
  Names add_vcf(const std::string& path, Variants& variants);
  /// `variants` says how many each file has. Throws InputError unless the files have just those.
  BedFiles(Names paths, Indices variants, Index individuals);

  Index individuals() const { return individuals_; }
  bool has_dosages() const { return has_dosages_; }
  /// From now on, variant k is the one that had this k-th place.
  void choose(Indices places) { chosen_ = std::move(places); }
  /// Of the first allele. NaN for a missing call.
  double count(Index variant, Index individual) const {
    if (has_dosages_) return dosage_of(mapped(variant)[individual]);
    return kCounts[mapped(variant)[individual / 4] >> (2 * (individual % 4)) & 3];
  }

  // These read only the bytes that the `rows` need, and hold none of them afterwards.

  /// The codes of these individuals, packed again. Not for dosages.
  void pack(Index variant, const BedRows& rows, std::uint8_t* out) const;
  /// The weight of the rows with 0, 1 and 2 copies, and with no call. Without `weights` each has 1. Dosages get
  /// the weights that have their mean and variance.
  std::array<double, 4> tally(Index variant, const BedRows& rows, const Vector& weights) const;
  /// Adds `factor` times each row's count to `out`, with `filling` for a missing one.
  void add_counts(Index variant, const BedRows& rows, double factor, double filling, Vector& out) const;

  /// Only the paths and sizes, from which another rank opens them.
  friend void describe(Fields& fields, BedFiles& files);

 private:
  static constexpr std::array<double, 4> kCounts{2, kNaN, 1, 0};
  class File;

  static double dosage_of(unsigned byte) { return byte == kNoDosage ? kNaN : byte / kStepsPerCopy; }
  Terms dosages(Index variant, const BedRows& rows) const;
  std::pair<const File*, Index> locate(Index variant) const;
  const std::uint8_t* mapped(Index variant) const;
  /// In whole words, whose remainder says "no copies".
  std::vector<std::uint64_t> packed(Index variant, const BedRows& rows) const;

  Names paths_;
  Indices variants_, chosen_;
  Index individuals_ = 0;
  bool has_dosages_ = false;
  std::vector<std::shared_ptr<const File>> files_;
};

}  // namespace lariat
