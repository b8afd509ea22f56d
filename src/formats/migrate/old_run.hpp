// What a checkpoint of format 1 says of its run.
#pragma once

#include "base/record.hpp"
#include "model/resolve.hpp"
#include "runtime/checkpoint_file.hpp"

namespace lariat {

class OldRun {
 public:
  explicit OldRun(CheckpointReader& file);

  /// Today's `identity`, with whatever this run had otherwise. Format 1 kept only some of the settings.
  Record identity_beside(Record identity) const;
  /// With what its defaults settled.
  PriorSettings prior(const Encoding& encoding);

  /// By the name that it has today.
  Missing missing_rule() const;

  const std::string& command() const { return command_; }
  /// Of a setting that is a number or a choice, by its name. NaN if it was not kept, or not given.
  double setting(const std::string& name) const;
  /// Empty if the checkpoint lacks it.
  Record entry(const std::string& name);

  template <class T>
  T value(const std::string& name, std::string_view key = "value") {
    Record record = entry(name);
    T found{};
    if (record.contains(key)) Fields(record, Fields::Mode::load)(key, found);
    return found;
  }

 private:
  std::string word_for(const std::string& name, const Array& stored) const;
  Names choices_of(const std::string& name) const;

  CheckpointReader& file_;
  Record settings_, departures_, data_;
  std::string command_;
};

}  // namespace lariat
