#include "formats/result_file.hpp"

#include <unistd.h>

#include <cstring>

#include "base/text/text.hpp"
#include "formats/json.hpp"
#include "formats/migrate/upgrade.hpp"
#include "formats/netcdf_group.hpp"
#include "formats/output_kinds.hpp"
#include "formats/privacy.hpp"
#include "lariat/lariat.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

using hdf5::Handle;

// A run of a draw's columns that is one array in the file.
struct Variable {
  std::string group, name, axis;
  Range columns;

  hdf5::Shape shape(Index chains, Index draws) const {
    return axis.empty() ? hdf5::Shape{chains, draws} : hdf5::Shape{chains, draws, columns.size()};
  }
};

std::vector<Variable> variables_of(const Layout& layout) {
  std::vector<Variable> variables;
  for (Index first = 0, last = 0; first < layout.parameters(); first = last) {
    const std::string& kind = layout.kinds[first];
    while (last < layout.parameters() && layout.kinds[last] == kind) ++last;
    const std::string axis = kind == "coefficient" ? "predictor"
                             : kind == "trend"     ? "position"
                             : last - first > 1    ? kind + "_name"
                                                   : "";
    variables.push_back({"posterior", kind == "coefficient" ? "beta" : kind, axis, {first, last}});
  }
  for (Index j = layout.parameters(); j < layout.width(); ++j) {
    variables.push_back({"sample_stats", layout.statistics[j - layout.parameters()], "", {j, j + 1}});
  }
  return variables;
}

// Calls visit(start, size, rows) for each chain's part of these draws. `rows` counts from the first of them.
template <class Visit>
void for_each_box(Range draws, Index length, const Variable& variable, Visit visit) {
  for (Index first = draws.first; first < draws.last;) {
    const Index count = std::min(draws.last - first, length - first % length);
    const hdf5::Shape size = variable.shape(1, count);
    hdf5::Shape start{first / length, first % length};
    start.resize(size.size());
    visit(start, size, Range{first - draws.first, first - draws.first + count});
    first += count;
  }
}

void write_draws(hid_t file, const DrawTable& table) {
  const Layout& layout = table.layout();
  const Index length = table.count() / table.chains();
  const std::vector<Variable> variables = variables_of(layout);
  std::map<std::string, NetcdfGroup> groups;
  std::vector<Handle> datasets;
  for (const Variable& variable : variables) {
    NetcdfGroup& group = groups.try_emplace(variable.group, file, variable.group).first->second;
    Names axes{"chain", "draw"};
    if (!variable.axis.empty()) {
      Names labels;
      for (const Index j : indices_of(variable.columns)) labels.push_back(layout.label(j));
      group.add_axis(variable.axis, {{variable.columns.size()}, {}, labels, true});
      axes.push_back(variable.axis);
    }
    datasets.push_back(group.add_variable(variable.name, H5T_IEEE_F64LE, axes, variable.shape(table.chains(), length)));
  }
  table.for_each_run([&](Index chain, Index first, const Numbers& rows) {
    const Index count = std::ssize(rows) / layout.width();
    for (std::size_t k = 0; k < variables.size(); ++k) {
      const Range columns = variables[k].columns;
      Numbers box(count * columns.size());
      for (Index i = 0; i < count; ++i)
        std::copy_n(&rows[i * layout.width() + columns.first], columns.size(), &box[i * columns.size()]);
      const hdf5::Shape size = variables[k].shape(1, count);
      hdf5::Shape start{chain, first};
      start.resize(size.size());
      hdf5::write_box(datasets[k], start, size, box.data());
    }
  });
}

Layout stored_layout(hid_t file, const Result& result) {
  Layout layout;
  for (const Values& row : result.parameters) {
    layout.add(row.text("name"), row.text("kind"));
    if (!row.text("class").empty() && row.text("kind") != "spread") layout.classes.push_back(row.text("class"));
  }
  if (layout.names.empty()) throw hdf5::Failure("its draws have no names");
  if (hdf5::exists(file, "sample_stats"))
    layout.statistics = hdf5::member_names(Handle(H5Gopen2(file, "sample_stats", H5P_DEFAULT)));
  std::erase_if(layout.statistics, [](const std::string& name) { return name == "chain" || name == "draw"; });
  return layout;
}

std::shared_ptr<DrawTable> read_draws(hid_t file, const Layout& layout) {
  const std::vector<Variable> variables = variables_of(layout);
  std::vector<Handle> datasets;
  for (const Variable& variable : variables)
    datasets.emplace_back(H5Dopen2(file, (variable.group + "/" + variable.name).c_str(), H5P_DEFAULT));
  hdf5::Shape shape = hdf5::shape_of(datasets.front());
  shape.resize(2);
  hsize_t file_bytes = 0;
  hdf5::check(H5Fget_filesize(file, &file_bytes));
  // Even compressed by another tool, draws cannot be a thousand times the file.
  const double bytes =
      8.0 * static_cast<double>(shape[0]) * static_cast<double>(shape[1]) * static_cast<double>(layout.width());
  for (std::size_t k = 0; k < variables.size(); ++k) {
    if (std::ranges::min(shape) < 1 || bytes > 1e3 * static_cast<double>(file_bytes) ||
        hdf5::shape_of(datasets[k]) != variables[k].shape(shape[0], shape[1])) {
      throw hdf5::Failure(fmt::format("{} has the wrong shape", in_quotes(variables[k].name)));
    }
  }

  auto table = std::make_shared<DrawTable>(layout, shape[0] * shape[1], shape[0], "");
  for (Index page = 0; !table->is_full(); ++page) {
    const Range draws = Range{0, table->count()}.block(page, table->page_rows());
    Numbers rows(draws.size() * layout.width());
    for (std::size_t k = 0; k < variables.size(); ++k) {
      const Range columns = variables[k].columns;
      for_each_box(draws, shape[1], variables[k], [&](auto& start, auto& size, Range part) {
        Numbers box(part.size() * columns.size());
        hdf5::read_box(datasets[k], start, size, box.data());
        for (Index i = 0; i < part.size(); ++i) {
          std::copy_n(&box[i * columns.size()], columns.size(),
                      &rows[(part.first + i) * layout.width() + columns.first]);
        }
      });
    }
    table->append_rows(rows);
  }
  return table;
}

// One array for each key.
Record columns_of(const std::vector<Values>& rows) {
  Record record;
  Values all;
  for (const Values& row : rows) {
    if (row.end() - row.begin() != all.end() - all.begin()) all.merge(row);
  }
  for (const auto& [key, first] : all) {
    std::string name = key;
    std::ranges::replace(name, '/', '|');  // A key may hold a class's label, and HDF5 takes a slash for a group.
    Array& column = record[name] = {{std::ssize(rows)}, {}, {}, std::holds_alternative<std::string>(first), {"row"}};
    for (const Values& row : rows) {
      if (column.is_text) column.text.push_back(row.text(key));
      if (!column.is_text) column.numbers.push_back(row.number(key));
    }
  }
  return record;
}

void write_root(hid_t file, const ResultFile& contents) {
  const Values& facts = contents.result.facts;
  hdf5::write_attribute(file, "lariat_format", std::int64_t{kFormatVersion});
  hdf5::write_attribute(file, "version", hdf5::scalar(version()));
  hdf5::write_attribute(file, "command_line", hdf5::scalar(command_line_to_share(contents)));
  for (const char* name : {"seed", "ranks"}) {
    const auto* whole = std::get_if<std::int64_t>(facts.find(name));
    if (whole != nullptr) hdf5::write_attribute(file, name, *whole);
  }
  for (const char* name : {"device", "data_hash"}) hdf5::write_attribute(file, name, hdf5::scalar(facts.text(name)));
}

int format_of(const std::string& path, hid_t file) {
  require(H5Aexists(file, "lariat_format") > 0, "{} is an HDF5 file, but not a Lariat result.", path);
  const Array format = hdf5::read_attribute(file, "lariat_format");
  if (format.numbers.size() != 1) throw hdf5::Failure("its format is not a number");
  require(format.numbers[0] <= kFormatVersion,
          "{} has format {}, and this Lariat reads up to format {}. Upgrade Lariat.", path, format.numbers[0],
          kFormatVersion);
  return static_cast<int>(std::max(format.numbers[0], 0.0));
}

}  // namespace

void write_result_file(const std::string& path, const ResultFile& contents) {
  const Result result = result_to_share(contents);
  StagedFile staged({path, kind_of_result(result.facts)}, readers_of(contents.keeps_data));
  const hdf5::Quiet quiet;
  errno = 0;
  try {
    Handle file = hdf5::create_file(staged.path());
    write_root(file, contents);
    if (contents.draws) write_draws(file, *contents.draws);
    for (const auto& [name, record] : contents.records) {
      if (contents.keeps_data || !holds_rows(name, result)) NetcdfGroup(file, name).add_record(record);
    }
    for (const Section& section : result.sections) NetcdfGroup(file, section.name).add_record(columns_of(section.rows));
    NetcdfGroup(file, "summary").add_record(columns_of(result.parameters));
    NetcdfGroup(file, "run").add_record({{"json", {{1}, {}, {to_json(result)}, true}}});
    if (contents.add_groups) contents.add_groups(file);
    hdf5::check(H5Fflush(file, H5F_SCOPE_GLOBAL));
    file.close();
  } catch (const hdf5::Failure& failure) {
    throw RunError(fmt::format("cannot write {}: {}.", path, errno != 0 ? std::strerror(errno) : failure.what()));
  }
  staged.commit();
}

ResultFile read_result_file(const std::string& path, const Names& records, WithDraws with_draws) {
  if (access(path.c_str(), R_OK) != 0) throw InputError(fmt::format("cannot read {}: {}.", path, std::strerror(errno)));
  const hdf5::Quiet quiet;
  require(H5Fis_hdf5(path.c_str()) > 0, "{} is not a Lariat result. Commands write one with `output FILE.h5`.", path);
  try {
    const Handle file = hdf5::open_file(path);
    const int format = format_of(path, file);
    const Array json = hdf5::read_dataset(file, "run/json");
    const std::optional<Result> result = json.text.size() == 1 ? from_json(json.text[0]) : std::nullopt;
    if (!result) throw hdf5::Failure("its summary does not parse");
    ResultFile contents{*result, nullptr, {}, ""};
    for (const std::string& name : records) {
      if (hdf5::exists(file, name)) contents.records[name] = read_record(file, name);
    }
    upgrade(contents.records, format,
            [&](const std::string& name) { return hdf5::exists(file, name) ? read_record(file, name) : Record(); });
    contents.keeps_data = hdf5::exists(file, "predictions") ||
                          std::ranges::any_of(Names{"observed_data", "map"}, [&](const std::string& name) {
                            return hdf5::exists(file, name) && holds_rows(name, *result);
                          });
    if (with_draws == WithDraws::yes && hdf5::exists(file, "posterior"))
      contents.draws = read_draws(file, stored_layout(file, *result));
    return contents;
  } catch (const hdf5::Failure& failure) {
    throw InputError(fmt::format("{} is truncated or damaged: {}.", path, failure.what()));
  }
}

}  // namespace lariat
