// The steps that commands share, from reading the data to writing the result.
#pragma once

#include "api/layout.hpp"
#include "formats/result_file.hpp"

namespace lariat {

/// Starts the result's facts, and checks that the outputs can be written before any work is done.
void begin(Run& run, const char* command, const std::string& input, const CommonSettings& settings,
           const std::string& other_output = "");

/// Refuses an output that would replace one of these further inputs.
void protect(Run& run, const Names& inputs, const CommonSettings& settings, const std::string& other_output = "");

/// For a run of this command and seed, with these data and settings.
void open_checkpoint(Run& run, Record identity);

/// Reads the data, and opens the checkpoint for them and for these settings.
Regression read_regression(Run& run, const Data& data, const ModelSettings& model, Record settings,
                           const RowNeeds& needs = {});

void report_model(Run& run, const Encoding& encoding);
void report_hardware(Run& run);

/// Writes the result file if there is to be one, and then converts what will be printed. For rank 0.
void deliver(Run& run, const OutputSettings& output, ResultFile contents, const Encoding* encoding);

/// The same for a regression, with the groups that come from its data. Every rank may call it.
void deliver_regression(Run& run, const Regression& regression, const OutputSettings& output, ResultFile contents = {});

}  // namespace lariat
