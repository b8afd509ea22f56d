#include "data/hdf5_table.hpp"

#include <filesystem>

#include "base/memory.hpp"
#include "base/text.hpp"
#include "data/hdf5.hpp"

namespace lariat {
namespace {

hdf5::Handle open_numbers(hid_t file, const std::string& name, const std::string& source) {
  const hid_t id = H5Dopen2(file, name.c_str(), H5P_DEFAULT);
  require(id >= 0, "{} has no dataset {}.{}", source, in_quotes(name),
          suggest(name.substr(1), hdf5::member_names(file)));
  hdf5::Handle dataset(id);
  const H5T_class_t kind = H5Tget_class(hdf5::Handle(H5Dget_type(dataset)));
  require(kind == H5T_FLOAT || kind == H5T_INTEGER, "{}: {} does not hold numbers.", source, in_quotes(name));
  return dataset;
}

Column read_vector(hid_t file, const std::string& name, const std::string& source) {
  const hdf5::Shape shape = hdf5::shape_of(open_numbers(file, name, source));
  require(shape.size() == 1 || (shape.size() == 2 && std::ranges::min(shape) == 1), "{}: {} is not a vector.", source,
          in_quotes(name));
  return {name, hdf5::read_dataset(file, name).numbers};
}

void read_columns(hid_t dataset, const hdf5::Shape& shape, bool by_rows, std::vector<Column>& columns) {
  const Index step = std::max<Index>(1, (Index{1} << 17) / shape[1]);
  Numbers box(step * shape[1]);
  for (Index k = 0; k < blocks_of(shape[0], step); ++k) {
    const Range part = Range{0, shape[0]}.block(k, step);
    hdf5::read_box(dataset, {part.first, 0}, {part.size(), shape[1]}, box.data());
    for (Index j = 0; j < shape[1]; ++j) {
      for (Index i = 0; i < part.size(); ++i)
        (by_rows ? columns[j].values[part.first + i] : columns[part.first + i].values[j]) = box[i * shape[1] + j];
    }
  }
}

Table read_matrix(hid_t file, const std::string& path, const Names& vectors) {
  const std::string source = file_of(path);
  const hdf5::Handle dataset = open_numbers(file, path.substr(source.size() + 1), source);
  const hdf5::Shape shape = hdf5::shape_of(dataset);
  require(shape.size() == 2 && std::ranges::min(shape) > 0, "{} is not a matrix.", path);
  require_memory(8.0 * static_cast<double>(shape[0]) * static_cast<double>(shape[1]), "reading " + path,
                 "Use fewer rows or columns");
  std::vector<Column> extra;
  for (const std::string& name : vectors) {
    if (name.starts_with('/') && H5Lexists(file, name.c_str(), H5P_DEFAULT) > 0)
      extra.push_back(read_vector(file, name, source));
  }
  Table table{path, {}};
  const bool by_rows =
      extra.empty() || std::ssize(extra[0].values) == shape[0] || std::ssize(extra[0].values) != shape[1];
  if (!by_rows)
    table.notes.push_back(fmt::format("Took {} as stored by columns, as R and Julia store a matrix.", path));
  const Index rows = shape[by_rows ? 0 : 1], count = shape[by_rows ? 1 : 0];
  require(count <= 1'000'000, "{} has {} columns, and the limit is 1000000.", path, count);
  const Names names = H5Aexists(dataset, "names") > 0 ? hdf5::read_attribute(dataset, "names").text : Names();
  require(names.empty() || std::ssize(names) == count, "{} has {} names for its {} columns.", path, names.size(),
          count);
  for (Index j = 0; j < count; ++j)
    table.columns.push_back({names.empty() ? fmt::format("V{}", j + 1) : names[j], Numbers(rows)});
  read_columns(dataset, shape, by_rows, table.columns);
  std::ranges::move(extra, std::back_inserter(table.columns));
  return table;
}

}  // namespace

std::string file_of(const std::string& path) {
  std::error_code error;
  return std::filesystem::exists(path, error) ? path : path.substr(0, path.rfind(":/"));
}

Table read_hdf5_table(const std::string& path, const Names& vectors) {
  const hdf5::Quiet quiet;
  const std::string file = file_of(path);
  require(H5Fis_hdf5(file.c_str()) > 0, "cannot read {}: {} is missing, or is not an HDF5 file.", path, file);
  try {
    return read_matrix(hdf5::open_file(file), path, vectors);
  } catch (const hdf5::Failure& failure) {
    throw InputError(fmt::format("{} is truncated or damaged: {}.", file, failure.what()));
  }
}

}  // namespace lariat
