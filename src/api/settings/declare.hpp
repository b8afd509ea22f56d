// Each command's table of settings.
#pragma once

#include <map>
#include "api/settings/table.hpp"

namespace lariat {

void declare(SettingTable& table, SampleSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, SelectSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, PathSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, FitSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, AnnealSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, RefitSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, TrendSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, NeuralSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, NetworkSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, MoreDrawsSettings& settings, ReadSettings& reading);
void declare(SettingTable& table, CommonSettings& settings, ReadSettings& reading);

/// Whether the command samples, and its settings leave it to choose for how long.
bool chooses_length(const SampleSettings& settings);
bool chooses_length(const SelectSettings& settings);
bool chooses_length(const TrendSettings& settings);
bool chooses_length(const NetworkSettings& settings);
bool chooses_length(const MoreDrawsSettings& settings);
inline bool chooses_length(const CommonSettings& /*settings*/) { return false; }

/// The word for each setting that decides a run's numbers, by the setting's name.
using SettingWords = std::map<std::string, std::string>;

/// Throws InputError for what any front end would refuse.
template <class Settings>
SettingWords validate(Settings settings) {
  SettingTable table;
  ReadSettings unused;
  declare(table, settings, unused);
  table.check();
  SettingWords words;
  for (const Setting& setting : table.settings()) {
    if (setting.get && setting.group != "Running" && setting.group != "Output") words[setting.name] = setting.get();
  }
  return words;
}

}  // namespace lariat
