// Groups of flags that several commands take.
#pragma once

#include "cli/command.hpp"

namespace lariat::cli {

/// For a table of labels, such as an edge list.
void add_label_flags(Command& command, ReadSettings& settings);
void add_missing_flag(Command& command, Missing& missing);
void add_fold_by_flag(Command& command, std::string& column);
void add_weight_flags(Command& command, std::string& column, bool& normalize);
void add_read_flags(Command& command, ReadSettings& settings);
/// DATA, how to read it, and the model.
void add_model_flags(Command& command, Data& data, ModelSettings& model);
/// The prior rate and sigma.
void add_prior_flags(Command& command, PriorSettings& prior);
void add_lambda_flags(Command& command, LambdaSettings& lambda);
void add_penalty_flags(Command& command, PenaltySettings& penalty);
void check_penalty_flags(const Command& command, const PenaltySettings& penalty);
void add_prior_weight_flag(Command& command, PriorWeight& weight);
void add_draw_flags(Command& command, DrawSettings& draws);
/// The prior, the draws and each method's own flags, but not --method.
void add_sampling_flags(Command& command, SampleSettings& settings);
/// Refuses those that the method does not use.
void check_sampling_flags(const Command& command, const SampleSettings& settings);

void add_hardware_flags(Command& command);
/// The hardware, the seed and the checkpoint.
void add_run_flags(Command& command);
void add_format_flags(Command& command);
/// What is summarised and how it is printed.
void add_summary_flags(Command& command);
/// The same, and -o.
void add_output_flags(Command& command);

// One per file.
std::unique_ptr<Command> sample_command();
std::unique_ptr<Command> path_command();
std::unique_ptr<Command> fit_command();
std::unique_ptr<Command> anneal_command();
std::unique_ptr<Command> refit_command();
std::unique_ptr<Command> trend_command();
std::unique_ptr<Command> neural_command();
std::unique_ptr<Command> network_command();
std::unique_ptr<Command> draw_command();
std::unique_ptr<Command> summary_command();
std::unique_ptr<Command> predict_command();
std::unique_ptr<Command> report_command();
std::unique_ptr<Command> devices_command();

}  // namespace lariat::cli
