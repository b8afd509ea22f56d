#include "formats/output_kinds.hpp"

#include "data/files/hdf5.hpp"
#include "formats/scores.hpp"
#include "methods/network/outcome.hpp"

namespace lariat {
namespace {

enum class Contents { foreign, fit, map, predictions, effects };

// By the names of its groups, since the summary of a large result is slow to parse.
Contents contents_of(const std::string& path) {
  const hdf5::Quiet quiet;
  try {
    const hdf5::Handle file = hdf5::open_file(path);
    if (H5Aexists(file, "lariat_format") <= 0) return Contents::foreign;
    if (hdf5::exists(file, "predictions")) return Contents::predictions;
    if (hdf5::exists(file, "effects")) return Contents::effects;
    return hdf5::exists(file, "summary/name") || hdf5::exists(file, "path") ? Contents::fit : Contents::map;
  } catch (const hdf5::Failure&) {
    return Contents::foreign;
  }
}

template <Contents kWanted>
bool has_contents(const std::string& path) {
  return contents_of(path) == kWanted;
}

template <const std::string_view& kHeader>
bool has_header(const std::string& path) {
  return start_of_file(path, kHeader.size()) == kHeader;
}

bool is_report(const std::string& path) {
  constexpr std::size_t kHeadBytes = 512;
  return start_of_file(path, kHeadBytes).find("<title>Lariat report</title>") != std::string::npos;
}

}  // namespace

const OutputKind kFitFile{"a fit", has_contents<Contents::fit>};
const OutputKind kMapFile{"a map", has_contents<Contents::map>};
const OutputKind kPredictionsFile{"a file of predictions", has_contents<Contents::predictions>};
const OutputKind kEffectsFile{"a file of effects", has_contents<Contents::effects>};
const OutputKind kReportFile{"a report", is_report};
const OutputKind kScoresFile{"a file of scores", has_header<kScoresHeader>};
const OutputKind kForecastFile{"a forecast", has_header<kForecastHeader>};

OutputKind kind_of_result(const Values& facts) {
  const std::string command = facts.text("command");
  if (command == "predict") return kPredictionsFile;
  if (command == "effects") return kEffectsFile;
  return command == "sample" && facts.number("draws") == 0 ? kMapFile : kFitFile;
}

}  // namespace lariat
