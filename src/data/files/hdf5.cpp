#include "data/files/hdf5.hpp"

#include <functional>

#include "base/memory.hpp"
#include "data/files/hdf5_filters.hpp"

namespace lariat::hdf5 {
namespace {

std::recursive_mutex library_mutex;

constexpr unsigned kInOrder = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;  // netCDF-4 needs it.

// Cluster file systems often lack locks, and files are renamed into place only when whole.
Handle without_locks() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_file_locking(access, false, true));
  return access;
}

Handle ordered_properties(hid_t kind) {
  Handle properties(H5Pcreate(kind));
  if (kind != H5P_DATASET_CREATE) check(H5Pset_link_creation_order(properties, kInOrder));
  check(H5Pset_attr_creation_order(properties, kInOrder));
  check(H5Pset_obj_track_times(properties, false));
  return properties;
}

std::vector<hsize_t> sizes_of(const Shape& shape) { return {shape.begin(), shape.end()}; }

Handle space_of(const Shape& shape) {
  return Handle(shape.empty() ? H5Screate(H5S_SCALAR)
                              : H5Screate_simple(static_cast<int>(shape.size()), sizes_of(shape).data(), nullptr));
}

Shape shape_of_space(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> sizes(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
  return {sizes.begin(), sizes.end()};
}

void write_values(const Array& array, const std::function<herr_t(hid_t type, const void* values)>& write) {
  std::vector<const char*> texts;
  for (const std::string& text : array.text) texts.push_back(text.c_str());
  check(array.is_text ? write(text_type(), texts.data()) : write(H5T_NATIVE_DOUBLE, array.numbers.data()));
}

Array read_values(hid_t space, hid_t type, const std::function<herr_t(hid_t type, void* values)>& read) {
  Array array{.shape = shape_of_space(space), .is_text = H5Tget_class(type) == H5T_STRING};
  double size = 1;
  for (const Index length : array.shape) size *= static_cast<double>(static_cast<hsize_t>(length));
  if (size > 1e6 && 32 * size > available_memory()) throw Failure("an array in it is too large for memory");
  const auto count = static_cast<std::size_t>(size);
  if (count == 0) return array;
  if (!array.is_text) {
    array.numbers.resize(count);
    check(read(H5T_NATIVE_DOUBLE, array.numbers.data()));
  } else if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> texts(count);
    check(read(type, texts.data()));
    for (char* text : texts) {
      array.text.emplace_back(text != nullptr ? text : "");
      H5free_memory(text);
    }
  } else {
    const std::size_t length = H5Tget_size(type);
    if (static_cast<double>(length) * size > 1e9) throw Failure("a text in it is too long");
    std::string all(count * length, '\0');
    check(read(type, all.data()));
    for (std::size_t i = 0; i < count; ++i) array.text.emplace_back(all.substr(i * length, length).c_str());
  }
  return array;
}

Handle box_of(hid_t dataset, const Shape& start, const Shape& size) {
  Handle space(H5Dget_space(dataset));
  if (H5Sget_simple_extent_ndims(space) != std::ssize(size)) throw Failure("an array in it has the wrong shape");
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, sizes_of(start).data(), nullptr, sizes_of(size).data(), nullptr));
  return space;
}

template <class Info>
herr_t collect_name(hid_t /*object*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<Names*>(names)->emplace_back(name);
  return 0;
}

}  // namespace

// After a failed write the library's exit handler can crash while it tries again.
Quiet::Quiet() : lock_(library_mutex) {
  H5dont_atexit();
  H5Eget_auto2(H5E_DEFAULT, &printer_, &data_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Handle create_file(const std::string& path) {
  return Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, ordered_properties(H5P_FILE_CREATE), without_locks()));
}

Handle open_file(const std::string& path) { return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, without_locks())); }

Handle create_group(hid_t parent, const std::string& name) {
  return Handle(H5Gcreate2(parent, name.c_str(), H5P_DEFAULT, ordered_properties(H5P_GROUP_CREATE), H5P_DEFAULT));
}

bool exists(hid_t parent, const std::string& name) { return H5Lexists(parent, name.c_str(), H5P_DEFAULT) > 0; }

Handle text_type() {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Handle create_dataset(hid_t group, const std::string& name, hid_t type, const Shape& shape) {
  return Handle(H5Dcreate2(group, name.c_str(), type, space_of(shape), H5P_DEFAULT,
                           ordered_properties(H5P_DATASET_CREATE), H5P_DEFAULT));
}

Shape shape_of(hid_t dataset) { return shape_of_space(Handle(H5Dget_space(dataset))); }

void write_array(hid_t dataset, const Array& array) {
  write_values(array, [&](hid_t type, const void* values) {
    return H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
  });
}

Array read_dataset(hid_t group, const std::string& name) {
  const Handle dataset(H5Dopen2(group, name.c_str(), H5P_DEFAULT));
  require_filters(dataset);
  return read_values(Handle(H5Dget_space(dataset)), Handle(H5Dget_type(dataset)), [&](hid_t type, void* values) {
    return H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
  });
}

void write_box(hid_t dataset, const Shape& start, const Shape& size, const double* values) {
  check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, space_of(size), box_of(dataset, start, size), H5P_DEFAULT, values));
}

void read_box(hid_t dataset, const Shape& start, const Shape& size, double* values) {
  require_filters(dataset);
  check(H5Dread(dataset, H5T_NATIVE_DOUBLE, space_of(size), box_of(dataset, start, size), H5P_DEFAULT, values));
}

void write_attribute(hid_t object, const std::string& name, const Array& array) {
  const Handle text = text_type();
  const Handle attribute(H5Acreate2(object, name.c_str(), array.is_text ? text : H5T_IEEE_F64LE, space_of(array.shape),
                                    H5P_DEFAULT, H5P_DEFAULT));
  write_values(array, [&](hid_t type, const void* values) { return H5Awrite(attribute, type, values); });
}

void write_attribute(hid_t object, const std::string& name, std::int64_t value) {
  const Handle attribute(H5Acreate2(object, name.c_str(), H5T_STD_I64LE, space_of({}), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, H5T_NATIVE_INT64, &value));
}

Array read_attribute(hid_t object, const std::string& name) {
  const Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  return read_values(Handle(H5Aget_space(attribute)), Handle(H5Aget_type(attribute)),
                     [&](hid_t type, void* values) { return H5Aread(attribute, type, values); });
}

Names attribute_names(hid_t object) {
  Names names;
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, &collect_name<H5A_info_t>, &names));
  return names;
}

Names member_names(hid_t group) {
  Names names;
  check(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, &collect_name<H5L_info_t>, &names));
  return names;
}

}  // namespace lariat::hdf5
