// An HDF5 group that is also a netCDF-4 one: every axis of every variable has a dimension scale.
#pragma once

#include "data/files/hdf5.hpp"

namespace lariat {

class NetcdfGroup {
 public:
  NetcdfGroup(hid_t file, const std::string& name) : group_(hdf5::create_group(file, name)) {}

  /// An axis with these labels.
  void add_axis(const std::string& name, const Array& labels);
  /// An axis that does not exist yet is numbered from 0.
  hdf5::Handle add_variable(const std::string& name, hid_t type, const Names& axes, const hdf5::Shape& shape);
  /// Single values and empty arrays become attributes. An array named as its own axis labels that axis.
  void add_record(const Record& record);

 private:
  hid_t axis(const std::string& name, Index length);
  hid_t add_scale(const std::string& name, hid_t type, const Array& labels);

  hdf5::Handle group_;
  std::map<std::string, hdf5::Handle> scales_;
};

Record read_record(hid_t file, const std::string& group);

}  // namespace lariat
