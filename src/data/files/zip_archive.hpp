// The files inside a zip archive, under the limits on unpacked size.
#pragma once

#include <memory>
#include <optional>
#include <string>

struct zip;

namespace lariat {

inline bool is_zip_archive(std::string_view start) { return start.starts_with("PK\x03\x04"); }

class ZipArchive {
 public:
  /// The bytes must outlive this.
  ZipArchive(std::string name, std::string_view bytes);

  /// Nothing when there is no such member.
  std::optional<std::string> read(const std::string& member);
  /// Counts further bytes that the members stand for towards the limit.
  void count_unpacked(double bytes);
  /// Throws InputError.
  [[noreturn]] void damaged(std::string_view how) const;

 private:
  std::string name_;
  double packed_, unpacked_ = 0;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace lariat
