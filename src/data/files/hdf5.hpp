// HDF5's C API behind handles that close themselves and calls that throw.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <span>
#include <stdexcept>
#include <utility>

#include "base/record.hpp"
#include "base/text/names.hpp"

namespace lariat::hdf5 {

/// Callers say which file, and whether it was being read or written.
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class Status>
Status check(Status status) {
  if (status < 0) throw Failure("the HDF5 library refused it");
  return status;
}

class Handle {
 public:
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }
  /// For a file being written, whose last bytes may fail to fit.
  void close() { check(H5Idec_ref(std::exchange(id_, -1))); }

 private:
  hid_t id_;
};

/// While this lives, the library prints no error stack, and no other thread of ours enters it: it may not be
/// thread-safe.
class Quiet {
 public:
  Quiet();
  Quiet(const Quiet&) = delete;
  ~Quiet() { H5Eset_auto2(H5E_DEFAULT, printer_, data_); }

 private:
  std::lock_guard<std::recursive_mutex> lock_;
  H5E_auto2_t printer_ = nullptr;
  void* data_ = nullptr;
};

using Shape = std::vector<Index>;

Handle create_file(const std::string& path);
Handle open_file(const std::string& path);
Handle create_group(hid_t parent, const std::string& name);
bool exists(hid_t parent, const std::string& name);

Handle text_type();
Handle create_dataset(hid_t group, const std::string& name, hid_t type, const Shape& shape);
Shape shape_of(hid_t dataset);
void write_array(hid_t dataset, const Array& array);
Array read_dataset(hid_t group, const std::string& name);
/// A box of a dataset, to or from packed memory.
void write_box(hid_t dataset, const Shape& start, const Shape& size, const double* values);
void read_box(hid_t dataset, const Shape& start, const Shape& size, double* values);

void write_attribute(hid_t object, const std::string& name, const Array& array);
void write_attribute(hid_t object, const std::string& name, std::int64_t value);
Array read_attribute(hid_t object, const std::string& name);
Names attribute_names(hid_t object);
Names member_names(hid_t group);

inline Array scalar(const std::string& text) { return {{}, {}, {text}, true}; }

}  // namespace lariat::hdf5
