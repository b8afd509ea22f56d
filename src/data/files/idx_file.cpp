#include "data/files/idx_file.hpp"

#include <zlib.h>
#include <array>
#include <filesystem>

#include "base/memory.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

class IdxFile {
 public:
  explicit IdxFile(const std::string& path) : path_(path), file_(gzopen(path.c_str(), "rb"), &gzclose) {}

  /// The number of axes, or 0 unless the file starts as one of unsigned bytes does.
  int read_magic() {
    std::array<unsigned char, 4> magic{};
    const bool whole = file_ && gzread(file_.get(), magic.data(), 4) == 4;
    return whole && magic[0] == 0 && magic[1] == 0 && magic[2] == 8 && magic[3] <= 4 ? magic[3] : 0;
  }

  /// The number of items, and the bytes in each.
  std::pair<Index, Index> read_shape() {
    const int axes = read_magic();
    require(axes > 0, "{} is not an IDX file of bytes, or cannot be read.", path_);
    double count = 0, each = 1;
    for (int axis = 0; axis < axes; ++axis) {
      double length = 0;
      for (const unsigned char byte : read(4)) length = 256 * length + byte;
      (axis == 0 ? count : each) = axis == 0 ? length : each * length;
    }
    require(count > 0 && each > 0 && each <= 1e6, "{} has no items, or items of over a million values.", path_);
    require_memory(8 * count * each, "reading " + path_, "Use a smaller file");
    return {static_cast<Index>(count), static_cast<Index>(each)};
  }

  std::vector<unsigned char> read(Index count) {
    std::vector<unsigned char> bytes(count);
    require(gzread(file_.get(), bytes.data(), static_cast<unsigned>(count)) == count, "{} is cut short.", path_);
    return bytes;
  }

 private:
  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
};

std::string labels_beside(const std::string& images) {
  std::filesystem::path path(images);
  std::string name = path.filename();
  for (const auto& [from, to] : {std::pair<std::string, std::string>("images", "labels"), {"idx3", "idx1"}}) {
    if (const std::size_t at = name.find(from); at != std::string::npos) name.replace(at, from.size(), to);
  }
  require(name != path.filename() && std::filesystem::exists(path.replace_filename(name)),
          "{} holds images alone. Name their labels' file with `labels` or `test-labels`.", images);
  return path;
}

}  // namespace

bool is_idx_file(const std::string& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error) && IdxFile(path).read_magic() > 0;
}

Table read_idx_table(const std::string& images, std::string labels) {
  IdxFile pixels(images);
  const auto [count, each] = pixels.read_shape();
  if (labels.empty()) labels = labels_beside(images);
  IdxFile classes(labels);
  require(classes.read_shape() == std::pair(count, Index{1}), "{} does not hold one label for each of the {} images.",
          labels, count);
  Table table{images, {}};
  for (Index j = 0; j <= each; ++j) table.columns.push_back({fmt::format("V{}", j + 1), {}});
  for (Index i = 0; i < count; ++i) {
    const std::vector<unsigned char> image = pixels.read(each);
    for (Index j = 0; j < each; ++j) table.columns[j].values.push_back(image[j]);
    table.columns.back().values.push_back(classes.read(1)[0]);
  }
  return table;
}

}  // namespace lariat
