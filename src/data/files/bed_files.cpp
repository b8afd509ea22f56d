#include "data/files/bed_files.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <mutex>

#include "base/text/text.hpp"

namespace lariat {

class BedFiles::File {
 public:
  explicit File(std::string path) : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
    require(descriptor_ >= 0, "cannot read {}: {}.", path_, std::strerror(errno));
    size_ = lseek(descriptor_, 0, SEEK_END);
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

BedFiles::BedFiles(Names paths, Indices variants, Index individuals)
    : paths_(std::move(paths)), variants_(std::move(variants)), individuals_(individuals) {
  for (std::size_t k = 0; k < paths_.size(); ++k)
    files_.emplace_back(std::make_shared<File>(paths_[k]))->check(variants_[k], individuals);
}

void describe(Fields& fields, BedFiles& files) {
  fields("paths", files.paths_);
  fields("variants", files.variants_);
  fields("individuals", files.individuals_);
  if (fields.loading()) files = BedFiles(files.paths_, files.variants_, files.individuals_);
}

std::pair<const BedFiles::File*, Index> BedFiles::locate(Index variant) const {
  std::size_t k = 0;
  for (; variant >= variants_[k]; ++k) variant -= variants_[k];
  return {files_[k].get(), 3 + variant * blocks_of(individuals_, 4)};
}

const std::uint8_t* BedFiles::mapped(Index variant) const {
  const auto [file, offset] = locate(variant);
  return file->bytes() + offset;
}

template <class Visit>
void BedFiles::for_each_code(Index variant, std::span<const Index> rows, Visit visit) const {
  if (rows.empty()) return;
  const auto [file, offset] = locate(variant);
  const Index first = rows.front() >> 2;
  std::vector<std::uint8_t> bytes((rows.back() >> 2) - first + 1);
  file->read(offset + first, bytes);
  for (std::size_t i = 0; i < rows.size(); ++i) visit(i, bytes[(rows[i] >> 2) - first] >> (2 * (rows[i] & 3)) & 3);
}

void BedFiles::pack(Index variant, std::span<const Index> rows, std::uint8_t* out) const {
  unsigned byte = 0;
  for_each_code(variant, rows, [&](std::size_t i, unsigned code) { out[i / 4] = byte = (byte >> 2) | code << 6; });
  for (std::size_t i = rows.size(); i % 4 != 0; ++i) out[i / 4] = byte = (byte >> 2) | 0xC0;
}

// Neighbouring rows go to different sums, so that none waits for the last.
std::array<double, 4> BedFiles::tally(Index variant, const Indices& rows, const Vector& weights) const {
  Eigen::Matrix4d sums = Eigen::Matrix4d::Zero();
  for_each_code(variant, rows, [&](std::size_t i, unsigned code) {
    sums(code, static_cast<Index>(i % 4)) += weights[static_cast<Index>(i)];
  });
  return {sums.row(3).sum(), sums.row(2).sum(), sums.row(0).sum(), sums.row(1).sum()};
}

void BedFiles::add_counts(Index variant, const Indices& rows, double factor, double filling, Vector& out) const {
  const std::array<double, 4> values{2 * factor, filling * factor, factor, 0};
  for_each_code(variant, rows, [&](std::size_t i, unsigned code) { out[static_cast<Index>(i)] += values[code]; });
}

}  // namespace lariat
