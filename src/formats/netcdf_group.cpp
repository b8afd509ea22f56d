#include "formats/netcdf_group.hpp"

#include <fmt/format.h>
#include <hdf5_hl.h>

#include <numeric>

namespace lariat {
namespace {

using hdf5::check;
using hdf5::Handle;

// The attribute that stands for an empty array holds its shape, under its name with one of these endings.
constexpr std::string_view kEmpty = ".empty", kEmptyText = ".empty_text";

bool is_empty(const Array& array) { return array.numbers.empty() && array.text.empty(); }
bool labels_itself(const std::string& name, const Array& array) {
  return array.axes == Names{name} && !is_empty(array);
}

Names axes_of(const Array& array) {
  Names axes = array.axes;
  for (std::size_t k = axes.size(); k < array.shape.size(); ++k) {
    axes.push_back(fmt::format("{}_{}", k == 0 ? "rows" : "columns", array.shape[k]));
  }
  return axes;
}

// So that a record that was read is written back as it was. Empty unless every axis has a name.
Names stored_axes(hid_t dataset, const std::string& name, std::size_t count) {
  if (H5DSis_scale(dataset) > 0) return {name};
  Names axes;
  const auto note_name = [](hid_t /*dataset*/, unsigned /*axis*/, hid_t scale, void* found) -> herr_t {
    std::string text(256, '\0');
    if (H5DSget_scale_name(scale, text.data(), text.size()) > 0) static_cast<Names*>(found)->emplace_back(text.c_str());
    return 1;
  };
  for (unsigned axis = 0; axis < count; ++axis) H5DSiterate_scales(dataset, axis, nullptr, note_name, &axes);
  return axes.size() == count ? axes : Names();
}

}  // namespace

hid_t NetcdfGroup::add_scale(const std::string& name, hid_t type, const Array& labels) {
  Handle scale = hdf5::create_dataset(group_, name, type, labels.shape);
  hdf5::write_array(scale, labels);
  check(H5DSset_scale(scale, name.c_str()));
  return scales_.emplace(name, std::move(scale)).first->second;
}

void NetcdfGroup::add_axis(const std::string& name, const Array& labels) {
  const Handle text = hdf5::text_type();
  add_scale(name, labels.is_text ? text : H5T_IEEE_F64LE, labels);
}

hid_t NetcdfGroup::axis(const std::string& name, Index length) {
  if (const auto found = scales_.find(name); found != scales_.end()) return found->second;
  Array numbers{{length}, Numbers(length)};
  std::iota(numbers.numbers.begin(), numbers.numbers.end(), 0.0);
  return add_scale(name, H5T_STD_I64LE, numbers);
}

Handle NetcdfGroup::add_variable(const std::string& name, hid_t type, const Names& axes, const hdf5::Shape& shape) {
  std::vector<hid_t> scales;
  for (std::size_t k = 0; k < axes.size(); ++k) scales.push_back(axis(axes[k], shape[k]));
  Handle dataset = hdf5::create_dataset(group_, name, type, shape);
  for (unsigned k = 0; k < scales.size(); ++k) check(H5DSattach_scale(dataset, scales[k], k));
  return dataset;
}

void NetcdfGroup::add_record(const Record& record) {
  for (const auto& [name, array] : record) {
    if (labels_itself(name, array)) add_axis(name, array);
  }
  const Handle text = hdf5::text_type();
  for (const auto& [name, array] : record) {
    if (array.shape.empty()) {
      hdf5::write_attribute(group_, name, array);
    } else if (is_empty(array)) {
      const Array shape{{std::ssize(array.shape)}, {array.shape.begin(), array.shape.end()}};
      hdf5::write_attribute(group_, name + std::string(array.is_text ? kEmptyText : kEmpty), shape);
    } else if (!labels_itself(name, array)) {
      hdf5::write_array(add_variable(name, array.is_text ? text : H5T_IEEE_F64LE, axes_of(array), array.shape), array);
    }
  }
}

Record read_record(hid_t file, const std::string& name) {
  const Handle group(H5Gopen2(file, name.c_str(), H5P_DEFAULT));
  Record record;
  for (const std::string& member : hdf5::member_names(group)) {
    Array& array = record[member] = hdf5::read_dataset(group, member);
    array.axes = stored_axes(Handle(H5Dopen2(group, member.c_str(), H5P_DEFAULT)), member, array.shape.size());
  }
  for (const std::string& key : hdf5::attribute_names(group)) {
    Array array = hdf5::read_attribute(group, key);
    if (!key.ends_with(kEmpty) && !key.ends_with(kEmptyText)) {
      record[key] = std::move(array);
      continue;
    }
    Array& empty = record[key.substr(0, key.rfind('.'))] = {.shape = {}, .is_text = key.ends_with(kEmptyText)};
    for (const double length : array.numbers)
      empty.shape.push_back(length >= 0 && length < 1e9 ? static_cast<Index>(length) : -1);
  }
  return record;
}

}  // namespace lariat
