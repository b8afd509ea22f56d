#include "data/text/byte_source.hpp"

#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <filesystem>

#include "base/memory.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

gzFile open_packed(const std::string& path) {
  std::error_code error;
  require(!std::filesystem::is_directory(path, error),
          "cannot read {}: it is a directory, which only a regression with `data-layout sharded` takes.", path);
  gzFile file = path == "-" ? gzdopen(dup(STDIN_FILENO), "rb") : gzopen(path.c_str(), "rb");
  const int reason = errno;
  require(file != nullptr, "cannot read {}: {}.", path, std::strerror(reason));
  return file;
}

}  // namespace

ByteSource::ByteSource(const std::string& path)
    : name_(path == "-" ? "standard input" : path), file_(open_packed(path), &gzclose), start_(read()) {}

bool ByteSource::is_packed() const { return gzdirect(file_.get()) == 0; }

std::string ByteSource::read() {
  if (!file_) return {};
  std::string bytes(std::size_t{1} << 17, '\0');
  const int size = gzread(file_.get(), bytes.data(), static_cast<unsigned>(bytes.size()));
  int status = Z_OK;
  gzerror(file_.get(), &status);
  require(size >= 0 && status == Z_OK, "cannot read {}: {}.", name_,
          status == Z_ERRNO ? std::strerror(errno) : "its compressed data are damaged or cut short");
  bytes.resize(size);
  const auto packed = static_cast<double>(gzoffset(file_.get()));
  if (packed >= 0) require_modest_unpacking(name_, static_cast<double>(gztell(file_.get())), packed);
  return bytes;
}

std::string ByteSource::next() { return start_.empty() ? read() : std::exchange(start_, {}); }

std::string ByteSource::all() {
  std::string bytes;
  for (std::string piece; !(piece = next()).empty(); bytes += piece) {
    if (bytes.size() + piece.size() > bytes.capacity())
      require_memory(2.0 * static_cast<double>(bytes.size()), "reading " + name_, "Export it as CSV");
  }
  return bytes;
}

void require_modest_unpacking(const std::string& name, double unpacked, double packed) {
  require(unpacked < 0x1p26 || unpacked < 200 * packed,
          "{} unpacks to over 200 times its size, which is the limit. If that is right, give it as plain CSV.", name);
}

}  // namespace lariat
