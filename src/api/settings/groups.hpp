// Groups of settings that several commands take.
#pragma once

#include "api/settings/table.hpp"

namespace lariat {

/// For a table of labels, such as an edge list.
void add_label_reading(SettingTable& table, ReadSettings& reading);
void add_reading(SettingTable& table, ReadSettings& reading);
void add_missing(SettingTable& table, ModelSettings& model);
void add_fold_by(SettingTable& table, std::string& column);
void add_weights(SettingTable& table, std::string& column, bool& normalize, bool& count);
void add_model(SettingTable& table, ModelSettings& model, ReadSettings& reading);

/// The prior rate and sigma.
void add_prior(SettingTable& table, PriorSettings& prior);
void add_lambda(SettingTable& table, LambdaSettings& lambda);
void add_penalty(SettingTable& table, PenaltySettings& penalty);
void add_small_variance(SettingTable& table, std::optional<double>& variance);
void add_prior_weight(SettingTable& table, PriorWeight& weight);
void add_slab(SettingTable& table, SlabSettings& slab);
void add_measure(SettingTable& table, LambdaSettings& lambda);
void add_chains(SettingTable& table, int& chains, std::function<std::int64_t()> draws);
void add_draws(SettingTable& table, DrawSettings& draws);
/// The prior, the draws and each method's own settings, but not the method.
void add_sampling(SettingTable& table, SampleSettings& settings);

void add_hardware(SettingTable& table, RunSettings& run);
void add_summary(SettingTable& table, OutputSettings& output);
/// The hardware, the seed and the checkpoint; what is summarised, and where it is written.
void add_common(SettingTable& table, CommonSettings& settings);

inline constexpr double kMostDraws = 0x1p40;

}  // namespace lariat
