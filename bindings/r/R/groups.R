# Random effects and curves. R evaluates the variables in such terms, and the library reads the terms themselves.

is_bar <- function(term) call_name(term) %in% c("|", "||") || call_name(term) == "(" && is_bar(term[[2]])

is_curve <- function(term, environment) call_name(term) == "s" && is.null(own_value("s", environment, "function"))

# The right side of a formula, as its group terms and the rest.
split_side <- function(side, environment) {
  if (call_name(side) == "(" && is_bar(side) || is_curve(side, environment)) return(list(terms = list(side)))
  if (!call_name(side) %in% c("+", "-") || length(side) != 3) return(list(rest = side))
  left <- split_side(side[[2]], environment)
  right <- if (call_name(side) == "+") split_side(side[[3]], environment) else list(rest = side[[3]])
  if (is.null(right$rest)) return(list(rest = left$rest, terms = c(left$terms, right$terms)))
  if (is.null(left$rest) && call_name(side) == "+") return(list(rest = right$rest, terms = c(left$terms, right$terms)))
  list(rest = call(call_name(side), if (is.null(left$rest)) 1 else left$rest, right$rest), terms = c(left$terms, right$terms))
}

is_term_operator <- function(term) call_name(term) %in% c("+", "-", "*", ":", "/", "(", "|", "||", "s")

# The variables of a term, named as the table will name them.
variables_in <- function(term) {
  if (is.numeric(term)) return(list())
  if (!is_term_operator(term)) return(stats::setNames(list(term), if (is.name(term)) as.character(term) else deparse1(term)))
  do.call(c, unname(lapply(as.list(term)[-1], variables_in)))
}

in_backticks <- function(names) sprintf("`%s`", names)

text_of_term <- function(term) {
  if (is.numeric(term)) return(format(term))
  if (!is_term_operator(term)) return(in_backticks(names(variables_in(term))))
  parts <- vapply(as.list(term)[-1], text_of_term, "")
  name <- call_name(term)
  if (name == "s") return(sprintf("s(%s)", paste0(ifelse(nzchar(names(parts)), paste(names(parts), "= "), ""), parts, collapse = ", ")))
  if (name == "(") sprintf("(%s)", parts) else if (length(parts) == 1) paste0(name, parts) else paste(parts[1], name, parts[2])
}

# The arguments `random` and `smooth` add terms too.
split_formula <- function(formula, arguments) {
  parts <- split_side(formula[[3]], environment(formula))
  random <- lapply(arguments$random, function(name) call("(", call("|", 1, as.name(name))))
  terms <- c(parts$terms, random, lapply(arguments$smooth, function(name) call("s", as.name(name))))
  formula[[3]] <- if (is.null(parts$rest)) 1 else parts$rest
  groupings <- unlist(lapply(Filter(is_bar, terms), function(term) all.vars(term[[2]][[3]])))
  variables <- do.call(c, lapply(terms, variables_in))
  list(
    formula = formula, terms = terms, variables = variables[!duplicated(names(variables))],
    groupings = setdiff(groupings, all.vars(formula))
  )
}

evaluate_variables <- function(variables, data, environment) {
  columns <- lapply(variables, function(variable) plain_values(eval(variable, data, environment)))
  for (name in names(columns)[vapply(columns, NCOL, 1L) > 1]) {
    input_error(sprintf("%s makes several columns, and a random effect or a curve takes one at a time.", name))
  }
  lapply(columns, drop)
}

# The dot stands for the predictors that R has made. A grouping or a slope is among them only if the formula says so.
library_formula <- function(groups, response, predictors) {
  shared <- names(groups$variables) %in% predictors
  signs <- paste(ifelse(shared, "+", "-"), in_backticks(names(groups$variables)), collapse = " ")
  paste(in_backticks(response), "~ .", signs, "+", paste(vapply(groups$terms, text_of_term, ""), collapse = " + "))
}
