// What mpirun or srun says of this process, through its environment.
#pragma once

#include <string>

namespace lariat {

bool launcher_offers_mpi();
/// Tells Open MPI, before it starts, unless the environment has chosen its messaging layer already.
void prefer_shared_memory_on_one_host();
/// True too when there is no launcher.
bool is_first_task();

/// For a process that finds itself alone. Throws InputError with the `advice` if the launcher started several, because
/// each would then run the whole job, and all would write the same files.
void require_one_task(const std::string& advice);

}  // namespace lariat
