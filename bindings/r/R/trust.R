# A result file may come from anyone. Its formula runs in an environment that has only these functions, none of which
# takes another function or its name, or touches anything outside its arguments.

known_names <- list(
  base = c(
    "(", "+", "-", "*", "/", "^", "%%", "%/%", "<", ">", "<=", ">=", "==", "!=", "!", "&", "|", "xor", "%in%", ":", "[", "[[", "$",
    "c", "list", "cbind", "I", "abs", "sign", "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "sin", "cos", "tan", "asin",
    "acos", "atan", "sinh", "cosh", "tanh", "asinh", "floor", "ceiling", "round", "signif", "trunc", "pmin", "pmax", "min", "max",
    "sum", "mean", "length", "rank", "seq", "rep", "ifelse", "is.na", "nchar", "tolower", "toupper", "trimws", "substr", "paste",
    "paste0", "factor", "ordered", "addNA", "droplevels", "interaction", "cut", "findInterval", "scale", "difftime", "months",
    "weekdays", "as.factor", "as.ordered", "as.numeric", "as.double", "as.integer", "as.character", "as.logical", "as.Date",
    "pi", "T", "F"
  ),
  stats = c("poly", "polym", "relevel", "median", "quantile", "sd", "plogis", "qlogis", "pnorm", "qnorm", "offset"),
  splines = c("bs", "ns")
)

known_functions <- function() {
  known <- with_survival(emptyenv(), recipe_version)
  for (package in names(known_names)) {
    for (name in known_names[[package]]) known[[name]] <- getExportedValue(package, name)
  }
  known$C <- function(object, ...) object # The recipe has the contrasts already.
  known$`::` <- function(package, name) known[[as.character(substitute(name))]]
  known
}

unknown_calls <- function(expression, known) {
  if (!is.call(expression)) return(character())
  head <- expression[[1]]
  if (is.call(head) && length(head) == 3 && identical(head[[1]], quote(`::`))) head <- head[[3]]
  is_known <- is.name(head) && exists(as.character(head), known, inherits = FALSE)
  c(if (!is_known) deparse1(head), unlist(lapply(as.list(unclass(expression))[-1], unknown_calls, known)))
}

# Any other class would choose another method of model.frame, and a contrast that is text names a function.
has_plain_parts <- function(recipe) {
  is_plain_list <- function(part) is.null(part) || is.list(part) && !is.object(part)
  is_terms <- function(part) is.null(part) || is.call(part) && identical(class(part), c("terms", "formula"))
  is_plain_list(recipe) && all(vapply(list(recipe$terms, recipe$plain, recipe$crossing), is_terms, TRUE)) &&
    all(vapply(list(recipe$expressions, recipe$groups, recipe$offsets, recipe$strata, recipe$coding), is_plain_list, TRUE)) &&
    is_plain_list(recipe$coding$contrasts) && all(vapply(recipe$coding$contrasts, is.numeric, TRUE))
}

evaluated_parts <- function(recipe) {
  variables <- function(terms) list(if (is.null(attr(terms, "predvars"))) attr(terms, "variables") else attr(terms, "predvars"))
  c(
    variables(recipe$terms), variables(recipe$plain), variables(recipe$crossing), list(unclass(recipe$formula)[[2]]),
    recipe$expressions, recipe$groups, recipe$offsets, recipe$strata
  )
}

# `box` is a list that holds what the file had.
confined_recipe <- function(box, path) {
  refuse <- function(what) {
    input_error(sprintf("the formula in %s %s. If you trust whoever made the file, pass trust = TRUE.", path, what))
  }
  if (!.Call(C_is_inert, box) || !has_plain_parts(box[[1]])) refuse("comes with code of its own")
  recipe <- box[[1]]
  known <- known_functions()
  for (name in unlist(lapply(evaluated_parts(recipe), unknown_calls, known))) refuse(sprintf("calls %s, which is not a known function", name))
  confined <- function(own) {
    is_stored <- is.environment(own) && environmentName(own) == ""
    list2env(if (is_stored) as.list(own, all.names = TRUE) else list(), parent = known)
  }
  for (key in c("terms", "plain", "crossing")) {
    terms <- do.call(`$`, list(recipe, key))
    if (!is.null(terms)) recipe[[key]] <- `environment<-`(terms, confined(environment(terms)))
  }
  recipe$environment <- confined(recipe$environment)
  recipe
}
