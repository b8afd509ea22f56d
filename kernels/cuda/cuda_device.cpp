// A GPU as a device. Everything is queued on one stream, and only a download waits.
// cuBLAS stores matrices by columns, so it sees each of ours transposed.
#include <algorithm>
#include <cstring>
#include <optional>

#include "cuda/cuda_algebra.hpp"
#include "cuda/cuda_memory.hpp"
#include "cuda/launch.hpp"
#include "cuda/plugin.hpp"
#include "cuda/projector.hpp"

namespace lariat::kernels::cuda {
namespace {

const double* beta_for(Write write) { return write == Write::add ? &kOne : &kZero; }

class CudaDevice final : public Device {
 public:
  /// That device must be the thread's current one.
  explicit CudaDevice(int number) : number_(number) {}
  ~CudaDevice() override { cudaSetDevice(number_); }

  bool is_cpu() const override { return false; }
  Index shared_scratch_stride() const override { return 0; }

  // A quarter of the free memory, which leaves room for the shard's state and the libraries' workspaces.
  Index chunk_width(Index items, Index bytes) override {
    const Index most = std::max(kTile, free_memory() / 4 / bytes / kTile * kTile);
    return round_up(blocks_of(items, blocks_of(items, most)), kTile);
  }

  void* allocate(std::size_t bytes) override {
    select();
    void* memory = allocator_.allocate(bytes);
    const cudaError_t cleared = cudaMemsetAsync(memory, 0, bytes, stream());
    if (cleared != cudaSuccess) release(memory);
    check(cleared, "clear memory");
    return memory;
  }

  void release(void* memory) noexcept override {
    cudaSetDevice(number_);
    allocator_.release(memory);
  }

  void clear(void* memory, std::size_t bytes) override {
    check(cudaMemsetAsync(memory, 0, bytes, stream()), "clear memory");
  }

  void upload(void* to, const void* from, std::size_t bytes) override {
    select();
    copier_.upload(to, from, bytes);
  }

  void download(void* to, const void* from, std::size_t bytes) override {
    select();
    const int* info = projector_ && bytes > 0 ? copier_.fetch_flag(projector_->failure()) : nullptr;
    copier_.download(to, from, bytes);
    if (info != nullptr && *info != 0)
      throw RunError("cuSOLVER's eigensolver failed, with info " + std::to_string(*info) + ". Use --device cpu.");
  }

  void multiply(Panel out, Write write, Shared matrix, Panel in, Index width) override {
    const bool by_rows = matrix.column_stride == 1 && matrix.row_stride >= matrix.columns;
    const Index leading = std::max<Index>(1, by_rows ? matrix.row_stride : matrix.column_stride);
    check(cublasDgemm(blas(), CUBLAS_OP_N, by_rows ? CUBLAS_OP_N : CUBLAS_OP_T, narrow(width), narrow(matrix.rows),
                      narrow(matrix.columns), &kOne, in.data, narrow(in.stride), matrix.data, narrow(leading),
                      beta_for(write), out.data, narrow(out.stride)),
          "multiply");
  }

  void sum_outer(double* out, Write write, Panel left, Index left_rows, Panel right, Index right_rows,
                 Index width) override {
    check(cublasDgemm(blas(), CUBLAS_OP_T, CUBLAS_OP_N, narrow(right_rows), narrow(left_rows), narrow(width), &kOne,
                      right.data, narrow(right.stride), left.data, narrow(left.stride), beta_for(write), out,
                      narrow(right_rows)),
          "multiply");
  }

  void sum_rows(double* out, Write write, Panel in, Index rows, Panel weight, Index width) override {
    check(cublasDgemv(blas(), CUBLAS_OP_T, narrow(width), narrow(rows), &kOne, in.data, narrow(in.stride), weight.data,
                      1, beta_for(write), out, 1),
          "multiply");
  }

  void prepare_projection(Index size, Index width) override {
    select();
    projector_.emplace(*this, context_, size, width);
  }
  // Two matrices of our own, and as much again for cuSOLVER. Where it wants more, it gets smaller batches.
  Index projection_bytes(Index size) const override { return 8 * (4 * size * size + size); }
  void project(Panel matrices, Index /*size*/, Index width) override {
    select();
    projector_.value().project(matrices, width);
  }

  // Each of its calls begins with an upload, which selects the GPU.
  DenseAlgebra* dense_algebra() override { return &algebra_; }
  Index free_memory() override {
    select();
    return allocator_.free_memory();
  }
  void share_among(Index processes) override {
    select();
    allocator_.share_among(processes);
  }

 private:
  // The current device belongs to a thread, and any of the rank's threads may call.
  void select() const { check(cudaSetDevice(number_), "select the GPU"); }
  cudaStream_t stream() const {
    select();
    return context_.stream.get();
  }
  cublasHandle_t blas() const {
    select();
    return context_.blas.get();
  }

  void launch(int op_index, const void* op, Index rows, Index width) override {
    check(launch_operation(op_index, op, rows, width, stream()), "launch a kernel");
  }

  int number_;
  Context context_;
  Allocator allocator_;
  Copier copier_{context_.stream.get()};
  std::optional<Projector> projector_;
  CudaAlgebra algebra_{*this, context_};
};

void open_device(int worker, Gpu& gpu) {
  int count = 0;
  check(cudaGetDeviceCount(&count), "find a GPU");
  if (count == 0) throw RunError("no GPU is visible.");
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, worker % count), "describe the GPU");
  check(cudaSetDevice(worker % count), "select the GPU");
  auto device = std::make_unique<CudaDevice>(worker % count);
  // A GPU that this build has no code for fails here, while `auto` can still choose the CPU.
  {
    const PanelBuffer trial(*device, 1, kTile);
    double value = 0;
    device->run(Fill{{}, trial, 1}, 1, kTile);
    trial.download({&value, 1});
  }
  gpu.device = std::move(device);
  gpu.name = std::to_string(worker % count) + ": " + properties.name;
  gpu.uuid.assign(properties.uuid.bytes, sizeof properties.uuid.bytes);
}

}  // namespace
}  // namespace lariat::kernels::cuda

extern "C" __attribute__((visibility("default"))) void lariat_open_gpu(const char* build, int worker,
                                                                       lariat::kernels::Gpu* gpu) {
  try {
    if (std::strcmp(build, LARIAT_VERSION) != 0)
      throw lariat::RunError("the CUDA back end is from another version of Lariat.");
    lariat::kernels::cuda::open_device(worker, *gpu);
  } catch (const lariat::Error& error) {
    gpu->trouble = error.what();
    gpu->trouble.pop_back();  // The caller ends the sentence.
  }
}
