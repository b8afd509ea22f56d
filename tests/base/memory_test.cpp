#include "base/memory.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "support.hpp"

namespace lariat::test {
namespace {

TEST_CASE("a limit on any ancestor of the control group counts, in either version") {
  const std::filesystem::path root = std::filesystem::temp_directory_path() / ("groups" + std::to_string(getpid()));
  const auto put = [&](const std::string& path, const std::string& text) {
    std::filesystem::create_directories((root / path).parent_path());
    std::ofstream(root / path) << text << '\n';
  };
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  put("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "4000");
  put("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "5");
  put("sys/fs/cgroup/slurm/memory.max", "3000");
  put("sys/fs/cgroup/slurm/job/memory.max", "max");
  CHECK(control_group_limit(root) == kInfinity);
  put("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job/step\n0::/");
  CHECK(control_group_limit(root) == 4000);
  put("proc/self/cgroup", "0::/slurm/job");
  CHECK(control_group_limit(root) == 3000);
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace lariat::test
