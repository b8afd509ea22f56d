// A file's bytes, unpacked if it is gzipped.
#pragma once

#include <memory>
#include <string>

struct gzFile_s;

namespace lariat {

class ByteSource {
 public:
  /// "-" is standard input.
  explicit ByteSource(const std::string& path);
  /// Bytes that are in memory already.
  ByteSource(std::string name, std::string_view bytes)
      : name_(std::move(name)), file_(nullptr, nullptr), start_(bytes) {}

  const std::string& name() const { return name_; }
  /// The first piece, which tells the format. It lasts until `next` is called.
  const std::string& start() const { return start_; }
  /// Piece after piece, from the first. Empty at the end.
  std::string next();
  std::string all();
  bool is_packed() const;

 private:
  std::string read();

  std::string name_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::string start_;
};

/// Throws InputError for data that have swollen far more than real tables do.
void require_modest_unpacking(const std::string& name, double unpacked, double packed);

}  // namespace lariat
