// A checkpoint on disk: a line that names the format, then named entries, each with a CRC-32, then one with no name.
#pragma once

#include <fstream>
#include <map>
#include <string_view>

#include <variant>
#include "runtime/staged_file.hpp"

namespace lariat {

extern const OutputKind kCheckpoint;

/// Only its owner can read the file, since a sampler's state may hold the rows.
class CheckpointWriter {
 public:
  explicit CheckpointWriter(const std::string& path);
  void put(std::string_view name, std::string_view bytes);
  void commit();

 private:
  StagedFile file_;
  std::ofstream out_;
};

class CheckpointReader {
 public:
  /// Checks the whole file first. Throws InputError when any of it is damaged.
  explicit CheckpointReader(std::string path);
  int format() const { return format_; }
  const std::string& path() const { return path_; }
  bool has(const std::string& name) const { return entries_.contains(name); }
  std::vector<std::string> names() const;
  /// Each entry is given once, so a later stage of the same name starts afresh.
  std::string take(const std::string& name);

  // For upgrading. These leave the file as it is.
  void put(const std::string& name, std::string bytes) { entries_[name] = std::move(bytes); }
  void drop(const std::string& name) { entries_.erase(name); }

 private:
  struct Place {
    std::streamoff start, size;
  };

  std::string read(Place place);
  std::string read_next(std::streamoff size) { return read({in_.tellg(), size}); }
  bool index_next_entry();
  void require_intact(bool holds) const;

  std::string path_;
  std::ifstream in_;
  std::streamoff file_size_ = 0;
  int format_ = 0;
  std::map<std::string, std::variant<Place, std::string>> entries_;
};

}  // namespace lariat
