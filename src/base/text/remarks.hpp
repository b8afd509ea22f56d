// Where reading and checking data may say what it decided, and what looks wrong.
#pragma once

#include "base/text/names.hpp"
#include "lariat/result.hpp"

namespace lariat {

struct Remarks {
  Remarks(Result& result) : notes(result.notes), warnings(result.warnings) {}
  Remarks(Names& own_notes, Names& own_warnings) : notes(own_notes), warnings(own_warnings) {}

  Names &notes, &warnings;
};

}  // namespace lariat
