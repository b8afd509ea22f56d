#include "data/files/hdf5_filters.hpp"

#include "base/text/text.hpp"
#include "data/files/hdf5.hpp"

namespace lariat::hdf5 {

void require_filters(hid_t dataset) {
  const Handle properties(H5Dget_create_plist(dataset));
  for (int k = 0; k < H5Pget_nfilters(properties); ++k) {
    std::string name(64, '\0');
    const H5Z_filter_t filter =
        check(H5Pget_filter2(properties, k, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr));
    require(H5Zfilter_avail(filter) > 0,
            "the HDF5 file is compressed with the filter {} (number {}), which is not installed. Save it with gzip, "
            "or put the filter on HDF5_PLUGIN_PATH. Debian's hdf5-plugin-lzf has h5py's.",
            in_quotes(name.substr(0, name.find_first_of(std::string_view(";\0", 2)))), filter);
  }
}

}  // namespace lariat::hdf5
