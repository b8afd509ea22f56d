// What a method needs from the hardware. The CPU and CUDA back ends implement it; methods are written once against it.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "dense_algebra.hpp"
#include "ops/list.hpp"

namespace lariat::kernels {

enum class Write { assign, add };

/// `width` is the number of items in a call, always a multiple of kTile, or for the CPU's `run` of its lanes. Failures
/// throw RunError.
class Device {
 public:
  virtual ~Device() = default;

  /// The CPU takes calls from many threads at once. A GPU takes them from one, and queues them.
  virtual bool is_cpu() const = 0;
  /// How many of `items` to process in a call when each needs `bytes` of memory for the duration.
  virtual Index chunk_width(Index items, Index bytes) = 0;
  /// The stride of a scratch panel, or 0 when every item needs columns of its own.
  virtual Index shared_scratch_stride() const = 0;

  /// Zeroed memory.
  virtual void* allocate(std::size_t bytes) = 0;
  virtual void release(void* memory) noexcept = 0;
  virtual void clear(void* memory, std::size_t bytes) = 0;
  /// The caller may free `from` at once.
  virtual void upload(void* to, const void* from, std::size_t bytes) = 0;
  /// Waits for the queued work, and reports any failure in it.
  virtual void download(void* to, const void* from, std::size_t bytes) = 0;

  /// out = or += matrix * in.
  virtual void multiply(Panel out, Write write, Shared matrix, Panel in, Index width) = 0;
  /// out (left_rows by right_rows, stored by rows) = or += the sum over items of left * right'.
  virtual void sum_outer(double* out, Write write, Panel left, Index left_rows, Panel right, Index right_rows,
                         Index width) = 0;
  /// out = or += the sum over items of weight * in.
  virtual void sum_rows(double* out, Write write, Panel in, Index rows, Panel weight, Index width) = 0;

  /// Readies `project` for matrices of this size, so that it never allocates.
  virtual void prepare_projection(Index size, Index width) = 0;
  /// Device memory that `prepare_projection` takes for each item.
  virtual Index projection_bytes(Index size) const = 0;
  /// Replaces each symmetric matrix's eigenvalues e by (e + sqrt(e^2 + 4)) / 2. A matrix is its packed lower triangle,
  /// with the entries off the diagonal times sqrt(2), so that inner products of matrices are plain sums.
  virtual void project(Panel matrices, Index size, Index width) = 0;

  /// Null for the CPU, where the host's own BLAS and LAPACK do that work.
  virtual DenseAlgebra* dense_algebra() { return nullptr; }
  /// Bytes that it could still allocate.
  virtual Index free_memory() = 0;
  /// From now on it counts on only its part of the free memory, as so many processes use the device.
  virtual void share_among(Index /*processes*/) {}

  template <class Op>
  void run(const Op& op, Index rows, Index width) {
    if (rows > 0) launch(AllOps::index_of<Op>(), &op, rows, width);
  }

 private:
  virtual void launch(int op_index, const void* op, Index rows, Index width) = 0;
};

/// Owns an array in a device's memory.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Device& device, Index size)
      : memory_(static_cast<T*>(device.allocate(static_cast<std::size_t>(size) * sizeof(T))), Release{&device}) {}
  Buffer(Device& device, std::span<const T> values) : Buffer(device, std::ssize(values)) { upload(values); }

  T* data() const { return memory_.get(); }
  void clear(Index size) { device().clear(data(), static_cast<std::size_t>(size) * sizeof(T)); }
  void upload(std::span<const T> values) { device().upload(data(), values.data(), values.size_bytes()); }
  void download(std::span<T> values) const { device().download(values.data(), data(), values.size_bytes()); }

 private:
  struct Release {
    Device* device;
    void operator()(T* memory) const { device->release(memory); }
  };
  Device& device() const { return *memory_.get_deleter().device; }

  std::unique_ptr<T, Release> memory_{nullptr, Release{nullptr}};
};

/// Owns a panel.
class PanelBuffer : public Buffer<double> {
 public:
  PanelBuffer() = default;
  PanelBuffer(Device& device, Index rows, Index width) : Buffer(device, rows * width), panel_{data(), width} {}

  /// A panel that lives only within one row of one operation.
  static PanelBuffer scratch(Device& device, Index rows, Index width) {
    const Index stride = device.shared_scratch_stride();
    PanelBuffer buffer(device, rows, stride > 0 ? stride : width);
    if (stride > 0) buffer.panel_.item_mask = 0;
    return buffer;
  }

  operator Panel() const { return panel_; }
  Panel from_row(Index row) const { return panel_.from_row(row); }

 private:
  Panel panel_;
};

}  // namespace lariat::kernels
