#include "cli/print.hpp"

#include <cmath>

namespace lariat::cli {
namespace {

using Rows = std::vector<Values>;

// The sections that stand in for the parameters, when a result has one.
const Rows& main_rows(const Result& result, Format format) {
  const Names in_table{"steps", "comparison", "predictions", "path", "devices"}, in_csv{"comparison", "predictions", "path", "devices", "changes", "probabilities"};
  for (const std::string& name : format == Format::table ? in_table : in_csv) {
    const auto found = std::ranges::find(result.sections, name, &Section::name);
    if (found != result.sections.end()) return found->rows;
  }
  return result.parameters;
}

Names keys_of(const Rows& rows) {
  Names keys;
  for (const Values& row : rows) {
    for (const auto& entry : row) {
      if (std::ranges::find(keys, entry.first) == keys.end()) keys.push_back(entry.first);
    }
  }
  return keys;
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

std::string short_number(std::string_view key, double value) {
  if (!std::isfinite(value)) return "-";
  if (key == "r_hat" || key == "p_positive") return fmt::format("{:.3f}", value);
  if (key == "log_evidence" || key.starts_with("z_")) return fmt::format("{:.2f}", value);
  if (key.starts_with("ess_") || (std::abs(value) >= 999.95 && std::abs(value) < 1e9)) return fmt::format("{:.0f}", value);
  if (key.starts_with("objective")) return fmt::format("{:.6f}", value);
  if (key == "mcse" || key == "log_evidence_error" || key == "prior_rate_error" || key == "violation" || key == "total_variation") return fmt::format("{:.2g}", value);
  return fmt::format("{:.4g}", value + 0.0);
}

std::string table_cell(std::string_view key, const Value* value) {
  if (value == nullptr) return "";
  if (const auto* text = std::get_if<std::string>(value)) return printable(*text);
  if (const auto* flag = std::get_if<bool>(value)) return *flag ? "yes" : "no";
  if (const auto* real = std::get_if<double>(value)) return short_number(key, *real);
  return std::to_string(std::get<std::int64_t>(*value));
}

std::string heading(const std::string& key, double level) {
  if (std::isnan(level) || (key != "lower" && key != "upper")) return key == "p_positive" ? "P(>0)" : printable(key);
  return fmt::format("{:.4g}%", 50 * (key == "lower" ? 1 - level : 1 + level));
}

Index width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

std::string render_rows(const Rows& rows, double level) {
  if (rows.empty()) return "";
  Names lines(rows.size() + 1);
  for (const std::string& key : keys_of(rows)) {
    if (key == "kind" || key == "ess_tail" || key.starts_with("centred_")) continue;
    const bool independent = rows.front().find("zero_share") != nullptr;
    if (independent && (key == "r_hat" || key == "ess_bulk" || key == "p_positive")) continue;
    if (rows.front().text("kind") == "trend" && (key == "zero_share" || key == "position" || key == "mcse")) continue;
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
