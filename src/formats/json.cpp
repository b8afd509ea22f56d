#include "formats/json.hpp"

#include <nlohmann/json.hpp>

#include "base/index.hpp"

namespace lariat {
namespace {

using Json = nlohmann::ordered_json;

Json object_of(const Values& values) {
  Json object = Json::object();
  for (const auto& entry : values) std::visit([&](const auto& value) { object[entry.first] = value; }, entry.second);
  return object;
}

Json array_of(const std::vector<Values>& rows) {
  Json array = Json::array();
  for (const Values& row : rows) array.push_back(object_of(row));
  return array;
}

Values values_of(const Json& object) {
  Values values;
  for (const auto& [name, value] : object.items()) {
    if (value.is_null()) values.set(name, kNaN);
    if (value.is_boolean() && name != "failed_diagnostic" && name != "unconverged") values.set(name, value.get<bool>());
    if (value.is_number_integer()) values.set(name, value.get<std::int64_t>());
    if (value.is_number_float()) values.set(name, value.get<double>());
    if (value.is_string()) values.set(name, value.get<std::string>());
  }
  return values;
}

std::vector<Values> rows_of(const Json& array) {
  std::vector<Values> rows;
  for (const Json& row : array) rows.push_back(values_of(row));
  return rows;
}

}  // namespace

std::string to_json(const Result& result) {
  Json json = object_of(result.facts);
  json["parameters"] = array_of(result.parameters);
  for (const Section& section : result.sections) json[section.name] = array_of(section.rows);
  json["diagnostics"] = object_of(result.diagnostics);
  json["seconds"] = object_of(result.seconds);
  json["notes"] = result.notes;
  json["warnings"] = result.warnings;
  json["failed_diagnostic"] = result.failed_diagnostic;
  json["unconverged"] = result.unconverged;
  return json.dump(1, ' ', false, Json::error_handler_t::replace);
}

std::optional<Result> from_json(const std::string& text) {
  try {
    const Json json =
        Json::parse(text, [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) { return depth < 8; });
    Result result;
    result.facts = values_of(json);
    result.parameters = rows_of(json.at("parameters"));
    result.diagnostics = values_of(json.at("diagnostics"));
    result.seconds = values_of(json.at("seconds"));
    json.at("notes").get_to(result.notes);
    json.at("warnings").get_to(result.warnings);
    json.at("failed_diagnostic").get_to(result.failed_diagnostic);
    for (const auto& [name, value] : json.items()) {
      if (value.is_array() && name != "parameters" && name != "notes" && name != "warnings")
        result.sections.push_back({name, rows_of(value)});
    }
    return result;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace lariat
