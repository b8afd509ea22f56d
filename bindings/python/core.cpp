// The extension module. It passes words and tables in and JSON and arrays out; the package around it does the rest.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "api/frontend/arrays.hpp"
#include "api/frontend/call.hpp"
#include "api/frontend/frame.hpp"
#include "api/frontend/spelling.hpp"

namespace lariat {
namespace {

namespace nb = nanobind;
using Names = std::vector<std::string>;
using InVector = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using InMatrix = nb::ndarray<const double, nb::ndim<2>, nb::device::cpu>;
using OutArray = nb::ndarray<nb::numpy, double>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

// Python holds these, so that the library's threads never hold anything of Python's.
struct HeldTable {
  std::shared_ptr<const Table> table;
};

struct HeldResult {
  std::shared_ptr<const Result> result;
};

std::string spell_in_python(std::string_view name, std::string_view value) {
  return spell_as_keyword(name == "lambda" ? "lambda_" : name, value, "=");
}

// Text from a file or a message that was cut short need not be whole UTF-8.
nb::object decoded(const std::string& text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

std::span<const double> span_over(const InVector& values) { return {values.data(), values.size()}; }
Numbers copy_of(const InVector& values) { return {values.data(), values.data() + values.size()}; }

std::optional<OutArray> handed_over(std::optional<Array> array) {
  if (!array) return std::nullopt;
  auto* numbers = new Numbers(std::move(array->numbers));
  const std::vector<std::size_t> shape(array->shape.begin(), array->shape.end());
  return OutArray(numbers->data(), shape.size(), shape.data(),
                  nb::capsule(numbers, [](void* own) noexcept { delete static_cast<Numbers*>(own); }));
}

std::optional<Array> draws_of(const Result& result) {
  if (!result.draws) return std::nullopt;
  const Index count = result.draws->count(), chains = result.draws->chains(), width = std::ssize(result.parameters);
  Array all{{width, chains, count / chains}};
  all.numbers.reserve(width * count);
  for (Index j = 0; j < width; ++j) {
    const Numbers one = result.draws->parameter(j);
    all.numbers.insert(all.numbers.end(), one.begin(), one.end());
  }
  return all;
}

template <class Make>
auto unlocked(Make make) {
  const nb::gil_scoped_release released;
  const SpellerScope scope(spell_in_python);
  return spelled(make);
}

void raise_in_python(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const char* kind = error.status() == InputError::kStatus ? "InputError" : "RunError";
    PyErr_SetObject(nb::module_::import_("lariat._errors").attr(kind).ptr(), decoded(error.what()).ptr());
  }
}

void bind_tables(nb::module_& module) {
  const nb::class_<HeldTable> table(module, "Table");
  nb::class_<Frame>(module, "Frame")
      .def(nb::init<std::string, bool>())
      .def("add_numbers", [](Frame& frame, const std::string& name,
                             const InVector& values) { frame.add_numbers(name, copy_of(values)); })
      .def("add_text", [](Frame& frame, const std::string& name, const InVector& codes, Names labels,
                          bool is_category) { frame.add_text(name, copy_of(codes), std::move(labels), is_category); })
      .def("add_dates",
           [](Frame& frame, const std::string& name, const InVector& days) { frame.add_dates(name, span_over(days)); })
      .def("add_matrix",
           [](Frame& frame, const Names& names, const InMatrix& x) {
             if (names.size() != x.shape(1)) throw InputError("a matrix needs a name for each column.");
             frame.add_matrix(names, x.data(), static_cast<Index>(x.shape(0)), x.stride(0), x.stride(1));
           })
      .def("add_sparse",
           [](Frame& frame, const Names& names, Index rows, bool by_rows, const InVector& starts,
              const InVector& places, const InVector& values) {
             frame.add_sparse(names, rows, by_rows, span_over(starts), span_over(places), span_over(values));
           })
      .def("mark_unordered", &Frame::mark_unordered)
      .def("mark_named", &Frame::mark_named)
      .def("finish", [](Frame& frame) { return HeldTable{frame.finish()}; });
}

void bind_results(nb::module_& module) {
  nb::class_<HeldResult>(module, "Result")
      .def_prop_ro("warnings",
                   [](const HeldResult& own) {
                     nb::list texts;
                     for (const std::string& text : own.result->warnings) texts.append(decoded(text));
                     return texts;
                   })
      .def("is_refused", [](const HeldResult& own, bool strict) { return own.result->is_refused(strict); })
      .def("json", [](const HeldResult& own) { return unlocked([&] { return to_json(*own.result); }); })
      .def("text", [](const HeldResult& own) { return decoded(text_of(*own.result, "use summary()")); })
      .def("html", [](const HeldResult& own) { return decoded(unlocked([&] { return to_html({*own.result}); })); })
      .def("draws", [](const HeldResult& own) { return handed_over(unlocked([&] { return draws_of(*own.result); })); })
      .def("row_draws",
           [](const HeldResult& own, bool replicates) {
             return handed_over(unlocked([&] { return row_draws_of(*own.result, replicates); }));
           })
      .def("array", [](const HeldResult& own, const std::string& group,
                       const std::string& name) { return handed_over(array_of(*own.result, group, name)); })
      .def("save", [](const HeldResult& own, const std::string& path,
                      bool keep_data) { unlocked([&] { save(*own.result, path, keep_data); }); })
      .def("save_report", [](const HeldResult& own, const std::string& path, bool keep_data) {
        unlocked([&] { save_report({*own.result}, path, keep_data); });
      });
  module.def("load", [](const std::string& path) {
    return HeldResult{unlocked([&] { return std::make_shared<const Result>(load(path)); })};
  });
}

void bind_calls(nb::module_& module) {
  nb::class_<Call>(module, "Call")
      .def("__init__", [](Call* call, const std::string& command) { new (call) Call(command, spell_in_python); })
      .def("set", &Call::set)
      .def("give", [](Call& call, const HeldTable& own) { call.give(own.table); })
      .def("give", [](Call& call, const HeldResult& own) { call.give(own.result); })
      .def("start", &Call::start, nb::arg("communicator").none())
      .def("wait", &Call::wait, Unlocked())
      .def("stop", &Call::stop)
      .def("progress", &Call::progress)
      .def("result",
           [](const Call& call) { return call.result() ? std::optional(HeldResult{call.result()}) : std::nullopt; });
  module.def("sorted_places", &sorted_places);
  module.def("settle", &Call::settle, Unlocked());
  module.def("settings_of", [](const std::string& command) {
    std::vector<Names> rows;
    for (const Values& row : settings_of(command, spell_in_python))
      rows.push_back({row.text("name"), row.text("value"), row.text("help")});
    return rows;
  });
}

}  // namespace
}  // namespace lariat

NB_MODULE(_core, module) {             // NOLINT(performance-unnecessary-value-param): the macro's own signature
  nanobind::set_leak_warnings(false);  // A fit that is still alive at exit is no leak.
  nanobind::register_exception_translator(lariat::raise_in_python);
  module.attr("version") = lariat::version();
  lariat::bind_tables(module);
  lariat::bind_results(module);
  lariat::bind_calls(module);
}
