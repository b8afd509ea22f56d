#include "data/files/hdf5_table.hpp"

#include <filesystem>

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "base/text/unicode.hpp"
#include "data/files/hdf5.hpp"
#include "data/files/sparse_table.hpp"
#include "data/types/levels.hpp"
#include "data/types/raw_table.hpp"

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

bool is_group(hid_t file, const std::string& name) {
  return hdf5::exists(file, name) && H5Iget_type(hdf5::Handle(H5Oopen(file, name.c_str(), H5P_DEFAULT))) == H5I_GROUP;
}

Index length_of(hid_t file, const std::string& name, const std::string& source) {
  const hdf5::Shape shape = hdf5::shape_of(open_numbers(file, name, source));
  require(shape.size() == 1 || (shape.size() == 2 && std::ranges::min(shape) == 1), "{}: {} is not a vector.", source,
          in_quotes(name));
  return std::ranges::max(shape);
}

Column read_vector(hid_t file, const std::string& name, const std::string& source, std::optional<Range> rows) {
  const Index length = length_of(file, name, source);
  if (!rows) return {name, hdf5::read_dataset(file, name).numbers};
  const hdf5::Handle dataset = open_numbers(file, name, source);
  hdf5::Shape size = hdf5::shape_of(dataset), start(size.size());
  const Index axis = size[0] == length ? 0 : 1;
  std::tie(start[axis], size[axis]) = std::pair(rows->first, rows->size());
  Column column{name, Numbers(rows->size())};
  hdf5::read_box(dataset, start, size, column.values.data());
  return column;
}

// Where a category's codes and labels are. AnnData 0.7 keeps the labels of all its columns in one group.
std::pair<std::string, std::string> codes_and_labels(hid_t file, const std::string& path) {
  if (hdf5::exists(file, path + "/codes")) return {path + "/codes", path + "/categories"};
  const std::string apart = "/obs/__categories" + path.substr(path.rfind('/'));
  if (hdf5::exists(file, apart)) return {path, apart};
  return {hdf5::exists(file, path + "/mask") ? path + "/values" : path, ""};
}

Array in_utf8(Array array, const std::string& path) {
  require(std::ranges::all_of(array.text, is_utf8),
          "{} in the HDF5 file holds text that is not UTF-8. Decode it, and save it again.", in_quotes(path));
  return array;
}

// AnnData keeps a category as codes and their labels, and a column with gaps as values and a mask.
Column read_annotation(hid_t file, const std::string& path, const std::string& name, std::optional<Range> rows) {
  const auto [of_values, of_labels] = codes_and_labels(file, path);
  const bool is_coded = !of_labels.empty(), is_masked = hdf5::exists(file, path + "/mask");
  const Array values = hdf5::read_dataset(file, of_values);
  const Array labels = in_utf8(is_coded ? hdf5::read_dataset(file, of_labels) : values, path);
  const Numbers mask = is_masked ? hdf5::read_dataset(file, path + "/mask").numbers : Numbers();
  const auto count = static_cast<Index>(values.numbers.size() + values.text.size());
  RawColumn raw(name, {}, is_coded || labels.is_text);
  if (is_coded) raw.declare(labels.text);
  for (const Index i : indices_of(rows.value_or(Range{0, count}))) {
    if (i >= count || (is_coded && values.is_text)) throw hdf5::Failure(in_quotes(path) + " has the wrong shape");
    const double code = is_coded ? values.numbers[i] : static_cast<double>(i);
    const bool is_gap = !(code >= 0 && code < static_cast<double>(labels.numbers.size() + labels.text.size())) ||
                        (i < std::ssize(mask) && mask[i] != 0);
    const auto k = static_cast<Index>(is_gap ? 0 : code);
    is_gap ? raw.add(kNaN) : labels.is_text ? raw.add(labels.text[k]) : raw.add(labels.numbers[k]);
  }
  if (raw.words.empty()) return {name, std::move(raw.values)};
  Names ignored;
  Column column = as_levels(raw, Merging::none, ignored);
  if (is_coded) {
    column.origin = std::make_shared<const ColumnOrigin>(
        ColumnOrigin{.reading = {ColumnType::category}, .declared_levels = declared_levels_of(raw, column)});
  }
  return column;
}

std::vector<Column> read_vectors(hid_t file, const Names& names, const std::string& source, std::optional<Range> rows) {
  std::vector<Column> columns;
  for (const std::string& name : names) {
    const std::string path = name.starts_with('/') ? name : "/obs/" + name;
    if (name.empty() || !hdf5::exists(file, path) || std::ranges::count(columns, name, &Column::name) > 0) continue;
    columns.push_back(path.starts_with("/obs/") ? read_annotation(file, path, name, rows)
                                                : read_vector(file, path, source, rows));
  }
  return columns;
}

// From the matrix's own attribute, or else as AnnData names its variables.
Names names_for(hid_t file, hid_t matrix, const std::string& name) {
  if (H5Aexists(matrix, "names") > 0) return in_utf8(hdf5::read_attribute(matrix, "names"), name).text;
  const std::string variables = name == "/raw/X"                               ? "/raw/var"
                                : name == "/X" || name.starts_with("/layers/") ? "/var"
                                                                               : "";
  if (variables.empty() || !is_group(file, variables)) return {};
  const hdf5::Handle group(H5Gopen2(file, variables.c_str(), H5P_DEFAULT));
  const Names index = H5Aexists(group, "_index") > 0 ? hdf5::read_attribute(group, "_index").text : Names();
  if (index.size() != 1) return {};
  return in_utf8(hdf5::read_dataset(group, index[0] + (is_group(group, index[0]) ? "/values" : "")), variables).text;
}

Table read_compressed(hid_t file, const std::string& path, const std::string& name) {
  const hdf5::Handle group(H5Gopen2(file, name.c_str(), H5P_DEFAULT));
  const auto attribute = [&](const char* newer, const char* older) {
    const char* key = H5Aexists(group, newer) > 0 ? newer : older;
    return H5Aexists(group, key) > 0 ? hdf5::read_attribute(group, key) : Array();
  };
  const std::string kind = joined(attribute("encoding-type", "h5sparse_format").text, "");
  const Numbers shape = attribute("shape", "h5sparse_shape").numbers;
  require((kind.starts_with("csr") || kind.starts_with("csc")) && shape.size() == 2 && shape[0] > 0 && shape[1] > 0 &&
              shape[0] + shape[1] < 1e15,
          "{} is a group, but not a CSR or CSC matrix as AnnData stores one.", path);
  return table_of_compressed(path, static_cast<Index>(shape[0]), static_cast<Index>(shape[1]), kind.starts_with("csr"),
                             hdf5::read_dataset(group, "indptr").numbers, hdf5::read_dataset(group, "indices").numbers,
                             hdf5::read_dataset(group, "data").numbers, names_for(file, group, name));
}

// A dense matrix. It is taken as stored by columns if only then the first of the vectors has a value for each row.
struct StoredMatrix {
  StoredMatrix(hid_t file, const std::string& path, const std::string& name, const Names& vectors)
      : dataset(open_numbers(file, name, file_of(path))), shape(hdf5::shape_of(dataset)) {
    require(shape.size() == 2 && std::ranges::min(shape) > 0, "{} is not a matrix.", path);
    const auto first = std::ranges::find_if(vectors, [&](const std::string& own) {
      return own.starts_with('/') && !own.starts_with("/obs/") && hdf5::exists(file, own);
    });
    const Index length = first == vectors.end() ? shape[0] : length_of(file, *first, file_of(path));
    by_rows = length == shape[0] || length != shape[1];
    if (!by_rows) std::swap(shape[0], shape[1]);
    require(shape[1] <= kMaxColumns, "{} has {} columns, and the limit is {}.", path, shape[1], kMaxColumns);
  }

  void read(Range rows, std::vector<Column>& columns) const {
    for (Index j = 0; j < shape[1] && !by_rows; ++j)
      hdf5::read_box(dataset, {j, rows.first}, {1, rows.size()}, columns[j].values.data());
    const Index step = std::max<Index>(1, (Index{1} << 17) / shape[1]);
    Numbers box(step * shape[1]);
    for (Index k = 0; k < blocks_of(rows.size(), step) && by_rows; ++k) {
      const Range part = rows.block(k, step);
      hdf5::read_box(dataset, {part.first, 0}, {part.size(), shape[1]}, box.data());
      for (Index j = 0; j < shape[1]; ++j) {
        for (Index i = 0; i < part.size(); ++i) columns[j].values[part.first - rows.first + i] = box[i * shape[1] + j];
      }
    }
  }

  hdf5::Handle dataset;
  hdf5::Shape shape;  // Rows, and then columns
  bool by_rows;
};

Table read_dense(hid_t file, const std::string& path, const std::string& name, const Names& vectors,
                 std::optional<Range> wanted) {
  const StoredMatrix matrix(file, path, name, vectors);
  const Range rows = wanted.value_or(Range{0, matrix.shape[0]});
  const Index count = matrix.shape[1];
  require_memory(8.0 * static_cast<double>(rows.size()) * static_cast<double>(count), "reading " + path,
                 "Use `data-layout sharded`, or fewer rows or columns");
  Table table{path, {}};
  if (!matrix.by_rows)
    table.notes.push_back(fmt::format("Took {} as stored by columns, as R and Julia store a matrix.", path));
  const Names names = names_for(file, matrix.dataset, name);
  require(names.empty() || std::ssize(names) == count, "{} has {} names for its {} columns.", path, names.size(),
          count);
  for (Index j = 0; j < count; ++j)
    table.columns.push_back({names.empty() ? fmt::format("V{}", j + 1) : names[j], Numbers(rows.size())});
  matrix.read(rows, table.columns);
  if (wanted)
    table.origin = std::make_shared<const TableOrigin>(TableOrigin{indices_of({rows.first + 1, rows.last + 1}), "row"});
  return table;
}

// Calls use(file, the matrix's name in it).
template <class Use>
auto with_matrix(const std::string& path, Use use) {
  const hdf5::Quiet quiet;
  const std::string file = file_of(path), name = file == path ? "/X" : path.substr(file.size() + 1);
  require(H5Fis_hdf5(file.c_str()) > 0, "cannot read {}: {} is missing, or is not an HDF5 file.", path, file);
  try {
    return use(hdf5::open_file(file), name);
  } catch (const hdf5::Failure& failure) {
    throw InputError(fmt::format("{} is truncated or damaged: {}.", file, failure.what()));
  }
}

}  // namespace

std::string file_of(const std::string& path) {
  std::error_code error;
  return std::filesystem::exists(path, error) ? path : path.substr(0, path.rfind(":/"));
}

bool names_hdf5_matrix(const std::string& path) { return file_of(path) != path || lower_case(path).ends_with(".h5ad"); }

Table read_hdf5_table(const std::string& path, const Names& vectors, std::optional<Range> rows) {
  return with_matrix(path, [&](hid_t file, const std::string& name) {
    Table table =
        is_group(file, name) ? read_compressed(file, path, name) : read_dense(file, path, name, vectors, rows);
    std::ranges::move(read_vectors(file, vectors, file_of(path), rows), std::back_inserter(table.columns));
    return table;
  });
}

Indices dense_hdf5_shape(const std::string& path, const Names& vectors) {
  return with_matrix(path, [&](hid_t file, const std::string& name) {
    return is_group(file, name) ? Indices() : StoredMatrix(file, path, name, vectors).shape;
  });
}

}  // namespace lariat
