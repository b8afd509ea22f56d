// Files that appear whole or not at all.
#pragma once

#include <string>
#include <vector>

namespace lariat {

/// A file written beside its target and renamed over it when complete. Otherwise it is deleted.
class StagedFile {
 public:
  /// Throws InputError when the target cannot be written.
  explicit StagedFile(std::string target);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  const std::string& path() const { return path_; }
  const std::string& target() const { return target_; }
  void commit();

 private:
  std::string target_, path_;
  bool committed_ = false;
};

/// Deletes every file that is being written. It is safe in the handler of a signal that ends the process.
void delete_staged_files() noexcept;

void write_text_file(const std::string& path, const std::string& text);

/// Before any work: each output that is named can be written, and is neither the input nor another output.
void check_outputs(const std::string& input, const std::vector<std::string>& outputs);

/// Throws InputError unless the disk that holds `path` has room for `bytes` more.
void require_disk(const std::string& path, double bytes);

}  // namespace lariat
