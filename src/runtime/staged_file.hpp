// Files that appear whole or not at all.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lariat {

/// An output replaces only an earlier one of its kind, so that no slip in a name can cost a file of data.
struct OutputKind {
  std::string_view name;  ///< With its article
  bool (*recognises)(const std::string& path);
};

struct Output {
  std::string path;  ///< Empty if it is not wanted
  OutputKind kind;
};

/// Who may read a file. Any other keeps the mode of the one that it replaces.
enum class Readers { as_before, owner_only };

/// A file written beside its target and renamed over it when complete. Otherwise it is deleted.
class StagedFile {
 public:
  /// Throws InputError when the target cannot be written, or is a file of another kind.
  explicit StagedFile(const Output& target, Readers readers = Readers::as_before);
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

void write_text_file(const Output& output, const std::string& text, Readers readers = Readers::as_before);

/// The first bytes of a file, or as many as it has.
std::string start_of_file(const std::string& path, std::size_t bytes);

/// Before any work: each output can be written, and is neither an input nor another output. "-" is standard input.
void check_outputs(const std::vector<std::string>& inputs, const std::vector<Output>& outputs);

/// Throws InputError unless the disk that holds `path` has room for `bytes` more.
void require_disk(const std::string& path, double bytes);

}  // namespace lariat
