#include "data/files/sheets.hpp"

#include <charconv>
#include <filesystem>
#include <map>
#include <pugixml.hpp>

#include "base/text/text.hpp"
#include "data/text/cell.hpp"
#include "data/types/dates.hpp"

namespace lariat {
namespace {

using Node = pugi::xml_node;

constexpr Index kSheetColumns = 16384, kSheetRows = 1 << 20;

// Writers differ in their prefixes for the same namespaces.
std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

Node child(Node parent, std::string_view name) {
  return parent.find_child([&](Node node) { return local_name(node.name()) == name; });
}

pugi::xml_attribute attribute(Node node, std::string_view name) {
  return node.find_attribute([&](pugi::xml_attribute own) { return local_name(own.name()) == name; });
}

// Plain, or in runs of several fonts. Line breaks become spaces, as they do in a quoted cell of a text file.
std::string rich_text(Node item) {
  std::string text = child(item, "t").text().get();
  for (const Node run : item) text += local_name(run.name()) == "r" ? child(run, "t").text().get() : "";
  for (std::size_t at = 0; (at = text.find("_x000D_", at)) != std::string::npos;) text.erase(at, 7);
  std::erase(text, '\r');
  std::ranges::replace(text, '\n', ' ');
  return std::string(trim(text));
}

// A number format without its literal text, colours and locales.
std::string format_letters(std::string_view code) {
  std::string letters;
  for (std::size_t at = 0; at < code.size(); ++at) {
    if (code[at] == '"' || code[at] == '[') {
      at = std::min(code.size(), code.find(code[at] == '"' ? '"' : ']', at + 1));
    } else if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
      ++at;
    } else {
      letters += code[at];
    }
  }
  return lower_case(letters);
}

// A is 0 and AA is 26. Without a reference, a cell follows the one before.
Index column_of_reference(std::string_view reference, Index previous) {
  Index column = 0;
  for (; !reference.empty() && reference[0] >= 'A' && reference[0] <= 'Z' && column <= kSheetColumns;
       reference.remove_prefix(1))
    column = 26 * column + reference[0] - 'A' + 1;
  return column > 0 ? column - 1 : previous + 1;
}

Index row_of_reference(std::string_view reference) {
  const auto* digits = std::ranges::find_if(reference, is_digit);
  Index row = 0;
  std::from_chars(digits, reference.end(), row);
  return row;
}

}  // namespace

class Workbook::Part {
 public:
  Part(ZipArchive& archive, const std::string& member) : text_(archive.read(member).value_or("")) {
    const unsigned options = pugi::parse_default | pugi::parse_ws_pcdata_single | pugi::parse_embed_pcdata;
    if (!text_.empty() && !document_.load_buffer_inplace(text_.data(), text_.size(), options))
      archive.damaged(fmt::format("its part {} is not XML", in_quotes(member)));
  }

  /// Empty when the archive lacks the part.
  Node root() const { return document_.document_element(); }

 private:
  std::string text_;
  pugi::xml_document document_;
};

// A sheet is listed under its id, and any other part under its kind. Each target is relative to the linking part.
std::map<std::string, std::string> Workbook::parts_linked_from(const std::string& member) {
  const std::filesystem::path own(member), folder = own.parent_path();
  const Part links(archive_, folder / "_rels" / (own.filename().string() + ".rels"));
  std::map<std::string, std::string> members;
  for (const Node link : links.root()) {
    const auto path = ("/" / folder / link.attribute("Target").value()).lexically_normal();
    const std::string_view type = link.attribute("Type").value();
    const bool is_sheet = type.ends_with("/worksheet");
    members[is_sheet ? link.attribute("Id").value() : std::string(type.substr(type.rfind('/') + 1))] =
        path.relative_path();
  }
  return members;
}

Workbook::Workbook(const std::string& name, std::string_view bytes) : archive_(name, bytes) {
  const std::string main = parts_linked_from("").try_emplace("officeDocument", "xl/workbook.xml").first->second;
  require(!main.ends_with(".bin"), "{} is a binary .xlsb workbook. Save it as .xlsx, or the sheet as CSV.", name);
  const Part book(archive_, main);
  require(local_name(book.root().name()) == "workbook",
          "{} is a zip archive, but no .xlsx workbook. Unpack it, or save the sheet as CSV.", name);
  std::map<std::string, std::string> members = parts_linked_from(main);
  for (const Node sheet : child(book.root(), "sheets")) {
    const auto member = members.find(attribute(sheet, "id").value());
    if (member == members.end()) continue;  // A chart
    names_.emplace_back(sheet.attribute("name").value());
    members_.push_back(member->second);
    hidden_.push_back(std::string_view(sheet.attribute("state").as_string("visible")) != "visible");
  }
  if (names_.empty()) archive_.damaged("it lists no sheets");
  counts_from_1904_ = child(book.root(), "workbookPr").attribute("date1904").as_bool();
  read_styles(members.try_emplace("styles", "xl/styles.xml").first->second);
  read_strings(members.try_emplace("sharedStrings", "xl/sharedStrings.xml").first->second);
}

// A date is a number whose format shows a day or a year. Formats below 164 are built in.
void Workbook::read_styles(const std::string& member) {
  const Part part(archive_, member);
  std::map<int, Style> formats;
  for (const auto& [first, last] : {std::pair(14, 17), {22, 22}, {27, 31}, {34, 36}, {50, 58}}) {
    for (int id = first; id <= last; ++id) formats[id] = Style::date;
  }
  for (const int id : {18, 19, 20, 21, 32, 33}) formats[id] = Style::time;
  for (const Node format : child(part.root(), "numFmts")) {
    const std::string letters = format_letters(format.attribute("formatCode").value());
    const bool is_date = letters.find_first_of("dy") != std::string::npos || letters.find("mmm") != std::string::npos;
    formats[format.attribute("numFmtId").as_int()] = is_date                                  ? Style::date
                                                     : letters.find('h') != std::string::npos ? Style::time
                                                                                              : Style::number;
  }
  for (const Node style : child(part.root(), "cellXfs"))
    styles_.push_back(formats[style.attribute("numFmtId").as_int()]);
}

void Workbook::read_strings(const std::string& member) {
  const Part part(archive_, member);
  for (const Node item : part.root()) {
    if (local_name(item.name()) == "si") strings_.push_back(rich_text(item));
  }
}

std::string Workbook::text_of(std::string_view type, const std::string& value, std::size_t style) {
  if (type == "e") return "#N/A";
  if (type == "b") return value == "0" || value == "false" ? "FALSE" : "TRUE";
  const Style shown = style < styles_.size() ? styles_[style] : Style::number;
  if (type != "s" && (type != "n" || shown == Style::number)) return value;
  const double number = parse_number(value, Decimal::point).value_or(kNaN);
  if (type == "s") {
    if (!(number >= 0 && number < static_cast<double>(strings_.size()))) archive_.damaged("a cell's text is lost");
    const std::string& text = strings_[static_cast<std::size_t>(number)];
    archive_.count_unpacked(static_cast<double>(text.size()));
    return text;
  }
  if (shown == Style::time) return number >= 0 ? fmt::format("{:.12g}", 24 * number) : value;
  // The calendar that counts from 1900 has a 29 February in that year.
  const std::string date = iso_date(number - (counts_from_1904_ ? 24107 : number < 61 ? 25568 : 25569));
  return date.empty() ? value : date;
}

// A cell that is merged down a range such as A2:A9 belongs to each of its rows that holds anything else.
void Workbook::fill_down(Sheet& sheet, std::string_view merged) {
  const Index column = column_of_reference(merged, -1), first = row_of_reference(merged),
              last = row_of_reference(merged.substr(merged.find(':') + 1));
  auto line = std::ranges::partition_point(sheet.lines, [&](const Sheet::Line& own) { return own.number < first; });
  if (line == sheet.lines.end() || line->number != first) return;
  const auto top = std::ranges::find(line->cells, column, &Sheet::Cell::column);
  if (top == line->cells.end()) return;
  while (++line != sheet.lines.end() && line->number <= last) {
    archive_.count_unpacked(static_cast<double>(8 + top->text.size()));
    line->cells.push_back(*top);
  }
}

Sheet Workbook::read(Index which) {
  const Part part(archive_, members_[which]);
  if (part.root().empty()) archive_.damaged(fmt::format("its sheet {} is lost", in_quotes(names_[which])));
  Sheet sheet;
  Index number = 0;
  for (const Node row : child(part.root(), "sheetData")) {
    Sheet::Line line{number = row.attribute("r").as_llong(number + 1), {}};
    Index column = -1;
    for (const Node cell : row) {
      if (local_name(cell.name()) != "c") continue;
      column = column_of_reference(cell.attribute("r").value(), column);
      if (column >= kSheetColumns) archive_.damaged("a cell lies outside the sheet");
      const std::string_view type = cell.attribute("t").as_string("n");
      const std::string value(trim(child(cell, "v").text().get()));
      std::string text = type == "inlineStr" ? rich_text(child(cell, "is"))
                         : value.empty()     ? ""
                                             : text_of(type, value, cell.attribute("s").as_uint());
      if (!text.empty()) line.cells.push_back({column, std::move(text), type == "n"});
      if (value.empty() && type == "n" && !child(cell, "f").empty()) ++sheet.uncomputed;
    }
    if (number < 1 || number > kSheetRows) archive_.damaged("a row lies outside the sheet");
    if (!line.cells.empty()) sheet.lines.push_back(std::move(line));
  }
  for (const Node merged : child(part.root(), "mergeCells")) fill_down(sheet, merged.attribute("ref").value());
  return sheet;
}

}  // namespace lariat
