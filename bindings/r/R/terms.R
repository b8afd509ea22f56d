# The terms of a formula, and the variables that they need, without the rest of the caller's workspace.

call_name <- function(expression) {
  if (!is.call(expression)) return("")
  head <- expression[[1]]
  if (call_name(head) %in% c("::", ":::")) head <- head[[3]]
  if (is.name(head)) as.character(head) else ""
}

# terms() knows these only by their bare names.
without_packages <- function(expression) {
  if (!is.call(expression)) return(expression)
  name <- call_name(expression)
  if (name %in% c("offset", "strata", "Surv")) expression[[1]] <- as.name(name)
  if (name %in% c("~", "+", "-", "*", ":", "/", "^", "(", "%in%") && any(c("::", ":::") %in% all.names(expression))) {
    for (k in seq_along(expression)[-1]) expression[[k]] <- without_packages(expression[[k]])
  }
  expression
}

# Other packages give these a meaning that is not a column of numbers.
missing_specials <- c(
  cluster = "groups", frailty = "groups", frailty.gamma = "groups", frailty.gaussian = "groups", frailty.t = "groups",
  Error = "groups", `|` = "groups", `||` = "groups", pspline = "curves", s = "curves", lo = "curves",
  tt = "effects that change with time", te = "surfaces", ti = "surfaces", t2 = "surfaces", ridge = "a penalty for each term"
)
own_notation <- c(groups = "random effects are terms such as + (1 | g)", curves = "a smooth curve is a term such as + s(x)")

refuse_specials <- function(variables, environment) {
  for (variable in Filter(is.call, variables)) {
    name <- call_name(variable)
    if (!name %in% names(missing_specials) || !is.null(own_value(name, environment, "function"))) next
    hint <- if (name %in% c("|", "||")) " For a logical \"or\", put it inside I()." else ""
    wanted <- missing_specials[[name]]
    reason <- if (wanted %in% names(own_notation)) paste("is not supported. Here", own_notation[[wanted]]) else sprintf("asks for %s, which Lariat lacks", wanted)
    input_error(sprintf("the term %s %s.%s", deparse1(variable), reason, hint))
  }
}

starts_with_dot <- function(side) {
  while (call_name(side) %in% c("+", "-") && length(side) == 3) side <- side[[2]]
  identical(side, quote(.))
}

# terms() takes time and memory in the square of its variables. The columns that only a leading dot brings in are
# terms by themselves, so it need not see them.
columns_of_dot <- function(formula, data) {
  is_leading <- starts_with_dot(formula[[3]]) && sum(all.names(formula) == ".") == 1
  if (is_leading) setdiff(names(data), all.vars(formula)) else character()
}

variables_of <- function(terms) as.list(attr(terms, "variables"))[-1]

# Those of an expression, without the name after a dollar sign.
free_variables <- function(expression) {
  if (!is.call(expression)) return(all.vars(expression))
  parts <- if (call_name(expression) %in% c("$", "@")) expression[2] else expression[-1]
  if (call_name(expression) %in% c("::", ":::")) character() else unique(unlist(lapply(parts, free_variables)))
}

# NULL for what a package supplies, or nothing does.
own_value <- function(name, environment, mode = "any") {
  while (!identical(environment, emptyenv()) && !exists(name, environment, mode = mode, inherits = FALSE)) {
    environment <- parent.env(environment)
  }
  is_own <- identical(environment, globalenv()) || !isNamespace(environment) && environmentName(environment) == ""
  if (is_own) tryCatch(get(name, environment, mode = mode), error = function(...) NULL)
}

is_within <- function(inner, outer) {
  identical(inner, outer) || !identical(inner, emptyenv()) && is_within(parent.env(inner), outer)
}

# A new environment with only what the expressions take from this one: constants, such as the breaks of cut(), and the
# caller's own functions, with what those need in turn.
needed_from <- function(environment, expressions, except) {
  kept <- new.env(parent = topenv(environment))
  keep <- function(expression, except) {
    variables <- all.vars(expression)
    for (name in setdiff(all.names(expression), c(intersect(except, variables), names(kept)))) {
      value <- own_value(name, environment, if (name %in% variables) "any" else "function")
      is_local <- is.function(value) && !is.primitive(value) && is_within(environment, environment(value))
      if (is_local) value <- `environment<-`(utils::removeSource(value), kept)
      if (!is.null(value)) kept[[name]] <- value
      if (is_local) keep(as.call(c(quote(list), body(value), formals(value))), names(formals(value)))
    }
  }
  for (expression in expressions) keep(expression, except)
  kept
}

# So that a formula can use these without the package survival.
with_survival <- function(environment, version) {
  list2env(list(Surv = survival_times, strata = strata_for(version), offset = identity), parent = environment)
}

# The labels must not depend on the other rows, as those of survival's own function do. From version 4 of a recipe, a
# part with a space is in quotes, so that ("a b", "c") and ("a", "b c") are two strata.
strata_for <- function(version) {
  function(..., na.group = FALSE, shortlabel, sep) {
    parts <- unname(if (...length() == 1 && is.list(..1)) as.list(..1) else list(...))
    guarded <- function(part) ifelse(grepl("[ \"]", part), encodeString(as.character(part), quote = "\""), as.character(part))
    labels <- do.call(paste, if (version >= 4 && length(parts) > 1) lapply(parts, guarded) else parts)
    if (!na.group) labels[Reduce(`|`, lapply(parts, is.na))] <- NA
    factor(labels)
  }
}
