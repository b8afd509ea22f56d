// The text of the setting `priors`.
#pragma once

#include "base/random/prior_law.hpp"
#include "base/text/names.hpp"

namespace lariat {

/// dose ~ normal(0, 0.5)
struct Statement {
  std::string target;
  PriorLaw law;
  std::string law_text;
};

/// Throws InputError, which quotes the statement at fault.
std::vector<Statement> parse_priors(const std::string& text);

}  // namespace lariat
