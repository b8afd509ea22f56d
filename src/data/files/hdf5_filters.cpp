#include "data/files/hdf5_filters.hpp"

#if LARIAT_HAS_LZF
extern "C" {
#include <lzf.h>
}
#endif

#include <cerrno>

#include "base/text/text.hpp"
#include "data/files/hdf5.hpp"

namespace lariat::hdf5 {
namespace {

#if LARIAT_HAS_LZF
// h5py stores a chunk's size as the filter's third value. Where that is absent or too small, the room doubles.
std::size_t unpack_lzf(unsigned flags, std::size_t count, const unsigned* values, std::size_t packed, std::size_t* size,
                       void** buffer) {
  constexpr std::size_t kBestRatio = 90, kLargest = std::size_t{1} << 31;
  if ((flags & H5Z_FLAG_REVERSE) == 0 || packed == 0 || packed >= kLargest) return 0;
  const std::size_t most = std::min(kBestRatio * packed, kLargest), stated = count > 2 ? values[2] : 0;
  for (std::size_t room = std::clamp(stated, packed, most); room < 2 * most; room *= 2) {
    void* out = H5allocate_memory(room, false);
    if (out == nullptr) return 0;
    const unsigned length = lzf_decompress(*buffer, static_cast<unsigned>(packed), out, static_cast<unsigned>(room));
    const bool lacks_room = length == 0 && errno == E2BIG;
    H5free_memory(length >= stated && length > 0 ? std::exchange(*buffer, out) : out);
    if (lacks_room) continue;
    if (*buffer != out) return 0;
    *size = room;
    return length;
  }
  return 0;
}

// It is h5py's own filter, which AnnData offers.
void register_lzf() {
  const H5Z_class2_t lzf{H5Z_CLASS_T_VERS, 32000, 0, 1, "lzf", nullptr, nullptr, unpack_lzf};
  if (H5Zfilter_avail(lzf.id) <= 0) check(H5Zregister(&lzf));
}
#else
void register_lzf() {}
#endif

}  // namespace

void require_filters(hid_t dataset) {
  const Handle properties(H5Dget_create_plist(dataset));
  for (int k = 0; k < H5Pget_nfilters(properties); ++k) {
    std::string name(64, '\0');
    const H5Z_filter_t filter =
        check(H5Pget_filter2(properties, k, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr));
    if (H5Zfilter_avail(filter) > 0) continue;
    register_lzf();
    require(H5Zfilter_avail(filter) > 0,
            "the HDF5 file is compressed with the filter {} (number {}), which is not installed. Save it with gzip, "
            "or put the filter on HDF5_PLUGIN_PATH.",
            in_quotes(name.substr(0, name.find_first_of(std::string_view(";\0", 2)))), filter);
  }
}

}  // namespace lariat::hdf5
