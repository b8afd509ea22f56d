#include "api/identity.hpp"
#include "base/text/text.hpp"
#include "data/encoding/selection.hpp"
#include "data/files/read_table.hpp"
#include "formats/migrate/checkpoint.hpp"

namespace lariat {
namespace {

// A file may be moved between runs. The contents of these count, and those of the others are among the data.
Record identity_of(SettingWords words) {
  for (const char* name : {"penalty-matrix", "groups", "penalty-factors"}) {
    if (words.contains(name) && !words[name].empty()) words[name] = hash_of(read_table(words[name]));
  }
  for (const char* name : {"nodes", "times", "labels", "test-labels", "forecast"}) words.erase(name);
  Record identity;
  for (const auto& [name, word] : words) identity[fmt::format("`{}`", name)] = text_array(word);
  return identity;
}

// Means and scales follow from these, and their last bits may differ between builds.
Record identity_of(const Encoding& encoding) {
  Record identity = to_record(encoding);
  std::erase_if(identity, [](const auto& entry) {
    return !is_one_of(entry.first, {"data_hash", "family", "scale", "intercept", "class", "response", "predictor",
                                    "penalized", "rows"});
  });
  const bool is_warped =
      std::ranges::any_of(encoding.groups, [](const GroupEncoding& group) { return !group.warp.empty(); });
  identity["scale of a curve"] = text_array(is_warped ? "warped" : "");
  return identity;
}

}  // namespace

void open_checkpoint(Run& run, const std::map<std::string, std::string>& texts, const Encoding* encoding) {
  if (!run.checkpoint.is_wanted()) return;
  run.words["seed"] = std::to_string(run.seed);
  Record identity = encoding != nullptr ? identity_of(*encoding) : Record();
  run.team.coordinate([&] { identity.merge(identity_of(run.words)); });
  identity["command"] = text_array(run.result.facts.text("command"));
  for (const auto& [name, text] : texts) identity[name] = text_array(text);
  const auto upgrade = [&](CheckpointReader& file) { upgrade_checkpoint(file, identity, encoding, run.result); };
  if (run.checkpoint.open(identity, upgrade)) run.note("Resumed from the checkpoint.");
}

}  // namespace lariat
