#include "api/stored.hpp"

#include "api/frontend/spelling.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

const Names kAllRecords{"encoding",       "map",         "unpenalized_fit",  "observed_data", "network", "baseline",
                        "baseline_draws", "group_draws", "prediction_draws", "held_out",      "widening"};

}  // namespace

ResultFile Stored::open(const Names& records, WithDraws with_draws) const {
  if (result_ == nullptr) return read_result_file(path_, records, with_draws);
  require(result_->fitted != nullptr, "this result holds no fit. Use one that a fitting command or load() returned.");
  const Fitted& fitted = *result_->fitted;
  ResultFile contents{
      fitted.keeps_result ? fitted.contents.result : *result_, fitted.contents.draws, {}, fitted.contents.command_line};
  contents.keeps_data = fitted.contents.keeps_data;
  contents.paths = fitted.contents.paths;
  for (const auto& [name, record] : fitted.contents.records) {
    if (std::ranges::count(records, name) > 0) contents.records[name] = record;
  }
  return contents;
}

void save(const Result& result, const std::string& path, bool keep_data) {
  ResultFile contents = Stored(result).open(kAllRecords, WithDraws::yes);
  contents.keeps_data |= keep_data;
  write_result_file(path, contents);
}

Result load(const std::string& path) {
  ResultFile contents = spelled([&] { return read_result_file(path, kAllRecords, WithDraws::yes); });
  Result result = std::exchange(contents.result, {});
  result.draws = contents.draws;
  result.fitted = std::make_shared<const Fitted>(Fitted{std::move(contents)});
  return result;
}

}  // namespace lariat
