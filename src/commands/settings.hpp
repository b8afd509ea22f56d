// Checking settings, and recording those that decide a run's numbers.
#pragma once

#include "base/record.hpp"
#include "lariat/settings.hpp"

namespace lariat {

void validate(const OutputSettings& settings);
void validate(const DrawSettings& settings);
void validate(const SampleSettings& settings);

/// With the count filled in and rounded up to whole chains.
DrawSettings resolve(DrawSettings settings, Index default_count);

// What a checkpoint must agree on.
void describe(Fields& fields, DrawSettings& settings);
void describe(Fields& fields, SampleSettings& settings);

}  // namespace lariat
