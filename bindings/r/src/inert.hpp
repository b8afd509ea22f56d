// Whether an R object from a stranger's file can be looked at without running anything.
#pragma once

#include <cpp11.hpp>

/// True if it holds only data and unevaluated calls. It may end in an error of R's, if the object is nested too deeply.
bool is_inert(SEXP value);
