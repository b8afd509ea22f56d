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

in_backticks <- function(names) sprintf("`%s`", names)

# Named as the table will name them.
with_names <- function(variables) {
  stats::setNames(variables, vapply(variables, function(own) if (is.name(own)) as.character(own) else deparse1(own), ""))
}

# R expands each side of a bar, so that every operator and bracket means what it does in any formula.
expanded <- function(side, environment) {
  terms <- stats::terms(stats::as.formula(call("~", side)))
  if (!is.null(attr(terms, "offset"))) input_error("an offset cannot stand in a random term.")
  variables <- with_names(variables_of(terms))
  refuse_specials(variables, environment)
  uses <- matrix(attr(terms, "factors") > 0, length(variables), length(attr(terms, "order")))
  products <- vapply(seq_len(ncol(uses)), function(k) paste(in_backticks(names(variables)[uses[, k]]), collapse = ":"), "")
  list(products = products, intercept = attr(terms, "intercept"), variables = variables[rowSums(uses) > 0])
}

random_term <- function(term, environment) {
  while (call_name(term) == "(") term <- term[[2]]
  effects <- expanded(term[[2]], environment)
  groupings <- expanded(term[[3]], environment)
  if (length(groupings$products) == 0) input_error(sprintf("the term (%s) has no grouping.", deparse1(term)))
  left <- paste(c(effects$intercept, effects$products), collapse = " + ")
  list(
    text = sprintf("(%s %s %s)", left, call_name(term), groupings$products),
    variables = c(effects$variables, groupings$variables), groupings = all.vars(term[[3]])
  )
}

# In one dimension, mgcv's bases "tp" and "cr" both penalise the second derivative of a cubic spline, as ours does.
curve_term <- function(term, environment) {
  given <- as.list(term)[-1]
  keys <- if (is.null(names(given))) character(length(given)) else names(given)
  refuse <- function(why) input_error(sprintf("the term %s: %s", deparse1(term), why))
  if (sum(keys == "") != 1) refuse("a curve takes one variable, and each further argument of s needs its name.")
  for (key in setdiff(keys, c("", "by", "k", "bs"))) refuse(sprintf("the argument %s is not supported. There are by, k and bs.", key))
  if (!all(eval(given[["bs"]], environment) %in% c("tp", "cr"))) refuse('bs can be "tp" or "cr". A random effect is written (1 | g).')
  variables <- with_names(given[c(which(keys == ""), which(keys == "by"))])
  knots <- eval(given[["k"]], environment)
  parts <- c(paste0(c("", "by = ")[seq_along(variables)], in_backticks(names(variables))), if (!is.null(knots) && !identical(knots, -1)) paste("k =", knots))
  list(text = sprintf("s(%s)", paste(parts, collapse = ", ")), variables = variables)
}

# The arguments `random` and `smooth` add terms too, and the columns of `spread` travel as those of such terms do.
split_formula <- function(formula, arguments) {
  parts <- split_side(formula[[3]], environment(formula))
  random <- lapply(arguments$random, function(name) call("(", call("|", 1, as.name(name))))
  terms <- c(parts$terms, random, lapply(arguments$smooth, function(name) call("s", as.name(name))))
  formula[[3]] <- if (is.null(parts$rest)) 1 else parts$rest
  terms <- lapply(terms, function(term) (if (is_bar(term)) random_term else curve_term)(term, environment(formula)))
  part <- function(name) do.call(c, lapply(terms, `[[`, name))
  variables <- c(part("variables"), with_names(lapply(arguments[["spread"]], as.name)))
  list(
    formula = formula, text = part("text"), variables = variables[!duplicated(names(variables))],
    groupings = setdiff(part("groupings"), all.vars(formula))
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
  paste(in_backticks(response), "~ .", signs, "+", paste(groups$text, collapse = " + "))
}
