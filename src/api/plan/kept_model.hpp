// A resolved model, as the checkpoint and the result keep it.
#pragma once

#include "api/run.hpp"
#include "model/resolve.hpp"

namespace lariat {

class KeptModel {
 public:
  /// Refuses a checkpoint of another model, and names the settings that restore that one. Collective.
  KeptModel(Run& run, const Encoding& encoding, ResolvedModel model);
  KeptModel(const KeptModel&) = delete;

  const ResolvedModel& operator*() const { return model_; }
  const ResolvedModel* operator->() const { return &model_; }

  /// Adds the facts about it, and says what was settled unasked.
  void report(Run& run, const Encoding& encoding) const;

 private:
  ResolvedModel model_;
  std::string settings_;
  bool is_recoded_;
  Checkpoint::Kept kept_settings_, kept_coding_, kept_flat_;
};

}  // namespace lariat
