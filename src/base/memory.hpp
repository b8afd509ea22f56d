// Refusing a job that cannot fit, before it allocates.
#pragma once

#include <string_view>

namespace lariat {

/// Bytes that this process could still take: the least of free memory, its control group's limit and its own.
/// The first two are divided among the `sharers` on this node.
double available_memory(int sharers = 1);

/// Throws InputError with the estimate unless `bytes` fit.
void require_memory(double bytes, std::string_view what, std::string_view remedy, int sharers = 1);

}  // namespace lariat
