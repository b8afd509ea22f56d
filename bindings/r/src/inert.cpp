#include "inert.hpp"

#include <set>

namespace {

bool holds_only_data(SEXP value, std::set<SEXP>& seen);

// Without forcing a promise or calling an active binding, either of which would run the code in question.
bool has_inert_bindings(SEXP environment, std::set<SEXP>& seen) {
  const bool is_rs_own = environment == R_GlobalEnv || environment == R_BaseEnv || environment == R_EmptyEnv ||
                         environment == R_BaseNamespace;
  if (is_rs_own || !seen.insert(environment).second) return true;
  if (ATTRIB(environment) != R_NilValue) return false;
  const cpp11::sexp names = R_lsInternal3(environment, TRUE, FALSE);
  for (R_xlen_t k = 0; k < Rf_xlength(names); ++k) {
    SEXP symbol = Rf_installChar(STRING_ELT(names, k));
    if (R_BindingIsActive(symbol, environment) || !holds_only_data(Rf_findVarInFrame(environment, symbol), seen))
      return false;
  }
  return true;
}

// model.matrix would call a function that a contrast names.
bool holds_only_data(SEXP value, std::set<SEXP>& seen) {
  R_CheckStack();
  switch (TYPEOF(value)) {
    case NILSXP:
    case SYMSXP: return true;
    case ENVSXP: return has_inert_bindings(value, seen);
    case LGLSXP:
    case INTSXP:
    case REALSXP:
    case STRSXP: break;
    case VECSXP:
      for (R_xlen_t k = 0; k < Rf_xlength(value); ++k) {
        if (!holds_only_data(VECTOR_ELT(value, k), seen)) return false;
      }
      break;
    case LISTSXP:
    case LANGSXP:
      if (!holds_only_data(CAR(value), seen) || !holds_only_data(CDR(value), seen)) return false;
      break;
    default: return false;
  }
  return holds_only_data(ATTRIB(value), seen) && TYPEOF(Rf_getAttrib(value, Rf_install("contrasts"))) != STRSXP;
}

}  // namespace

bool is_inert(SEXP value) {
  std::set<SEXP> seen;
  return cpp11::unwind_protect([&] { return holds_only_data(value, seen); });
}
