#include "formats/display.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

std::string short_number(std::string_view key, double value) {
  if (!std::isfinite(value)) return "-";
  if (key == "r_hat" || key == "p_positive" || key == "inclusion" || key == "missing_information")
    return fmt::format("{:.3f}", value);
  if (key == "log_evidence" || key.starts_with("z_")) return fmt::format("{:.2f}", value);
  if (key.starts_with("objective")) return fmt::format("{:.6f}", value);
  if (key.starts_with("ess_") || (std::abs(value) >= 999.95 && std::abs(value) < 1e9))
    return fmt::format("{:.0f}", value);
  if (key == "mcse" || key == "log_evidence_error" || key == "prior_rate_error" || key == "violation" ||
      key == "total_variation")
    return value >= 99.5 && value < 1e9 ? fmt::format("{:.0f}", value) : fmt::format("{:.2g}", value);
  if (key.starts_with("ratio") && std::abs(value - 1) < 0.01 && value != 1)  // With two digits of its distance from 1
    return fmt::format("{:.{}f}", value, std::min(static_cast<int>(2 - std::log10(std::abs(value - 1))), 12));
  return fmt::format("{:.4g}", value + 0.0);
}

}  // namespace

Names keys_of(const std::vector<Values>& rows) {
  Names keys;
  for (const Values& row : rows) {
    for (const auto& entry : row) {
      if (std::ranges::find(keys, entry.first) == keys.end()) keys.push_back(entry.first);
    }
  }
  return keys;
}

std::string table_cell(std::string_view key, const Value* value) {
  if (value == nullptr) return "";
  if (const auto* text = std::get_if<std::string>(value)) return printable(*text);
  if (const auto* flag = std::get_if<bool>(value)) return *flag ? "yes" : "no";
  if (const auto* real = std::get_if<double>(value)) return short_number(key, *real);
  return std::to_string(std::get<std::int64_t>(*value));
}

std::string shown_name(const Values& row) {
  const std::string name = printable(row.text("name")), kind = row.text("kind");
  if (kind == name) return "(" + name + ")";
  const std::string prefix = kind == "group_sd"                                                   ? "sd"
                             : kind == "group_correlation"                                        ? "correlation"
                             : is_one_of(kind, {"explained", "cutpoint", "spread", "genetic_sd"}) ? kind
                                                                                                  : "";
  return prefix.empty() ? name : fmt::format("({} {})", prefix, name);
}

std::string heading(const std::string& key, double level) {
  if (key == "ratio_lower" || key == "ratio_upper") return heading(key.substr(6), level);
  if (key == "missing_information") return "missing";
  if (std::isnan(level) || (key != "lower" && key != "upper")) return key == "p_positive" ? "P(>0)" : printable(key);
  return fmt::format("{:.4g}%", 50 * (key == "lower" ? 1 - level : 1 + level));
}

Names shown_keys(const std::vector<Values>& rows) {
  Names keys = keys_of(rows), hidden{"kind", "ess_tail", "scaled_estimate", "degrees_of_freedom"};
  for (const char* mark : {"imputed", "extrapolated", "new_group"}) {
    if (std::ranges::none_of(rows, [&](const Values& row) { return row.number(mark) > 0; })) hidden.emplace_back(mark);
  }
  const auto has_own_class = [](const Values& row) {
    return row.find("class") != nullptr && row.text("kind") != "spread";
  };
  if (std::ranges::none_of(rows, has_own_class)) hidden.emplace_back("class");
  std::stable_partition(keys.begin(), keys.end(),
                        [](const std::string& key) { return key == "row" || key == "label"; });
  const bool replicates =
      std::ranges::count(keys, "zero_share") > 0 || (!rows.empty() && rows[0].text("kind") == "accuracy");
  if (std::ranges::count(keys, "selected") > 0) hidden.emplace_back("statistic");
  if (std::ranges::count(keys, "ratio_lower") > 0) hidden.emplace_back("mcse");
  if (replicates) hidden.insert(hidden.end(), {"r_hat", "ess_bulk", "p_positive"});
  if (!rows.empty() && rows[0].text("kind") == "trend") hidden.insert(hidden.end(), {"zero_share", "position", "mcse"});
  std::erase_if(
      keys, [&](const std::string& key) { return key.starts_with("centred_") || std::ranges::count(hidden, key) > 0; });
  return keys;
}

}  // namespace lariat
