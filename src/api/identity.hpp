// The settings that decide a run's numbers, on which a checkpoint must agree.
#pragma once

#include "base/record.hpp"
#include "data/encoding/weighting.hpp"
#include "lariat/settings.hpp"
#include "lariat/table.hpp"

namespace lariat {

inline constexpr Index kDefaultDraws = 4000;

/// With the count filled in and rounded up to whole chains.
DrawSettings resolve(DrawSettings settings, Index default_count);

// What a checkpoint must agree on.
void describe(Fields& fields, DrawSettings& settings);
void describe(Fields& fields, SlabSettings& slab);
void describe(Fields& fields, PriorSettings& prior);
void describe(Fields& fields, LambdaSettings& lambda);
void describe(Fields& fields, PenaltySettings& penalty);
void describe(Fields& fields, SampleSettings& settings);

/// The settings for reading a table that depart from release 1.
Record identity_of(const ReadSettings& reading, const ModelSettings& model, Weighting weighting = Weighting::counts);

/// Adds settings that are plain numbers.
Record with(Record identity, std::initializer_list<std::pair<const char*, double>> numbers);

Record with(Record identity, const char* setting, Array value);
Record with_data(Record identity, const std::string& data_hash);

}  // namespace lariat
