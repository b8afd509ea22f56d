#include "runtime/staged_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>

#include "base/text.hpp"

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

}  // namespace

StagedFile::StagedFile(std::string target) : target_(std::move(target)) {
  std::error_code error;
  const fs::file_status status = fs::status(target_, error);
  require(!fs::exists(status) || fs::is_regular_file(status), "cannot write {}: it is {}.", target_,
          fs::is_directory(status) ? "a directory" : "not an ordinary file");
  require(!fs::exists(status) || access(target_.c_str(), W_OK) == 0, "cannot write {}: it is read-only.", target_);
  path_ = fmt::format("{}.{:08x}.partial", resolved(target_).string(), std::random_device()());
  replace_staged_path(nullptr, path_.c_str());
  const int descriptor = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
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

void check_outputs(const std::string& input, const std::vector<std::string>& outputs) {
  std::vector<fs::path> taken;
  for (const std::string& output : outputs) {
    if (output.empty()) continue;
    require(input.empty() || resolved(input) != resolved(output), "{} is the input. Name another file to write.",
            output);
    require(std::ranges::find(taken, resolved(output)) == taken.end(), "{} is named for two outputs.", output);
    taken.push_back(resolved(output));
    const StagedFile trial(output);
  }
}

void require_disk(const std::string& path, double bytes) {
  std::error_code error;
  const auto available = static_cast<double>(fs::space(path, error).available);
  require(error || bytes <= available, "the draws need {} of disk in {}, and {} is free. Ask for fewer `draws`.",
          format_bytes(bytes), fs::path(path).parent_path().string(), format_bytes(available));
}

void write_text_file(const std::string& path, const std::string& text) {
  StagedFile staged(path);
  std::ofstream out(staged.path());
  out << text;
  out.close();
  if (!out) throw RunError(fmt::format("cannot write {}: {}.", path, std::strerror(errno)));
  staged.commit();
}

}  // namespace lariat
