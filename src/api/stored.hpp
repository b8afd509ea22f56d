// An earlier result, whether in a file or in memory.
#pragma once

#include "formats/result_file.hpp"

namespace lariat {

struct Fitted {
  /// Without the result itself, unless what was returned shows scaled coefficients.
  ResultFile contents;
  bool keeps_result = false;
};

class Stored {
 public:
  explicit Stored(std::string path) : path_(std::move(path)) {}
  /// It must outlive this.
  explicit Stored(const Result& result) : result_(&result) {}

  /// Empty for one in memory.
  const std::string& path() const { return path_; }
  std::string name() const { return result_ == nullptr ? path_ : "the result"; }
  /// With those of the `records` that it has. For rank 0.
  ResultFile open(const Names& records, WithDraws with_draws) const;

 private:
  std::string path_;
  const Result* result_ = nullptr;
};

}  // namespace lariat
