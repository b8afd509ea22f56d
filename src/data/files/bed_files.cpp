#include "data/files/bed_files.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <bit>
#include <cstring>
#include <mutex>

#include <filesystem>
#include "base/text/text.hpp"
#include "data/files/vcf.hpp"

namespace lariat {
namespace {

static_assert(std::endian::native == std::endian::little, "codes are read a word at a time");
constexpr Index kCodesInAWord = 32;

unsigned code_at(std::span<const std::uint64_t> words, Index row) {
  return words[row / kCodesInAWord] >> (2 * (row % kCodesInAWord)) & 3;
}

// Of a word that has bits only in even places.
Index count_even_bits(std::uint64_t word) {
  word = (word + (word >> 2)) & 0x3333333333333333U;
  return static_cast<Index>(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U >> 56);
}

std::array<double, 4> count_codes(std::span<const std::uint64_t> words, Index rows) {
  constexpr std::uint64_t kEven = 0x5555555555555555U;
  Index low = 0, high = 0, both = 0;  // Of the bits that are not set
  for (const std::uint64_t word : words) {
    low += count_even_bits(~word & kEven);
    high += count_even_bits(~word >> 1 & kEven);
    both += count_even_bits(~word & ~word >> 1 & kEven);
  }
  return {static_cast<double>(both), static_cast<double>(high - both), static_cast<double>(low - both),
          static_cast<double>(rows - low - high + both)};
}

// Neighbouring rows go to different sums, so that none waits for the last.
std::array<double, 4> weigh_codes(std::span<const std::uint64_t> words, const Vector& weights) {
  Eigen::Matrix4d sums = Eigen::Matrix4d::Zero();
  for (Index i = 0; i < weights.size(); ++i) sums(code_at(words, i), i % 4) += weights[i];
  return {sums.row(0).sum(), sums.row(1).sum(), sums.row(2).sum(), sums.row(3).sum()};
}

// By Lagrange's polynomials through 0, 1 and 2.
std::array<double, 4> tally_dosages(const Terms& dosages, const Vector& weights) {
  const Terms called = dosages.isNaN().select(0, weights.array()), d = dosages.isNaN().select(0, dosages);
  return {(called * (d - 1) * (d - 2)).sum() / 2, (called * d * (2 - d)).sum(), (called * d * (d - 1)).sum() / 2,
          (weights.array() - called).sum()};
}

}  // namespace

// A run starts within a byte, and must still fit in a word.
BedRows::BedRows(std::span<const Index> rows) : rows_(rows.begin(), rows.end()) {
  constexpr int kMostBits = 56;
  if (!rows.empty()) bytes_ = {std::ranges::min(rows) / 4, std::ranges::max(rows) / 4 + 1};
  for (const Index row : rows) {
    const Index bit = 2 * row - 8 * bytes_.first;
    if (runs_.empty() || runs_.back().bits == kMostBits || runs_.back().first_bit + runs_.back().bits != bit)
      runs_.push_back({bit, 0});
    runs_.back().bits += 2;
  }
}

void BedRows::pack(const std::uint8_t* from, std::uint8_t* out) const {
  std::uint64_t waiting = 0;
  int count = 0;
  for (const auto [first_bit, bits] : runs_) {
    std::uint64_t word = 0;
    std::memcpy(&word, from + (first_bit >> 3), sizeof word);
    word = word >> (first_bit & 7) & ((std::uint64_t{1} << bits) - 1);
    waiting |= word << count;
    if ((count += bits) < 64) continue;
    std::memcpy(out, &waiting, sizeof waiting);
    out += sizeof waiting;
    count -= 64;
    waiting = word >> (bits - count);
  }
  waiting |= ~std::uint64_t{0} << count;
  if (count > 0) std::memcpy(out, &waiting, blocks_of(count, 8));
}

class BedFiles::File {
 public:
  explicit File(std::string path) : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
    require(descriptor_ >= 0, "cannot read {}: {}.", path_, std::strerror(errno));
    size_ = lseek(descriptor_, 0, SEEK_END);
  }
  /// An empty one with no name, which goes when it is closed.
  File()
      : path_((std::filesystem::temp_directory_path() / "lariat-XXXXXX").string()),
        descriptor_(mkostemp(path_.data(), O_CLOEXEC)) {
    if (descriptor_ < 0) throw RunError(fmt::format("cannot make a scratch file {}: {}.", path_, std::strerror(errno)));
    unlink(path_.c_str());
    append(std::array<std::uint8_t, 3>{});
  }
  File(const File&) = delete;
  ~File() {
    if (map_ != MAP_FAILED) munmap(map_, size_);
    close(descriptor_);
  }

  void check(Index variants, Index individuals) const {
    std::array<std::uint8_t, 3> start{};
    if (size_ >= 3) read(0, start);
    require(start[0] == 0x6c && start[1] == 0x1b,
            "{} is not a PLINK .bed file. A table of regions has that ending too.", path_);
    require(start[2] == 1, "{} has PLINK's old order, by individual. Convert it with PLINK 1.9's make-bed.", path_);
    const Index wanted = 3 + variants * blocks_of(individuals, 4);
    require(
        size_ == wanted,
        "{} has {} bytes, but the {} in its .bim file and the {} in its .fam file need {}. It is truncated, or one of "
        "those has the wrong length.",
        path_, size_, count_of(variants, "variant"), count_of(individuals, "individual"), wanted);
  }

  void append(std::span<const std::uint8_t> bytes) {
    if (write(descriptor_, bytes.data(), bytes.size()) != std::ssize(bytes))
      throw RunError(fmt::format("no room for the genotypes in {}. Set TMPDIR to a larger disk.", path_));
    size_ += std::ssize(bytes);
  }

  void read(Index offset, std::span<std::uint8_t> out) const {
    if (pread(descriptor_, out.data(), out.size(), offset) != std::ssize(out))
      throw RunError(fmt::format("cannot read all of {}.", path_));
  }

  const std::uint8_t* bytes() const {
    std::call_once(once_, [&] { map_ = mmap(nullptr, size_, PROT_READ, MAP_SHARED, descriptor_, 0); });
    if (map_ == MAP_FAILED) throw RunError(fmt::format("cannot map {} into memory.", path_));
    return static_cast<const std::uint8_t*>(map_);
  }

 private:
  std::string path_;
  int descriptor_;
  Index size_ = 0;
  mutable std::once_flag once_;
  mutable void* map_ = MAP_FAILED;
};

BedFiles::BedFiles(Names paths, Indices variants, Index individuals) : individuals_(individuals) {
  Variants unused;
  for (std::size_t k = 0; k < paths.size(); ++k) {
    if (is_vcf(paths[k]))
      add_vcf(paths[k], unused);
    else
      files_.emplace_back(std::make_shared<File>(paths[k]))->check(variants[k], individuals);
  }
  std::tie(paths_, variants_) = std::pair(std::move(paths), std::move(variants));
}

Names BedFiles::add_vcf(const std::string& path, Variants& variants) {
  VcfReader reader(path);
  require(files_.empty() || reader.has_dosages() == has_dosages_, "only some of the files beside {} have dosages.",
          path);
  has_dosages_ = reader.has_dosages();
  individuals_ = std::ssize(reader.individuals());
  auto file = std::make_shared<File>();
  const Index before = variants.size();
  std::vector<std::uint8_t> bytes(has_dosages_ ? individuals_ : blocks_of(individuals_, 4));
  reader.read(variants, [&](const Numbers& counts) {
    for (Index i = 0; i < individuals_; ++i) {
      const double count = counts[i];
      if (has_dosages_)
        bytes[i] = static_cast<std::uint8_t>(std::isnan(count) ? kNoDosage : std::lround(kStepsPerCopy * count));
      if (!has_dosages_) set_code(bytes.data(), i, plink_code(count));
    }
    file->append(bytes);
  });
  paths_.push_back(path);
  variants_.push_back(variants.size() - before);
  files_.push_back(std::move(file));
  return reader.individuals();
}

void describe(Fields& fields, BedFiles& files) {
  fields("paths", files.paths_);
  fields("variants", files.variants_);
  fields("individuals", files.individuals_);
  if (fields.loading()) files = BedFiles(files.paths_, files.variants_, files.individuals_);
  fields("chosen", files.chosen_);
}

std::pair<const BedFiles::File*, Index> BedFiles::locate(Index variant) const {
  if (!chosen_.empty()) variant = chosen_[variant];
  std::size_t k = 0;
  for (; variant >= variants_[k]; ++k) variant -= variants_[k];
  return {files_[k].get(), 3 + variant * blocks_of(individuals_, has_dosages_ ? 1 : 4)};
}

const std::uint8_t* BedFiles::mapped(Index variant) const {
  const auto [file, offset] = locate(variant);
  return file->bytes() + offset;
}

void BedFiles::pack(Index variant, const BedRows& rows, std::uint8_t* out) const {
  const auto [file, offset] = locate(variant);
  std::vector<std::uint8_t> bytes(rows.bytes().size() + sizeof(std::uint64_t));
  file->read(offset + rows.bytes().first, std::span(bytes).first(rows.bytes().size()));
  rows.pack(bytes.data(), out);
}

std::vector<std::uint64_t> BedFiles::packed(Index variant, const BedRows& rows) const {
  std::vector<std::uint64_t> words(blocks_of(rows.size(), kCodesInAWord), ~std::uint64_t{0});
  pack(variant, rows, reinterpret_cast<std::uint8_t*>(words.data()));
  return words;
}

Terms BedFiles::dosages(Index variant, const BedRows& rows) const {
  const auto [file, offset] = locate(variant);
  const Range own = Range{0, individuals_}.within({4 * rows.bytes().first, 4 * rows.bytes().last});
  std::vector<std::uint8_t> bytes(own.size());
  file->read(offset + own.first, bytes);
  return Terms::NullaryExpr(rows.size(), [&](Index i) { return dosage_of(bytes[rows.rows()[i] - own.first]); });
}

std::array<double, 4> BedFiles::tally(Index variant, const BedRows& rows, const Vector& weights) const {
  if (has_dosages_)
    return tally_dosages(dosages(variant, rows), weights.size() > 0 ? weights : Vector::Ones(rows.size()));
  const std::vector<std::uint64_t> words = packed(variant, rows);
  std::array<double, 4> sums = weights.size() > 0 ? weigh_codes(words, weights) : count_codes(words, rows.size());
  return {sums[3], sums[2], sums[0], sums[1]};
}

// Two rows at a time.
void BedFiles::add_counts(Index variant, const BedRows& rows, double factor, double filling, Vector& out) const {
  if (has_dosages_) {
    const Terms own = dosages(variant, rows);
    out.array() += factor * own.isNaN().select(filling, own);
    return;
  }
  const std::array<double, 4> values{2 * factor, filling * factor, factor, 0};
  std::array<Eigen::Vector2d, 16> pairs;
  for (int k = 0; k < 16; ++k) pairs[k] = {values[k % 4], values[k / 4]};
  const std::vector<std::uint64_t> words = packed(variant, rows);
  const Index whole = rows.size() / kCodesInAWord;
  for (Index w = 0; w < whole; ++w) {
    double* own = out.data() + w * kCodesInAWord;
    const std::uint64_t word = words[w];
#pragma GCC unroll 16
    for (Index k = 0; k < kCodesInAWord; k += 2) Eigen::Map<Eigen::Vector2d>(own + k) += pairs[word >> (2 * k) & 15];
  }
  for (Index i = whole * kCodesInAWord; i < rows.size(); ++i) out[i] += values[code_at(words, i)];
}

}  // namespace lariat
