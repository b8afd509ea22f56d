#include "formats/privacy.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <filesystem>

namespace lariat {
namespace {

std::string without_folders(std::string text, const Names& paths) {
  for (const std::string& path : paths) {
    const std::string name = std::filesystem::path(path).filename();
    if (name != path) boost::replace_all(text, path, name);
  }
  return text;
}

Values without_keys(const Values& row, std::initializer_list<std::string_view> keys) {
  Values kept;
  for (const auto& [key, value] : row) {
    if (!is_one_of(key, keys)) kept.set(key, value);
  }
  return kept;
}

// A trend has the response beside each fitted value, and a classifier has each row's class.
void drop_row_values(Result& result) {
  for (Values& row : result.parameters) {
    if (row.find("observed") != nullptr) row = without_keys(row, {"observed"});
  }
  for (Section& section : result.sections) {
    if (!is_one_of(section.name, {"probabilities", "predictions"})) continue;
    for (Values& row : section.rows) row = without_keys(row, {"observed", "label"});
  }
}

}  // namespace

Result result_to_share(const ResultFile& contents) {
  const auto shared = [&](const std::string& remark) {
    return without_folders(contents.keeps_data ? remark : without_quotation(remark), contents.paths);
  };
  Result result = contents.result;
  for (Names* remarks : {&result.notes, &result.warnings}) std::ranges::transform(*remarks, remarks->begin(), shared);
  for (Section& section : result.sections) {
    if (section.name != "columns") continue;
    for (Values& row : section.rows) row.set("reason", shared(row.text("reason")));
  }
  if (!contents.keeps_data) drop_row_values(result);
  return result;
}

std::string command_line_to_share(const ResultFile& contents) {
  std::string line = contents.command_line + " ";
  for (const std::string& path : contents.paths) {
    if (!path.ends_with('/')) continue;
    for (const std::string& word : {path, path.substr(0, path.size() - 1)})
      boost::replace_all(line, " " + word + " ", " FOLDER ");
  }
  return without_folders(std::string(trim(line)), contents.paths);
}

bool holds_rows(const std::string& record, const Result& result) {
  return record == "observed_data" || (record == "map" && result.diagnostics.number("map_holds_data") > 0);
}

}  // namespace lariat
