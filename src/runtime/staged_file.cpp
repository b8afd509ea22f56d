#include "runtime/staged_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <sys/stat.h>
#include <array>
#include <atomic>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <set>

#include "base/text/text.hpp"

namespace lariat {
namespace fs = std::filesystem;
namespace {

// The paths being written, where a signal handler can read them without a lock. A run writes three at most.
std::array<std::atomic<const char*>, 16> staged_paths;

void replace_staged_path(const char* old_path, const char* new_path) {
  for (std::atomic<const char*>& slot : staged_paths) {
    if (const char* expected = old_path; slot.compare_exchange_strong(expected, new_path)) return;
  }
}

// Through any link, so that the link survives the rename.
fs::path resolved(const std::string& path) {
  std::error_code error;
  const fs::path whole = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? fs::path(path) : whole;
}

// An empty file, such as mktemp leaves, has nothing to lose.
void require_replaceable(const Output& target) {
  std::error_code error;
  const fs::file_status status = fs::status(target.path, error);
  if (!fs::exists(status)) return;
  require(fs::is_regular_file(status), "cannot write {}: it is {}.", target.path,
          fs::is_directory(status) ? "a directory" : "not an ordinary file");
  require(access(target.path.c_str(), W_OK) == 0, "cannot write {}: it is read-only.", target.path);
  require(
      fs::is_empty(target.path, error) || target.kind.recognises(target.path),
      "{} exists, and is not {} from Lariat, so it was left as it is. Name another file to write, or delete that one.",
      target.path, target.kind.name);
}

// The file is private from its first byte, and opens up to the earlier one's readers only once it has their group.
int create_file(const std::string& path, const std::string& target, Readers readers) {
  constexpr mode_t kOwner = S_IRUSR | S_IWUSR, kAnyone = 0666, kPermissions = 0777;
  struct stat earlier = {};
  const bool replaces = stat(target.c_str(), &earlier) == 0, is_private = readers == Readers::owner_only;
  const int descriptor =
      open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, replaces || is_private ? kOwner : kAnyone);
  if (descriptor < 0 || !replaces || is_private) return descriptor;
  const bool keeps_group = fchown(descriptor, static_cast<uid_t>(-1), earlier.st_gid) == 0;
  fchmod(descriptor, earlier.st_mode & (keeps_group ? kPermissions : kPermissions & ~S_IRWXG));
  return descriptor;
}

}  // namespace

StagedFile::StagedFile(const Output& target, Readers readers) : target_(target.path) {
  require_replaceable(target);
  path_ = fmt::format("{}.{:08x}.partial", resolved(target_).string(), std::random_device()());
  replace_staged_path(nullptr, path_.c_str());
  const int descriptor = create_file(path_, target_, readers);
  const int reason = errno;
  if (descriptor < 0) replace_staged_path(path_.c_str(), nullptr);
  require(descriptor >= 0, "cannot write {}: {}.", target_, std::strerror(reason));
  close(descriptor);
}

StagedFile::~StagedFile() {
  if (!committed_) unlink(path_.c_str());
  replace_staged_path(path_.c_str(), nullptr);
}

void delete_staged_files() noexcept {
  for (const std::atomic<const char*>& slot : staged_paths) {
    if (const char* path = slot.load()) unlink(path);
  }
}

// Without the sync, a crash soon after the rename could leave an empty file in place of the old one.
void StagedFile::commit() {
  const int descriptor = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  committed_ = descriptor >= 0 && fsync(descriptor) == 0 && rename(path_.c_str(), resolved(target_).c_str()) == 0;
  const int reason = errno;
  if (descriptor >= 0) close(descriptor);
  if (!committed_) throw RunError(fmt::format("cannot write {}: {}.", target_, std::strerror(reason)));
}

void check_outputs(const std::vector<std::string>& inputs, const std::vector<Output>& outputs) {
  std::set<fs::path> taken;
  for (const Output& output : outputs) {
    if (output.path.empty()) continue;
    for (const std::string& input : inputs) {
      std::error_code absent;
      require(!fs::equivalent(input == "-" ? "/dev/stdin" : input, output.path, absent),
              "{} is the input. Name another file to write.", output.path);
    }
    require(taken.insert(resolved(output.path)).second, "{} is named for two outputs.", output.path);
    const StagedFile trial(output);
  }
}

std::string start_of_file(const std::string& path, std::size_t bytes) {
  std::string start(bytes, '\0');
  std::ifstream file(path, std::ios::binary);
  start.resize(file.read(start.data(), std::ssize(start)).gcount());
  return start;
}

void require_disk(const std::string& path, double bytes) {
  std::error_code error;
  const auto available = static_cast<double>(fs::space(path, error).available);
  require(error || bytes <= available, "the draws need {} of disk in {}, and {} is free. Ask for fewer `draws`.",
          format_bytes(bytes), fs::path(path).parent_path().string(), format_bytes(available));
}

void write_text_file(const Output& output, const std::string& text, Readers readers) {
  StagedFile staged(output, readers);
  std::ofstream out(staged.path());
  out << text;
  out.close();
  if (!out) throw RunError(fmt::format("cannot write {}: {}.", output.path, std::strerror(errno)));
  staged.commit();
}

}  // namespace lariat
