// The kinds of file that commands write, and how an earlier one of each is recognised.
#pragma once

#include "lariat/result.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {

extern const OutputKind kFitFile, kMapFile, kPredictionsFile, kEffectsFile, kReportFile, kScoresFile, kForecastFile;

/// Of the HDF5 file that holds a result with these facts.
OutputKind kind_of_result(const Values& facts);

}  // namespace lariat
