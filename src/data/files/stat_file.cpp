#include "data/files/stat_file.hpp"

#include <filesystem>

#include "base/text/text.hpp"
#include "data/files/stat_calendar.hpp"
#include "data/text/byte_source.hpp"
#include "data/text/heading.hpp"
#include "data/types/dates.hpp"
#include "data/types/raw_table.hpp"

namespace lariat {
namespace {

using ValueLabels = std::map<std::string, std::string>;

bool labels_every_value(const ValueLabels& labels, const Numbers& values) {
  return std::ranges::all_of(
      values, [&](double value) { return std::isnan(value) || labels.contains(fmt::format("{}", value)); });
}

// A label is a word even if it looks like a number or a gap.
void add_labelled(RawColumn& column, const ValueLabels& labels, const std::string& code) {
  const auto label = labels.find(code);
  label == labels.end() || label->second.empty() ? column.add(code) : column.add_word(label->second);
}

// Codes that are text have no order of their own.
Names labels_by_code(const ValueLabels& labels) {
  std::map<double, std::string> ordered;
  for (const auto& [code, label] : labels) {
    if (const std::optional<double> number = parse_number(code, Decimal::point)) ordered[*number] = label;
  }
  Names names;
  for (const auto& entry : ordered) names.push_back(entry.second);
  return names;
}

// Labels on only some values, such as the ends of a scale, leave the numbers as they are. New rows are read as the
// training rows were, whichever of their codes have labels.
bool takes_labels(const StatVariable& variable, const ValueLabels& labels, const ReadPlan& plan) {
  const Reading* stored = plan.is_for_new_rows() ? plan.stored_for(variable.name) : nullptr;
  if (labels.empty() || (stored != nullptr && stored->type == ColumnType::category)) return !labels.empty();
  const auto is_amount = [](const auto& entry) { return is_value(entry.second); };
  return labels_every_value(labels, variable.numbers) && (stored == nullptr || std::ranges::all_of(labels, is_amount));
}

void fill_column(RawTable& table, RawColumn& column, const StatVariable& variable, const ValueLabels& labels,
                 StatFormat program, const ReadPlan& plan) {
  const std::optional<Calendar> calendar = calendar_of(variable.format, program);
  const bool is_labelled = takes_labels(variable, labels, plan);
  if (is_labelled && !plan.is_for_new_rows()) column.declare(labels_by_code(labels));
  for (const std::string& text : variable.texts) add_labelled(column, labels, text);
  for (const double value : variable.numbers) {
    const std::string date = calendar ? iso_date(calendar->days(value)) : "";
    if (!date.empty()) {
      column.add_word(date);
    } else if (is_labelled && !std::isnan(value)) {
      add_labelled(column, labels, fmt::format("{}", value));
    } else {
      column.add(value);
    }
  }
  if (labels.empty() || is_labelled || plan.is_for_new_rows()) return;
  table.notes.push_back(
      fmt::format("Only some values of {} have labels, so it is read as numbers.", in_quotes(column.name)));
}

std::map<std::string, ValueLabels> catalogue_beside(std::filesystem::path path) {
  for (const auto& tried : {path.replace_extension(".sas7bcat"), path.parent_path() / "formats.sas7bcat"}) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(tried, ignored))
      return parse_stat_file(tried, ByteSource(tried).all(), StatFormat::sas_catalogue, ReadSettings().encoding).labels;
  }
  return {};
}

}  // namespace

bool is_stat_file(std::string_view start) { return stat_format_of(start).has_value(); }

Table read_stat_file(const std::string& name, std::string_view bytes, const ReadPlan& plan) {
  const StatFormat program = stat_format_of(bytes).value();
  require(program != StatFormat::sas_catalogue, "{} is a SAS catalogue of labels. Name the .sas7bdat file beside it.",
          name);
  // Such a file does not say how many rows it has, but it is written in whole cards.
  require(program != StatFormat::sas_transport || bytes.size() % 80 == 0, "{} is damaged or cut short. Save it again.",
          name);
  StatContents contents = parse_stat_file(name, bytes, program, plan.settings.encoding);
  if (program == StatFormat::sas) contents.labels = catalogue_beside(name);
  Names names;
  for (const StatVariable& variable : contents.variables) names.push_back(variable.name);
  RawTable table(name, names, {Decimal::point}, plan);
  for (std::size_t j = 0; j < names.size(); ++j) {
    const StatVariable variable = std::move(contents.variables[j]);
    fill_column(table, table.columns[j], variable, contents.labels[variable.label_set], program, plan);
    require(table.columns[j].rows() == table.columns[0].rows(), "{} is damaged: its variables differ in length.", name);
  }
  table.origin.weights = contents.weights;
  return std::move(table).finish();
}

}  // namespace lariat
