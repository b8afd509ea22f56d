#include "base/memory.hpp"

#include <sys/resource.h>

#include <fstream>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/text/text.hpp"

namespace lariat {
namespace {

// The number after `label`, or the file's first when there is no label. Infinite when there is none, as for "max".
double read_limit(const std::string& path, const std::string& label = "") {
  std::ifstream file(path);
  for (std::string word; !label.empty() && file >> word && word != label;) {
  }
  double value = 0;
  return file >> value ? value : kInfinity;
}

double address_space_left() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kInfinity;
  return std::max(0.0, static_cast<double>(limit.rlim_cur) - 1024 * read_limit("/proc/self/status", "VmSize:"));
}

}  // namespace

// SLURM limits a job through an ancestor of the group that holds its processes. A line is ID:CONTROLLERS:GROUP, where
// version 2 names no controllers.
double control_group_limit(const std::string& root) {
  double limit = kInfinity;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string id, controllers, group;
       std::getline(groups, id, ':') && std::getline(groups, controllers, ':') && std::getline(groups, group);) {
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;
    for (group += "/"; group.find('/') != std::string::npos;) {
      group.erase(group.rfind('/'));
      limit = std::min(limit, read_limit(fmt::format("{}/sys/fs/cgroup/{}{}/memory.{}", root, controllers, group,
                                                     unified ? "max" : "limit_in_bytes")));
    }
  }
  return limit;
}

double available_memory(int sharers) {
  const double node = std::min(1024 * read_limit("/proc/meminfo", "MemAvailable:"), control_group_limit());
  return std::min(node / sharers, address_space_left());
}

void require_memory(double bytes, std::string_view what, std::string_view remedy, int sharers) {
  if (bytes < 32e6) return;  // Not worth reading the limits for.
  const double available = available_memory(sharers);
  require(bytes <= available, "{} needs about {} of memory{}, and {} is available. {}.", what, format_bytes(bytes),
          sharers > 1 ? " per rank" : "", format_bytes(available), remedy);
}

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace lariat
