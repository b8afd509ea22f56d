// Device memory is one mapping that the host cannot touch, with AddressSanitizer's poison between allocations.
// Settings: LARIAT_MOCK_GPUS, _BYTES, _FAIL, _WORKSPACE for cuSOLVER's bytes per matrix, _SHARED for a file through
// which processes share each GPU's memory, and _LOG for a file of counts, to which each process adds its own.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include <fcntl.h>
#include <atomic>
#include <utility>
#include "cuda_runtime.h"

namespace {

constexpr std::size_t kArena = std::size_t{1} << 35, kGap = 4096;

using mock::setting;

thread_local int current_device = 0;

// As the driver does, for all but small allocations.
std::size_t in_pages(std::size_t bytes) {
  const std::size_t page = bytes > (1U << 20) ? 1U << 21 : 512;
  return (bytes + page - 1) / page * page;
}

// The bytes in use on each GPU.
std::atomic<std::size_t>* map_counters() {
  const char* path = std::getenv("LARIAT_MOCK_SHARED");
  const int file = path != nullptr ? open(path, O_RDWR | O_CREAT, 0600) : -1;
  if (file >= 0 && ftruncate(file, kGap) != 0) std::abort();
  return static_cast<std::atomic<std::size_t>*>(
      mmap(nullptr, kGap, PROT_READ | PROT_WRITE, file >= 0 ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS, file, 0));
}

struct Upload {
  void* to;
  const void* from;
  std::size_t bytes;
};

struct State {
  char* arena =
      static_cast<char*>(mmap(nullptr, kArena, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  std::atomic<std::size_t>* used = map_counters();
  std::vector<Upload> uploads;  // They read the host's memory only when the device next has work.
  std::size_t next = kGap, capacity = setting("LARIAT_MOCK_BYTES", 1L << 30);
  std::map<const char*, std::size_t> allocations;
  int device = 0;  // Of the stream and the handles
  std::map<std::string, long> calls;
  std::vector<std::pair<void*, std::string>> downloads;  // They land only when the stream is synchronised.

  ~State() {
    if (std::getenv("LARIAT_MOCK_LOG") == nullptr) return;
    std::ofstream log(std::getenv("LARIAT_MOCK_LOG"), std::ios::app);
    for (const auto& [name, count] : calls) log << name << ' ' << count << '\n';
    log << "leaked " << allocations.size() << '\n';
  }
} state;

[[noreturn]] void refuse(const char* why) {
  std::fprintf(stderr, "CUDA mock: %s\n", why);
  std::abort();
}

bool is_in_arena(const void* memory) { return memory >= state.arena && memory < state.arena + kArena; }

// Among a kernel's arguments, the only values that look like mapped addresses are pointers. The test is for live heap
// memory, which is what a forgotten upload would pass.
void refuse_host_pointers([[maybe_unused]] const void* argument, [[maybe_unused]] std::size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
  for (std::size_t offset = sizeof(void*); offset + sizeof(void*) <= bytes; offset += sizeof(void*)) {
    void *word = nullptr, *start = nullptr;
    std::size_t size = 0;
    std::memcpy(&word, static_cast<const char*>(argument) + offset, sizeof word);
    const auto address = reinterpret_cast<std::uintptr_t>(word);
    if (address >> 44 != 6 && address >> 44 != 5) continue;  // Where the sanitizer keeps its heap
    if (std::strcmp(__asan_locate_address(word, nullptr, 0, &start, &size), "heap") == 0 && word == start) {
      refuse("a kernel was given host memory");
    }
  }
#endif
}

// Logs the time of what a GPU or its driver would do.
void as_device_time(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  state.calls["nanoseconds"] += std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

namespace mock {

long setting(const char* name, long otherwise) {
  return std::getenv(name) != nullptr ? std::atol(std::getenv(name)) : otherwise;
}

bool is_told_to_fail(const char* name) {
  const std::string call = name + (":" + std::to_string(++state.calls[name]));
  const char* told = std::getenv("LARIAT_MOCK_FAIL");
  return told != nullptr && call == told;
}

void require_on_device(const void* memory, std::size_t bytes) {
  auto owner = state.allocations.upper_bound(static_cast<const char*>(memory));
  if (bytes == 0) return;
  if (owner-- == state.allocations.begin() || static_cast<const char*>(memory) + bytes > owner->first + owner->second) {
    refuse("an argument is not within one device allocation");
  }
}

void on_device(const std::function<void()>& work) {
  if (current_device != state.device) refuse("this thread's current device is not the stream's");
  as_device_time([&] {
    mprotect(state.arena, state.next, PROT_READ | PROT_WRITE);
    for (const Upload& late : std::exchange(state.uploads, {})) std::memcpy(late.to, late.from, late.bytes);
    work();
    mprotect(state.arena, state.next, PROT_NONE);
  });
}

void count_operations(const char* kind, double count) {
  state.calls[std::string("operations_") + kind] += static_cast<long>(count);
}

// Backwards, so that a kernel cannot get away with relying on the order of its threads.
cudaError_t replay(dim3 grid, dim3 block, const void* argument, std::size_t bytes,
                   const std::function<void()>& thread) {
  if (grid.x == 0 || grid.y == 0 || grid.y > 65535 || block.x == 0 || block.x > 1024 || bytes > 4096)
    return cudaErrorInvalidValue;
  if (is_told_to_fail("launch")) return cudaErrorLaunchFailure;
  refuse_host_pointers(argument, bytes);
  ++state.calls["launch_on_" + std::to_string(current_device)];
  gridDim = grid;
  blockDim = block;
  on_device([&] {
    for (blockIdx.y = grid.y; blockIdx.y-- > 0;) {
      for (blockIdx.x = grid.x; blockIdx.x-- > 0;) {
        for (threadIdx.x = block.x; threadIdx.x-- > 0;) thread();
      }
    }
  });
  return cudaSuccess;
}

}  // namespace mock

using mock::is_told_to_fail;

const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaErrorInvalidValue ? "invalid argument" : "injected failure";
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = static_cast<int>(setting("LARIAT_MOCK_GPUS", 1));
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  *properties = {"mock", {{static_cast<char>(device)}}};
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device >= setting("LARIAT_MOCK_GPUS", 1)) return cudaErrorInvalidValue;
  current_device = device;
  return cudaSuccess;
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  state.device = current_device;
  *stream = reinterpret_cast<cudaStream_t>(&state);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t /*stream*/) { return cudaSuccess; }

cudaError_t cudaStreamSynchronize(cudaStream_t /*stream*/) {
  if (!state.uploads.empty()) mock::on_device([] {});
  as_device_time([] {
    for (const auto& [to, bytes] : state.downloads) bytes.copy(static_cast<char*>(to), bytes.size());
    state.downloads.clear();
  });
  return is_told_to_fail("synchronize") ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = state.capacity;
  *free = state.capacity - std::min<std::size_t>(state.used[current_device], state.capacity);
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  const std::size_t span = (bytes + 2 * kGap) / kGap * kGap;
  if (is_told_to_fail("malloc") || state.next + span > kArena) return cudaErrorMemoryAllocation;
  if ((state.used[current_device] += in_pages(bytes)) > state.capacity) {
    state.used[current_device] -= in_pages(bytes);
    return cudaErrorMemoryAllocation;
  }
  char* start = state.arena + state.next;
  state.next += span;

  state.allocations[start] = bytes;
  mock::on_device([&] { std::memset(start, 0xFF, bytes); });  // NaN, as fresh memory is not zero
  ASAN_POISON_MEMORY_REGION(start + bytes, span - bytes);
  *memory = start;
  return cudaSuccess;
}

cudaError_t cudaFree(void* memory) {
  const auto found = state.allocations.find(static_cast<char*>(memory));
  if (found == state.allocations.end()) refuse("freed memory that was not allocated");
  if (!state.uploads.empty()) mock::on_device([] {});
  madvise(memory, found->second, MADV_DONTNEED);
  ASAN_POISON_MEMORY_REGION(memory, found->second);
  state.used[current_device] -= in_pages(found->second);
  state.allocations.erase(found);
  return cudaSuccess;
}

cudaError_t cudaMallocHost(void** memory, std::size_t bytes) {
  if (is_told_to_fail("pin")) return cudaErrorMemoryAllocation;
  *memory = std::malloc(bytes);
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* memory) {
  std::free(memory);
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t bytes, cudaStream_t /*stream*/) {
  mock::require_on_device(memory, bytes);
  mock::on_device([&] { std::memset(memory, value, bytes); });
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t /*stream*/) {
  const bool up = kind == cudaMemcpyHostToDevice;
  if (is_in_arena(up ? from : to)) return cudaErrorInvalidValue;
  if (is_told_to_fail(up ? "upload" : "download")) {
    state.downloads.clear();
    return cudaErrorLaunchFailure;
  }
  mock::require_on_device(up ? to : from, bytes);
  state.calls[up ? "bytes_up" : "bytes_down"] += static_cast<long>(bytes);
  if (up) state.uploads.push_back({to, from, bytes});
  if (!up)
    mock::on_device([&] { state.downloads.emplace_back(to, std::string(static_cast<const char*>(from), bytes)); });
  return cudaSuccess;
}
