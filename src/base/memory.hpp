// Refusing a job that cannot fit, before it allocates.
#pragma once

#include <string>

namespace lariat {

/// The least memory limit of this process's control groups, of either version, in the file system under `root`.
double control_group_limit(const std::string& root = "");

/// Bytes that this process could still take: the least of free memory, its control group's limit and its own.
/// The first two are divided among the `sharers` on this node.
double available_memory(int sharers = 1);

/// Throws InputError with the estimate unless `bytes` fit.
void require_memory(double bytes, std::string_view what, std::string_view remedy, int sharers = 1);

/// Hands what has been freed back to the system, so that a stage's many small blocks do not count in the next one's
/// peak.
void return_freed_memory();

}  // namespace lariat
