#include "cli/print.hpp"

#include <cmath>

#include "io/display.hpp"

namespace lariat::cli {
namespace {

using Rows = std::vector<Values>;

// The sections that stand in for the parameters, when a result has one.
const Rows& main_rows(const Result& result, Format format) {
  const Names in_table{"steps", "comparison", "predictions", "path", "devices"},
      in_csv{"comparison", "predictions", "path", "devices", "changes", "probabilities"};
  for (const std::string& name : format == Format::table ? in_table : in_csv) {
    const auto found = std::ranges::find(result.sections, name, &Section::name);
    if (found != result.sections.end()) return found->rows;
  }
  return result.parameters;
}

std::string csv_cell(const Value* value) {
  if (value == nullptr) return "";
  if (const auto* text = std::get_if<std::string>(value)) return csv_text(*text);
  if (const auto* real = std::get_if<double>(value); real != nullptr && !std::isfinite(*real)) return "";
  return std::visit([](const auto& plain) { return fmt::format("{}", plain); }, *value);
}

std::string render_csv(const Rows& rows) {
  const Names keys = keys_of(rows);
  Names cells;
  for (const std::string& key : keys) cells.push_back(csv_text(key));
  std::string out = joined(cells, ",") + "\n";
  for (const Values& row : rows) {
    for (std::size_t k = 0; k < keys.size(); ++k) cells[k] = csv_cell(row.find(keys[k]));
    out += joined(cells, ",") + "\n";
  }
  return out;
}

Index width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

std::string render_rows(const Rows& rows, double level) {
  if (rows.empty()) return "";
  Names lines(rows.size() + 1);
  for (const std::string& key : shown_keys(rows)) {
    Names cells{heading(key, level)};
    for (const Values& row : rows) {
      const bool own_name = key == "name" && row.text("kind") == row.text("name");
      cells.push_back(own_name ? "(" + row.text("name") + ")" : table_cell(key, row.find(key)));
    }
    Index width = 0;
    for (const std::string& cell : cells) width = std::max(width, width_of(cell));
    const bool is_text = std::get_if<std::string>(rows.front().find(key)) != nullptr;
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const std::string padding(width - width_of(cells[i]), ' ');
      lines[i] += (is_text ? cells[i] + padding : padding + cells[i]) + "  ";
    }
  }
  for (std::string& line : lines) line.erase(line.find_last_not_of(' ') + 1);
  return joined(lines, "\n") + "\n";
}

// "name value" pairs, wrapped at 100 columns.
std::string render_pairs(const Values& values, const std::set<std::string>& hidden) {
  Names lines;
  for (const auto& [key, value] : values) {
    std::string label = key;
    std::ranges::replace(label, '_', ' ');
    const std::string cell = table_cell(key, &value), pair = label + " " + cell;
    if (hidden.contains(key) || cell == "-") continue;
    if (lines.empty() || lines.back().size() + pair.size() > 98) {
      lines.push_back(pair);
    } else {
      lines.back() += ", " + pair;
    }
  }
  return lines.empty() ? "" : joined(lines, ",\n") + "\n";
}

}  // namespace

std::string render(const Result& result, Format format) {
  if (format == Format::json) return to_json(result) + "\n";
  if (format == Format::csv) return render_csv(main_rows(result, format));
  Names parts{render_pairs(result.facts, {"command", "source_command", "data_hash", "level", "thin"}),
              render_rows(main_rows(result, format), result.facts.number("level"))};
  for (const Section& section : result.sections) {
    const std::set<std::string> shown{"knots", "changes", "change_points", "holdout"};
    if (shown.contains(section.name)) parts.push_back(render_rows(section.rows, result.facts.number("level")));
  }
  parts.push_back(render_pairs(result.diagnostics, {"map_holds_data"}));
  std::erase(parts, "");
  return joined(parts, "\n");
}

}  // namespace lariat::cli
