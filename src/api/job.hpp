// The steps that commands share, from reading the data to writing the result.
#pragma once

#include "api/layout.hpp"
#include "formats/output_kinds.hpp"
#include "formats/result_file.hpp"

namespace lariat {

/// Starts the result's facts, and checks before any work that the outputs can be written without loss. They are the
/// checkpoint, the `others`, and the result or the report.
void begin(Run& run, const char* command, const CommonSettings& settings, Names inputs,
           std::vector<Output> others = {});

/// The files that go with these data, and with this penalty.
Names files_of(const Data& data, const PenaltySettings& penalty = {});

inline constexpr Index kDefaultDraws = 4000;

/// With the count filled in and rounded up to whole chains.
DrawSettings resolve(DrawSettings settings, Index default_count);

/// Reads the data, and opens the checkpoint for them.
Regression read_regression(Run& run, const Data& data, ModelSettings model, RowNeeds needs = {});

/// In place of any with its name. An empty one is left out.
void put_section(Result& result, Section section);

void report_model(Run& run, const Encoding& encoding);
void report_treatments(Run& run, const Encoding& encoding);
void report_hardware(Run& run);

/// With the run's rules for what it may tell of the data.
ResultFile for_storing(const Run& run, const OutputSettings& output, ResultFile contents);

/// Writes the result file if there is to be one, and then converts what will be printed. For rank 0.
void deliver(Run& run, const OutputSettings& output, ResultFile contents, const Encoding* encoding);

/// The same for a regression, with the groups that come from its data. Every rank may call it.
void deliver_regression(Run& run, const Regression& regression, const OutputSettings& output, ResultFile contents = {});

}  // namespace lariat
