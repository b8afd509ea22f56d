#include "data/shards/shares.hpp"

#include <filesystem>

#include "base/text/text.hpp"
#include "data/files/hdf5_table.hpp"
#include "data/files/read_table.hpp"
#include "data/text/byte_source.hpp"

namespace lariat {
namespace {

class Hdf5Shares final : public Shares {
 public:
  Hdf5Shares(Context& context, const Data& data, Names vectors)
      : context_(context), data_(data), vectors_(std::move(vectors)) {
    const Indices shape = dense_hdf5_shape(data.path, vectors_);
    rows_ = {0, shape[0]};
    length_ = std::max<Index>(64, std::min(shape[0] / 64, 500'000 / shape[1]));
  }

  Table lead() override {
    return read_hdf5_rows(data_.path, vectors_, rows_.block(0, std::max<Index>(length_, 2000)), {data_.settings});
  }

  void read(const ReadPlan& plan, const Visit& visit, const Take& take) override {
    Team& team = context_.team;
    const Index each = team.decide([&] { return Index{4} * team.workers() * team.threads(); });
    const Range pieces{0, blocks_of(rows_.last, length_)};
    for (Index round = 0; round < blocks_of(pieces.last, each); ++round) {
      const Range own = pieces.block(round, each);
      const auto read_one = [&](Index k, int /*thread*/) {
        return visit(own.first + k, read_hdf5_rows(data_.path, vectors_, rows_.block(own.first + k, length_), plan));
      };
      team.gather(own.size(), read_one, [&](Index /*k*/, Numbers& values) { take(values); });
      context_.progress("Reading", static_cast<double>(own.last), static_cast<double>(pieces.last));
    }
  }

 private:
  Context& context_;
  const Data& data_;
  Names vectors_;
  Range rows_;
  Index length_;
};

}  // namespace

std::unique_ptr<Shares> hdf5_shares(Context& context, const Data& data, Names vectors) {
  return std::make_unique<Hdf5Shares>(context, data, std::move(vectors));
}

Names parts_of(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_directory(path, error)) return {path};
  Names parts;
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    const std::string name = entry.path().filename();
    if (entry.is_regular_file(error) && entry.file_size(error) > 0 && !name.starts_with('.') && !name.starts_with('_'))
      parts.push_back(entry.path());
  }
  require(!parts.empty(), "cannot read {}: it is a directory with no files of data.", path);
  std::ranges::sort(parts);
  return parts;
}

double estimate_cells(const Data& data, const Names& vectors) {
  constexpr double kPacking = 3;  // Typical of gzip on numbers
  if (data.table) return kNaN;
  if (names_hdf5_matrix(data.path)) {
    const Indices shape = dense_hdf5_shape(data.path, vectors);
    return shape.empty() ? kNaN : static_cast<double>(shape[0]) * static_cast<double>(shape[1]);
  }
  const Names parts = parts_of(data.path);
  std::error_code error;
  if (!std::filesystem::is_regular_file(parts[0], error)) return 0;
  const ByteSource first(parts[0]);
  if (!is_plain_text(parts[0], first.start())) return kNaN;
  double bytes = 0, marks = 0;
  for (const std::string& part : parts) bytes += static_cast<double>(std::filesystem::file_size(part, error));
  for (const char mark : {',', ';', '\t', '|'})
    marks = std::max(marks, static_cast<double>(std::ranges::count(first.start(), mark)));
  const auto start = static_cast<double>(first.start().size());
  return bytes * (first.is_packed() ? kPacking : 1) * (marks > 0 ? marks / start : 0.1);
}

}  // namespace lariat
