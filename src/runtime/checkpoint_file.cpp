#include "runtime/checkpoint_file.hpp"

#include <zlib.h>

#include <cstring>

#include "base/text/text.hpp"

namespace lariat {
namespace {

constexpr std::string_view kFamily = "lariat checkpoint ";
constexpr int kCheckpointFormat = 2;

struct EntryHeader {
  std::int64_t name_size, size, checksum;
};

std::int64_t checksum(std::string_view name, std::string_view bytes) {
  uLong sum = 0;
  for (const std::string_view part : {name, bytes}) {
    if (!part.empty()) sum = crc32_z(sum, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return static_cast<std::int64_t>(sum);
}

}  // namespace

const OutputKind kCheckpoint{"a checkpoint",
                             [](const std::string& path) { return start_of_file(path, kFamily.size()) == kFamily; }};

CheckpointWriter::CheckpointWriter(const std::string& path)
    : file_({path, kCheckpoint}, Readers::owner_only), out_(file_.path(), std::ios::binary) {
  out_ << kFamily << kCheckpointFormat << '\n';
}

void CheckpointWriter::put(std::string_view name, std::string_view bytes) {
  const EntryHeader header{std::ssize(name), std::ssize(bytes), checksum(name, bytes)};
  out_.write(reinterpret_cast<const char*>(&header), sizeof header) << name << bytes;
}

void CheckpointWriter::commit() {
  put("", "end");
  out_.close();
  if (!out_) throw RunError(fmt::format("cannot write {}: {}.", file_.target(), std::strerror(errno)));
  file_.commit();
}

CheckpointReader::CheckpointReader(std::string path)
    : path_(std::move(path)), in_(path_, std::ios::binary | std::ios::ate), file_size_(in_.tellg()) {
  require(in_.good(), "cannot read the checkpoint {}.", path_);
  require_intact(read({0, kFamily.size()}) == kFamily);
  in_ >> format_;
  require_intact(format_ > 0 && in_.get() == '\n');
  require(format_ <= kCheckpointFormat, "{} was written by a newer Lariat. Upgrade to resume it.", path_);
  while (index_next_entry()) {
  }
  require_intact(in_.tellg() == file_size_);
}

bool CheckpointReader::index_next_entry() {
  EntryHeader header{};
  std::memcpy(&header, read_next(sizeof header).data(), sizeof header);
  const std::string name = read_next(header.name_size);
  const Place place{in_.tellg(), header.size};
  require_intact(checksum(name, read(place)) == header.checksum);
  entries_[name] = place;
  return !name.empty();
}

std::string CheckpointReader::read(Place place) {
  require_intact(place.size >= 0 && place.size <= file_size_ - place.start);
  std::string bytes(place.size, '\0');
  require_intact(in_.seekg(place.start).read(bytes.data(), place.size).good());
  return bytes;
}

std::vector<std::string> CheckpointReader::names() const {
  std::vector<std::string> all;
  for (const auto& entry : entries_) all.push_back(entry.first);
  return all;
}

std::string CheckpointReader::take(const std::string& name) {
  auto entry = entries_.extract(name);
  require_intact(!entry.empty());
  const Place* place = std::get_if<Place>(&entry.mapped());
  return place != nullptr ? read(*place) : std::move(std::get<std::string>(entry.mapped()));
}

void CheckpointReader::require_intact(bool holds) const {
  require(holds, "{} is damaged, or is not a checkpoint. It was left as it is: move it away to start again.", path_);
}

}  // namespace lariat
