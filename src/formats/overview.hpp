// A result at a glance: what was fitted, whether to trust it, and which predictors matter.
#pragma once

#include "base/index.hpp"
#include "base/text/names.hpp"
#include "lariat/result.hpp"

namespace lariat {

struct Fact {
  std::string label, text;
};

std::vector<Fact> overview_of(const Result& result);

/// Each value on a line of its own.
std::vector<Fact> facts_of(const Values& values);

/// The positions of the coefficients, the clearest effect first.
Indices by_strength(const std::vector<Values>& parameters);

bool has_model_checks(const Result& result);
/// Their names.

}  // namespace lariat
