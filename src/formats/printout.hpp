// Results as text.
#pragma once

#include "lariat/result.hpp"

namespace lariat {

/// A long table is cut to its strongest rows, and `for_all` says how to see the rest. If that is empty, none is cut.
std::string printout(const Result& result, const std::string& for_all);

/// The main table.
std::string csv_of(const Result& result);

}  // namespace lariat
