// The compression of HDF5 datasets.
#pragma once

#include <hdf5.h>

namespace lariat::hdf5 {

/// Makes sure that the library can unpack this dataset, or throws InputError with the name of the filter it lacks.
void require_filters(hid_t dataset);

}  // namespace lariat::hdf5
