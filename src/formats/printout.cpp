#include "formats/printout.hpp"

#include <cmath>
#include <set>

#include "base/text/text.hpp"
#include "formats/display.hpp"
#include "formats/overview.hpp"

namespace lariat {
namespace {

using Rows = std::vector<Values>;

constexpr std::size_t kMostShown = 40;

// They are then not ranked among the other coefficients.
Rows with_treatments_first(const Result& result) {
  Rows rows = result.parameters;
  const std::string names = ", " + result.facts.text("treatment") + ", ";
  for (Values& row : rows) {
    if (row.text("kind") == "coefficient" && names.find(", " + row.text("name") + ", ") != std::string::npos)
      row.set("kind", "treatment");
  }
  std::stable_partition(rows.begin(), rows.end(), [](const Values& row) { return row.text("kind") == "treatment"; });
  return rows;
}

// The sections that stand in for the parameters, when a result has one.
const Rows& main_rows(const Result& result, bool as_csv) {
  const Names in_table{"steps", "comparison", "predictions", "effects", "path", "devices"},
      in_csv{"comparison", "predictions", "effects", "path", "devices", "changes", "probabilities"};
  for (const std::string& name : as_csv ? in_csv : in_table) {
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
    for (const Values& row : rows) cells.push_back(key == "name" ? shown_name(row) : table_cell(key, row.find(key)));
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

std::string render_facts(const std::vector<Fact>& facts) {
  std::size_t width = 0;
  for (const Fact& fact : facts) width = std::max(width, fact.label.size());
  std::string out;
  for (const Fact& fact : facts) out += fmt::format("{:{}}  {}\n", printable(fact.label), width, fact.text);
  return out;
}

// A long table is cut to its strongest coefficients, between the intercept and the other parameters.
std::string render_parameters(const Rows& parameters, double level, const std::string& for_all) {
  const Indices order = by_strength(parameters);
  if (order.size() <= kMostShown) return render_rows(parameters, level);
  Rows shown(parameters.begin(), parameters.begin() + std::ranges::min(order));
  const auto is_zero = [&](Index j) {
    return parameters[j].number("estimate") == 0 && parameters[j].find("mean") == nullptr;
  };
  const std::size_t count = std::find_if(order.begin(), order.begin() + kMostShown, is_zero) - order.begin();
  for (const Index j : std::span(order).first(count)) shown.push_back(parameters[j]);
  shown.insert(shown.end(), parameters.begin() + std::ranges::max(order) + 1, parameters.end());
  return render_rows(shown, level) +
         fmt::format("These are the strongest {} of {} coefficients{}. For all of them, {}.\n", count, order.size(),
                     count < kMostShown ? ", and the others are 0" : "", for_all);
}

}  // namespace

std::string csv_of(const Result& result) { return render_csv(main_rows(result, true)); }

std::string printout(const Result& result, const std::string& for_all) {
  const Rows& rows = main_rows(result, false);
  const double level = result.facts.number("level");
  Names parts{render_facts(overview_of(result))};
  const auto contrasts = std::ranges::find(result.sections, "contrasts", &Section::name);
  if (contrasts != result.sections.end() && contrasts->rows.size() <= 2 * kMostShown)
    parts.push_back(render_rows(contrasts->rows, level));
  const Rows shown_rows = &rows == &result.parameters ? with_treatments_first(result) : Rows();
  parts.push_back(&rows != &result.parameters ? render_rows(rows, level)
                  : for_all.empty()           ? render_rows(shown_rows, level)
                                              : render_parameters(shown_rows, level, for_all));
  for (const Section& section : result.sections) {
    const std::set<std::string> shown{"knots",         "changes", "change_points",   "holdout",
                                      "credible_sets", "ranking", "quartile_changes"};
    if (shown.contains(section.name)) parts.push_back(render_rows(section.rows, level));
  }
  parts.push_back(render_facts(facts_of(result.diagnostics)));
  std::erase(parts, "");
  return joined(parts, "\n");
}

}  // namespace lariat
