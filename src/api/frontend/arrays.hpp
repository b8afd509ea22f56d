// A result's arrays, for the languages that show them.
#pragma once

#include "base/record.hpp"
#include "lariat/result.hpp"

namespace lariat {

/// By draw and then row, with chains following one another. Nothing unless the result came from its rows in this
/// process, by a Bayesian method, or is a prediction that was asked for them.
std::optional<Array> row_draws_of(const Result& result, bool replicates);

/// One array of one of the groups that its file would have.
std::optional<Array> array_of(const Result& result, const std::string& group, const std::string& name);

}  // namespace lariat
