#include "cuda/plugin.hpp"

#include <dlfcn.h>

#include <filesystem>

namespace lariat::kernels {
namespace {

constexpr const char* kModule = "liblariat_cuda.so";

// Of the program or shared library that holds this code
std::filesystem::path own_directory() {
  Dl_info found{};
  const bool is_known = dladdr(kModule, &found) != 0 && found.dli_fname != nullptr && found.dli_fname[0] == '/';
  return is_known ? std::filesystem::path(found.dli_fname).parent_path() : "/";
}

// Beside the program in a build tree, in its installation, or in the Python package. Failing those, the loader's
// search.
std::string module_path() {
  std::error_code error;
  const auto directory = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  for (const auto& path :
       {directory / kModule, directory / ".." / LARIAT_MODULE_DIRECTORY / kModule, own_directory() / kModule,
        std::filesystem::path(LARIAT_INSTALL_PREFIX) / LARIAT_MODULE_DIRECTORY / kModule}) {
    if (std::filesystem::exists(path, error)) return path;
  }
  return kModule;
}

Gpu none(std::string trouble) { return {nullptr, "", "", std::move(trouble)}; }

}  // namespace

Gpu open_gpu(int worker) {
  const char* chosen = std::getenv("LARIAT_CUDA_MODULE");
  if (chosen == nullptr && LARIAT_HAS_CUDA == 0) return none("this build has no CUDA back end");
  // The module brings in a gigabyte of libraries, so look for a driver first.
  if (chosen == nullptr && dlopen("libcuda.so.1", RTLD_LAZY) == nullptr) return none("no NVIDIA driver was found");
  void* module = dlopen(chosen != nullptr ? chosen : module_path().c_str(), RTLD_NOW);
  void* symbol = module != nullptr ? dlsym(module, kOpenGpuSymbol) : nullptr;
  if (symbol == nullptr) return none(std::string("the CUDA back end did not load (") + dlerror() + ")");
  Gpu gpu;
  reinterpret_cast<OpenGpu*>(symbol)(LARIAT_VERSION, worker, &gpu);
  return gpu;
}

}  // namespace lariat::kernels
