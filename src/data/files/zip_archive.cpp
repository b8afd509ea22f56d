#include "data/files/zip_archive.hpp"

#include <zip.h>

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "data/text/byte_source.hpp"

namespace lariat {

ZipArchive::ZipArchive(std::string name, std::string_view bytes)
    : name_(std::move(name)), packed_(static_cast<double>(bytes.size())), archive_(nullptr, &zip_discard) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (source != nullptr) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (archive_) return;
  zip_source_free(source);
  damaged("its list of contents cannot be read");
}

void ZipArchive::damaged(std::string_view how) const {
  throw InputError(fmt::format("{} is damaged or cut short: {}. Save it again, or save the sheet as CSV.", name_, how));
}

void ZipArchive::count_unpacked(double bytes) { require_modest_unpacking(name_, unpacked_ += bytes, packed_); }

std::optional<std::string> ZipArchive::read(const std::string& member) {
  zip_stat_t facts;
  if (zip_stat(archive_.get(), member.c_str(), ZIP_FL_NOCASE, &facts) != 0) return std::nullopt;
  count_unpacked(static_cast<double>(facts.size));
  // Its tree of XML takes several times the room of its text.
  require_memory(8 * static_cast<double>(facts.size), "reading " + name_, "Save the sheet as CSV");
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(zip_fopen_index(archive_.get(), facts.index, 0),
                                                               &zip_fclose);
  // Asking for a byte more finds a size that lies, and reaches the checksum.
  std::string bytes(facts.size + 1, '\0');
  if (!file || zip_fread(file.get(), bytes.data(), bytes.size()) != static_cast<zip_int64_t>(facts.size) ||
      zip_fread(file.get(), &bytes.back(), 1) != 0) {
    damaged(fmt::format("its part {} cannot be unpacked", in_quotes(member)));
  }
  bytes.pop_back();
  return bytes;
}

}  // namespace lariat
