#include "runtime/launcher.hpp"

#include <algorithm>
#include <cstdlib>

#include "lariat/error.hpp"

namespace lariat {

// SLURM_PROCID is no sign: a batch script has it too, and there the program runs alone.
bool launcher_offers_mpi() {
  return std::ranges::any_of(std::initializer_list<const char*>{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"},
                             [](const char* name) { return std::getenv(name) != nullptr; });
}

// It would otherwise spend a fifth of a second looking for network cards.
void prefer_shared_memory_on_one_host() {
  const char *all = std::getenv("OMPI_COMM_WORLD_SIZE"), *here = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  if (all != nullptr && here != nullptr && std::string_view(all) == here) setenv("OMPI_MCA_pml", "ob1", 0);
}

bool is_first_task() {
  return std::ranges::none_of(std::initializer_list<const char*>{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"},
                              [](const char* name) {
                                const char* rank = std::getenv(name);
                                return rank != nullptr && std::strtol(rank, nullptr, 10) > 0;
                              });
}

void require_one_task(const std::string& advice) {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* tasks = std::getenv(name);
    if (tasks == nullptr) continue;
    if (std::strtol(tasks, nullptr, 10) > 1) throw InputError(advice);
    return;
  }
}

}  // namespace lariat
