// Passes words and tables in, and JSON and text out. Everything else goes through a result file.
#include <cpp11.hpp>
#include <cpp11/declarations.hpp>
// After cpp11, which must configure R's headers.
#include <R_ext/Rdynload.h>

#include <algorithm>

#include "api/frontend/arrays.hpp"
#include "api/frontend/call.hpp"
#include "api/frontend/frame.hpp"
#include "formats/attachment.hpp"
#include "inert.hpp"

namespace {

using Names = std::vector<std::string>;

std::string spell_as_argument(std::string_view name, std::string_view value) {
  return lariat::spell_as_keyword(name, value, " = ");
}

template <class T>
T part(const cpp11::list& list, const char* name) {
  return cpp11::as_cpp<T>(list[name]);
}

std::span<const double> numbers_in(const cpp11::list& list, const char* name) {
  const cpp11::doubles values(list[name]);
  return {REAL(values), static_cast<std::size_t>(values.size())};
}

void add_piece(lariat::Frame& frame, const cpp11::list& piece) {
  const auto kind = part<std::string>(piece, "kind");
  const auto names = part<Names>(piece, "names");
  const std::span<const double> values = numbers_in(piece, "values");
  if (kind == "dates") return frame.add_dates(names.at(0), values);
  if (kind == "text" && part<bool>(piece, "is_unordered")) frame.mark_unordered(names.at(0));
  if (kind == "text")
    return frame.add_text(names.at(0), {values.begin(), values.end()}, part<Names>(piece, "labels"),
                          part<bool>(piece, "is_category"));
  const int rows = part<int>(piece, "rows");
  if (kind == "sparse")
    return frame.add_sparse(names, rows, false, numbers_in(piece, "starts"), numbers_in(piece, "places"), values);
  if (values.size() != names.size() * static_cast<std::size_t>(rows))
    throw lariat::InputError("a matrix has the wrong shape.");
  frame.add_matrix(names, values.data(), rows, 1, rows);
}

std::shared_ptr<const lariat::Table> table_of(const cpp11::list& given) {
  const bool is_data_frame = part<bool>(given, "is_data_frame");
  lariat::Frame frame(is_data_frame ? "the data frame" : "the matrix", is_data_frame);
  for (const cpp11::list piece : cpp11::list(given["pieces"])) add_piece(frame, piece);
  frame.mark_named(part<Names>(given, "named"));
  frame.mark_formula(part<std::string>(given, "formula"));
  return frame.finish();
}

// An interrupt unwinds from here, and the call then stops its run.
void wait_for(lariat::Call& call, bool shows_progress) {
  for (int waits = 0; !call.wait(0.2) || waits > 10; ++waits) {
    const bool is_done = call.wait(0);
    if (shows_progress && waits >= 10) REprintf("\r%-78s\r", is_done ? "" : call.progress().c_str());
    if (is_done) return;
    cpp11::check_user_interrupt();
  }
}

// The outcome, and then the JSON and the printed text, or else the message.
SEXP run(const std::string& command, const Names& names, const Names& words, const cpp11::list& tables,
         bool shows_progress, const std::string& quantity) {
  try {
    lariat::Call call(command, spell_as_argument);
    for (std::size_t k = 0; k < names.size(); ++k) call.set(names[k], words.at(k));
    for (const cpp11::list table : tables) call.give(table_of(table));
    call.start(std::nullopt);
    wait_for(call, shows_progress);
    const lariat::Result& result = *call.result();
    cpp11::sexp answer = cpp11::as_sexp(Names{"result", to_json(result), text_of(result, "use summary()")});
    if (const auto values =
            quantity.empty() ? std::nullopt : lariat::row_draws_of(result, quantity == "posterior_predictive"))
      answer.attr("row_draws") = cpp11::sexp(cpp11::as_sexp(values->numbers));
    if (const auto values = quantity.empty() ? std::nullopt : lariat::array_of(result, "observed_data", "y"))
      answer.attr("observed") = cpp11::sexp(cpp11::as_sexp(values->numbers));
    return answer;
  } catch (const lariat::Error& error) {
    const bool is_input = error.status() == lariat::InputError::kStatus;
    return cpp11::as_sexp(Names{is_input ? "lariat_input_error" : "lariat_run_error", error.what()});
  }
}

// Each answer is made by one call to R, so that no collection of garbage finds a part of it unprotected.
SEXP draws_in(const std::string& path) {
  const lariat::Result result = lariat::load(path);
  std::vector<double> all;
  for (std::int64_t j = 0; result.draws && j < std::ssize(result.parameters); ++j)
    std::ranges::copy(result.draws->parameter(j), std::back_inserter(all));
  return cpp11::as_sexp(all);
}

SEXP arguments_of(const std::string& command) {
  Names cells;
  for (const lariat::Values& row : lariat::settings_of(command, spell_as_argument))
    cells.insert(cells.end(), {row.text("name"), row.text("value"), row.text("help")});
  return cpp11::as_sexp(cells);
}

SEXP run_from_r(SEXP command, SEXP names, SEXP words, SEXP tables, SEXP shows_progress, SEXP quantity) {
  BEGIN_CPP11
  return run(cpp11::as_cpp<std::string>(command), cpp11::as_cpp<Names>(names), cpp11::as_cpp<Names>(words), tables,
             cpp11::as_cpp<bool>(shows_progress), cpp11::as_cpp<std::string>(quantity));
  END_CPP11
}

SEXP draws_from_r(SEXP path) {
  BEGIN_CPP11
  return draws_in(cpp11::as_cpp<std::string>(path));
  END_CPP11
}

SEXP arguments_from_r(SEXP command) {
  BEGIN_CPP11
  return arguments_of(cpp11::as_cpp<std::string>(command));
  END_CPP11
}

SEXP sorted_places_from_r(SEXP labels) {
  BEGIN_CPP11
  return cpp11::as_sexp(lariat::sorted_places(cpp11::as_cpp<Names>(labels)));
  END_CPP11
}

// The message of an error, or nothing.
SEXP copy_from_r(SEXP source, SEXP path, SEXP text) {
  BEGIN_CPP11
  try {
    lariat::copy_with_text(cpp11::as_cpp<std::string>(source), cpp11::as_cpp<std::string>(path), "r_formula",
                           cpp11::as_cpp<std::string>(text));
  } catch (const lariat::Error& error) {
    return cpp11::as_sexp(Names{error.what()});
  }
  return R_NilValue;
  END_CPP11
}

SEXP is_inert_from_r(SEXP value) {
  BEGIN_CPP11
  return Rf_ScalarLogical(static_cast<int>(is_inert(value)));
  END_CPP11
}

SEXP attached_from_r(SEXP path) {
  BEGIN_CPP11
  return cpp11::as_sexp(Names{lariat::attached_text(cpp11::as_cpp<std::string>(path), "r_formula")});
  END_CPP11
}

SEXP suspected_code_from_r(SEXP values) {
  BEGIN_CPP11
  return cpp11::as_sexp(lariat::suspected_code(cpp11::as_cpp<std::vector<double>>(values)));
  END_CPP11
}

SEXP settle_from_r() {
  lariat::Call::settle();
  return R_NilValue;
}

template <class... Arguments>
R_CallMethodDef entry(const char* name, SEXP (*function)(Arguments...)) {
  return {name, reinterpret_cast<DL_FUNC>(function), sizeof...(Arguments)};
}

}  // namespace

extern "C" void R_init_lariat(DllInfo* library) {
  static const R_CallMethodDef entries[] = {entry("C_run", run_from_r),
                                            entry("C_draws", draws_from_r),
                                            entry("C_is_inert", is_inert_from_r),
                                            entry("C_suspected_code", suspected_code_from_r),
                                            entry("C_arguments", arguments_from_r),
                                            entry("C_sorted_places", sorted_places_from_r),
                                            entry("C_copy", copy_from_r),
                                            entry("C_attached", attached_from_r),
                                            entry("C_settle", settle_from_r),
                                            {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, entries, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
