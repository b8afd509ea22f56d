// The lane kernels with one item per CUDA thread. Neighbouring threads read neighbouring items, so accesses coalesce.
#include <cmath>
#include <cstring>

#include "cuda/launch.hpp"

#define LARIAT_KERNEL __device__ inline
#define LARIAT_LAMBDA
#ifdef __CUDACC__
#define LARIAT_UNROLL _Pragma("unroll")
#else
#define LARIAT_UNROLL
#endif

namespace lariat::kernels::cuda {
namespace {

// clang-format off
#include "lanes/scalar_lane.inl"
#include "lanes/all.inl"
// clang-format on

// For these three an item is one entry of one matrix.
struct Entry {
  Index matrix, column, row;

  LARIAT_KERNEL Entry(const Batch& batch, Index item)
      : matrix(item / (batch.size * batch.size)), column(item / batch.size % batch.size), row(item % batch.size) {}
  LARIAT_KERNEL double& packed_in(const Batch& batch) const {
    return batch.packed[matrix * packed_size(batch.size) + (row > column ? packed(row, column) : packed(column, row))];
  }
  LARIAT_KERNEL double weight() const { return row == column ? 1 : kRootTwo; }
};

struct Unpack : Independent {
  Batch batch;
};

struct Pack : Independent {
  Batch batch;
};

struct ScaleEigenvectors : Independent {
  Batch batch;
  const double* values;
  const int* info;
  int* failed;
};

LARIAT_KERNEL void apply(const Unpack& op, Index /*row*/, Index item) {
  const Entry entry(op.batch, item);
  op.batch.whole[item] = entry.packed_in(op.batch) / entry.weight();
}

LARIAT_KERNEL void apply(const Pack& op, Index /*row*/, Index item) {
  const Entry entry(op.batch, item);
  if (entry.row <= entry.column) entry.packed_in(op.batch) = op.batch.whole[item] * entry.weight();
}

LARIAT_KERNEL void apply(const ScaleEigenvectors& op, Index /*row*/, Index item) {
  const double e = op.values[item / op.batch.size];
  op.batch.whole[item] *= sqrt((e + sqrt(e * e + 4)) / 2);
  if (item < op.batch.count && op.info[item] != 0) *op.failed = op.info[item];
}

struct FillTriangle : Independent {
  Panel matrix;
  Triangle with;
};

LARIAT_KERNEL void apply(const FillTriangle& op, Index row, Index column) {
  if (op.with == Triangle::identity) *op.matrix.at(row, column) = row == column ? 1 : 0;
  if (column > row) *op.matrix.at(row, column) = op.with == Triangle::mirror ? *op.matrix.at(column, row) : 0;
}

template <class Op>
__global__ void run_rows(const Op op, Index rows, Index width) {
  const Index item = static_cast<Index>(blockIdx.x) * blockDim.x + threadIdx.x;
  if (item >= width) return;
  for (Index row = blockIdx.y; row < rows; row += gridDim.y) apply(op, row, item);
}

// An ordered operation has only one thread per item, so small blocks spread those over more multiprocessors.
template <class Op>
cudaError_t launch(Op op, Index rows, Index width, cudaStream_t stream) {
  constexpr Index kThreads = Op::kIndependentRows ? 256 : 64, kMostRows = 65535;
  const dim3 grid(static_cast<unsigned>(blocks_of(width, kThreads)),
                  static_cast<unsigned>(!Op::kIndependentRows ? 1
                                        : rows < kMostRows    ? rows
                                                              : kMostRows));
  void* arguments[] = {&op, &rows, &width};
  return cudaLaunchKernel(&run_rows<Op>, grid, dim3(kThreads), arguments, 0, stream);
}

template <class Op>
cudaError_t launch_erased(const void* op, Index rows, Index width, cudaStream_t stream) {
  return launch(*static_cast<const Op*>(op), rows, width, stream);
}

template <class... Ops>
auto launcher(OpList<Ops...> /*list*/, int op_index) {
  using Launcher = cudaError_t (*)(const void*, Index, Index, cudaStream_t);
  static const Launcher launchers[] = {&launch_erased<Ops>...};
  const Launcher refuse = [](const void*, Index, Index, cudaStream_t) { return cudaErrorInvalidValue; };
  return op_index < static_cast<int>(sizeof...(Ops)) ? launchers[op_index] : refuse;
}

Index entries(const Batch& batch) { return batch.count * batch.size * batch.size; }

}  // namespace

cudaError_t launch_operation(int op_index, const void* op, Index rows, Index width, cudaStream_t stream) {
  return launcher(GpuOps(), op_index)(op, rows, width, stream);
}

cudaError_t fill_triangle(double* matrix, Index size, Triangle with, cudaStream_t stream) {
  return launch(FillTriangle{{}, {matrix, size}, with}, size, size, stream);
}

cudaError_t unpack(const Batch& batch, cudaStream_t stream) {
  return launch(Unpack{{}, batch}, 1, entries(batch), stream);
}

cudaError_t pack(const Batch& batch, cudaStream_t stream) { return launch(Pack{{}, batch}, 1, entries(batch), stream); }

cudaError_t scale_eigenvectors(const Batch& vectors, const double* values, const int* info, int* failed,
                               cudaStream_t stream) {
  return launch(ScaleEigenvectors{{}, vectors, values, info, failed}, 1, entries(vectors), stream);
}

}  // namespace lariat::kernels::cuda
