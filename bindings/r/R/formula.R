# A formula and its data become a table and arguments, and a recipe that makes the same columns from new rows.

recipe_version <- 4

with_defaults <- function(arguments, defaults) c(arguments, defaults[setdiff(names(defaults), names(arguments))])

# What R itself finds wrong with a formula or its data is bad input too.
as_input_errors <- function(code) {
  tryCatch(code, simpleError = function(error) input_error(conditionMessage(error)))
}

as_data <- function(data) {
  if (is.null(data) || is.environment(data)) return(data)
  if (is.matrix(data) || !is.list(data) && is.object(data)) data <- as.data.frame(data)
  if (!is.list(data)) input_error("with a formula, the data must be a data frame.")
  # A plain list, since a data.table and a tibble each have their own idea of indexing.
  columns <- lapply(data, plain_values)
  structure(columns, rows = if (is.data.frame(data) && .row_names_info(data) > 0) rownames(data))
}

frame_for <- function(terms, data, version = recipe_version) {
  environment(terms) <- with_survival(environment(terms), version)
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass)
  frame[] <- lapply(frame, plain_values)
  frame
}

terms_of <- function(formula, data, dot, has_intercept) {
  # With no column left for the dot, terms() would take it for a variable.
  others <- if (is.list(data)) data[c(setdiff(names(data), dot), utils::head(dot, 1))]
  terms <- stats::terms(formula, data = if (length(others) > 0) lapply(others, function(...) 0) else NULL)
  refuse_specials(variables_of(terms), environment(formula))
  if (!has_intercept) attr(terms, "intercept") <- 0L
  terms
}

# The values of the arguments that give one for each row. A string names a column of the data.
row_values <- function(arguments, data, rows) {
  given <- Filter(Negate(is.null), arguments[intersect(setdiff(column_arguments, "response"), names(arguments))])
  Map(function(key, values) {
    if (is_path(values) && is.null(data[[values]])) input_error(sprintf('%s: the data have no column "%s".', key, values))
    if (is_path(values)) values <- data[[values]]
    if (NROW(values) != rows) input_error(sprintf("the data have %d rows, but %s has %d.", rows, key, NROW(values)))
    plain_values(values)
  }, names(given), given)
}

# An offset in the formula adds to the argument's, and so do strata.
with_formula_values <- function(values, recipe, frame) {
  offsets <- c(as.list(frame)[attr(recipe$terms, "offset")], values["offset"[!is.null(values$offset)]])
  if (length(offsets) > 0) values$offset <- Reduce(`+`, offsets)
  strata <- c(as.list(frame)[recipe$coding$strata], values["strata"[!is.null(values$strata)]])
  if (length(recipe$coding$strata) > 0) values$strata <- strata_for(recipe$version)(strata)
  values
}

take_rows <- function(columns, rows) {
  lapply(columns, function(values) if (length(dim(values)) == 2) values[rows, , drop = FALSE] else values[rows])
}

rows_of_subset <- function(subset, count, labels) {
  if (is.logical(subset) && length(subset) > count) input_error("subset is longer than the data.")
  rows <- stats::setNames(seq_len(count), if (is.null(labels)) seq_len(count) else labels)[subset]
  unname(rows[!is.na(rows)])
}

as_frame <- function(columns) {
  structure(columns, class = "data.frame", row.names = .set_row_names(NROW(columns[[1]])))
}

# `parts` is a list of lists of columns. The choices of rows apply to all of them together.
with_rows_chosen <- function(parts, arguments, labels) {
  if (is.null(arguments$subset) && is.null(arguments$na.action)) return(parts)
  columns <- do.call(c, unname(parts))
  if (!is.null(arguments$subset)) columns <- take_rows(columns, rows_of_subset(arguments$subset, NROW(columns[[1]]), labels))
  if (!is.null(arguments$na.action)) columns <- match.fun(arguments$na.action)(as_frame(columns))
  structure(split(as.list(columns), factor(rep(names(parts), lengths(parts)), names(parts))), omitted = attr(columns, "na.action"))
}

# Those that the library will fit, whose levels are the ones that count.
rows_in_use <- function(parts, missing) {
  is_usable <- stats::complete.cases(as_frame(parts$values))
  for (key in intersect(c("weights", "trials"), names(parts$values))) is_usable <- is_usable & parts$values[[key]] != 0
  is_complete <- is_usable & stats::complete.cases(as_frame(c(parts$frame, parts$dot, parts$groups)))
  which(if (!identical(missing, "drop") || sum(is_complete) < 3) is_usable else is_complete)
}

# The response takes its name from the formula, and survival times from their event, whose name may get a warning.
response_name <- function(left, implied) {
  if (!is.null(implied$trials)) return("y")
  if (is.null(implied$time)) return(deparse1(left))
  if (call_name(left) != "Surv") return("y")
  parts <- as.list(match.call(survival_times, left))
  event <- if (is.null(parts$event)) parts$time2 else parts$event
  if (is.name(event)) as.character(event) else "y"
}

# The table's name for each of the values. A column that an argument names keeps its name, and the dot leaves it out.
names_for <- function(values, arguments, recipe, response, predictors) {
  names <- stats::setNames(names(values), names(values))
  for (key in intersect(names(Filter(is_path, arguments)), names)) names[[key]] <- arguments[[key]]
  if (length(attr(recipe$terms, "offset")) > 0) names[["offset"]] <- "(offset)"
  if (length(recipe$coding$strata) > 0) names[["strata"]] <- "(strata)"
  names[["response"]] <- response
  for (key in names(names)) predictors <- c(predictors, names[[key]] <- unused_name(names[[key]], predictors))
  names
}

# New rows need neither the response nor a variable that the formula takes away, so each is replaced by one that they need.
terms_for_new_rows <- function(terms, coding, stand_in) {
  needed <- c(coding$plain, coding$crossed, coding$strata, attr(terms, "offset"))
  calls <- attr(terms, "predvars")
  for (k in setdiff(seq_along(variables_of(terms)), needed)) calls[[k + 1]] <- if (length(needed) > 0) calls[[needed[1] + 1]] else stand_in
  structure(terms, predvars = calls, dataClasses = NULL)
}

# `expressions` are those of the arguments that were evaluated in the data.
finish_recipe <- function(recipe, arguments, expressions, data, rows) {
  named <- lapply(Filter(is_path, arguments[intersect(names(arguments), column_arguments)]), as.name)
  recipe$expressions <- with_defaults(named, expressions)
  recipe$given <- intersect(names(Filter(Negate(is.null), arguments)), column_arguments)
  recipe$terms <- terms_for_new_rows(recipe$terms, recipe$coding, as.name(c(recipe$dot, ".")[1]))
  recipe$order <- NULL
  calls <- c(as.list(attr(recipe$terms, "predvars"))[-1], recipe$expressions, recipe$groups)
  environment <- environment(recipe$terms)
  # A variable with a value for each row is data, wherever it was found, and so is a list that holds one.
  has_rows <- function(value) NROW(value) == rows || is.environment(value) || is.list(value) && any(vapply(value, has_rows, TRUE))
  is_data <- function(name) name %in% names(data) || has_rows(own_value(name, environment))
  environment(recipe$terms) <- needed_from(environment, calls, Filter(is_data, unique(unlist(lapply(calls, all.vars)))))
  recipe
}

# The library finds codes for missing values in the columns that it gets, but not once R has transformed them.
refuse_hidden_codes <- function(formula, data, plain, arguments) {
  if (isTRUE(arguments$literal) || !is.list(data)) return()
  for (name in setdiff(intersect(all.vars(formula), names(data)), c(plain, arguments$as_is))) {
    code <- if (is.numeric(data[[name]])) .Call(C_suspected_code, as.double(data[[name]])) else NA
    if (is.na(code) || grepl(abs(code), deparse1(formula), fixed = TRUE)) next
    input_error(sprintf('"%s" holds %s, which may be a code for a missing value. If so, make it NA. If not, pass as_is = "%s".', name, code, name))
  }
}

# The predictors of the terms that the formula names itself, and that do not come by the dot.
named_predictors <- function(formula, recipe, predictors) {
  parts_of <- function(terms) {
    uses <- attr(terms, "factors")
    lapply(seq_along(attr(terms, "term.labels")), function(k) sort(rownames(uses)[uses[, k] > 0]))
  }
  is_named <- parts_of(recipe$terms) %in% parts_of(stats::terms(formula, allowDotAsName = TRUE))
  uses <- matrix(attr(recipe$terms, "factors") > 0, length(variables_of(recipe$terms)))
  alone <- which(rowSums(uses[, is_named & attr(recipe$terms, "order") == 1, drop = FALSE]) > 0)
  coded <- attr(predictors, "terms")
  columns_of <- function(name) if (is.null(dim(predictors[[name]]))) name else column_piece(name, predictors[[name]])$names
  c(unlist(lapply(attr(predictors, "variables")[intersect(recipe$coding$plain, alone)], columns_of)), names(coded)[is_named[coded]])
}

from_formula <- function(formula, data, arguments, expressions) {
  if (length(formula) != 3) input_error("the formula needs a response, as in y ~ x.")
  if (!is.null(arguments$response)) input_error("the formula names the response, so response cannot be given too.")
  groups <- split_formula(without_packages(formula), arguments)
  written <- formula
  environment(written) <- emptyenv()
  formula <- groups$formula
  named <- setdiff(unlist(Filter(is_path, arguments[intersect(names(arguments), column_arguments)])), all.vars(formula))
  candidates <- if (is.list(data)) data[setdiff(names(data), c(named, groups$groupings))] else data
  dot <- if (is.list(data)) columns_of_dot(formula, candidates)
  frame <- frame_for(terms_of(formula, candidates, dot, !isTRUE(arguments$no_intercept)), data)
  recipe <- list(version = recipe_version, terms = `environment<-`(stats::terms(frame), environment(formula)), dot = dot[-1], order = names(data))
  recipe$formula <- written
  grouped <- evaluate_variables(groups$variables, data, environment(formula))
  if (length(grouped) > 0) recipe$groups <- Map(stats::makepredictcall, grouped, groups$variables)

  implied <- response_arguments(frame[[1]], arguments$family)
  given <- row_values(arguments, data, nrow(frame))
  values <- with_defaults(given, implied[names(implied) != "family"])
  family <- c(arguments$family, implied$family)[1]
  if (identical(family, "cox")) attr(recipe$terms, "intercept") <- 1L
  columns <- as.list(frame)
  is_used <- seq_along(columns) %in% c(which(rowSums(matrix(attr(recipe$terms, "factors"), length(columns))) > 0), attr(recipe$terms, "offset"))
  columns[!is_used] <- list(numeric(nrow(frame)))
  parts <- list(frame = columns, dot = as.list(data)[recipe$dot], groups = grouped, values = with_shares_as_counts(values, family), rows = list(seq_len(nrow(frame))))
  parts <- with_rows_chosen(parts, arguments, attr(data, "rows"))

  in_use <- as_frame(take_rows(parts$frame, rows_in_use(parts, arguments$missing)))
  recipe$coding <- coding_of(recipe$terms, in_use, arguments$contrasts, as.character(arguments$baseline))
  predictors <- predictors_of(recipe, as_frame(parts$frame), parts$dot, FALSE)
  if (length(predictors) + length(grouped) == 0 && is.null(given$se)) input_error("the formula has no predictors.")
  fixed <- names(predictors)
  own <- named_predictors(formula, recipe, predictors)
  by_term <- columns_by_term(recipe, predictors)
  predictors <- c(predictors, parts$groups[setdiff(names(grouped), fixed)])
  values <- with_formula_values(parts$values, recipe, parts$frame)
  recipe$names <- names_for(values, arguments, recipe, response_name(formula[[2]], implied), names(predictors))

  settings <- c(as.list(recipe$names), family = family, no_intercept = if (attr(recipe$terms, "intercept") == 0) TRUE)
  settings <- with_defaults(settings, arguments[setdiff(names(arguments), c(formula_arguments, "random", "smooth", names(given)))])
  settings <- with_terms_as_columns(settings, by_term)
  if (length(own) > 0) settings$named <- I(own)
  refuse_hidden_codes(formula, data, c(names(predictors), recipe$names), arguments)
  is_transformed <- settings$as_is %in% setdiff(all.vars(formula), c(names(predictors), recipe$names))
  settings$as_is <- if (!all(is_transformed)) settings$as_is[!is_transformed]
  if (length(groups$text) > 0) {
    settings <- utils::modifyList(settings, list(formula = library_formula(groups, settings$response, fixed), response = NULL))
  } else if (!all(names(grouped) %in% fixed)) {
    settings$exclude <- I(c(settings[["exclude"]], setdiff(names(grouped), fixed)))
  }
  for (name in setdiff(names(recipe$coding$contrasts), names(predictors))) {
    settings$baseline <- settings$baseline[!startsWith(as.character(settings$baseline), paste0(name, "="))]
  }
  raw <- if (is.list(data)) setdiff(intersect(c(all.vars(formula[[3]]), unlist(lapply(recipe$groups, all.vars))), names(data)), names(predictors))
  list(
    x = structure(c(predictors, stats::setNames(values, recipe$names)), named = all.vars(formula), formula = deparse1(written)),
    arguments = settings,
    note = attr(implied, "note"), omitted = attr(parts, "omitted"), raw = take_rows(as.list(data)[raw], parts$rows[[1]]),
    recipe = finish_recipe(recipe, arguments, expressions, data, nrow(frame))
  )
}

# `given` has the values that predict was given for offset and the like.
new_rows_for <- function(recipe, data, given) {
  if (is.null(recipe$version)) return(new_rows_by_labels(recipe, as.data.frame(data)))
  frame <- frame_for(recipe$terms, data, recipe$version)
  for (key in setdiff(names(recipe$expressions), names(given))) {
    expression <- recipe$expressions[[key]]
    if (any(all.vars(expression) %in% names(data))) given[[key]] <- eval(expression, data, environment(recipe$terms))
  }
  for (key in setdiff(intersect(recipe$given, c("offset", "exposure")), names(given))) {
    input_error(sprintf("the fit had an argument %s, which the new rows do not supply. Give it to predict too.", key))
  }
  values <- with_formula_values(row_values(given, data, nrow(frame)), recipe, frame)
  values <- values[intersect(names(values), names(recipe$names))]
  c(columns_for(recipe, data, frame), stats::setNames(values, recipe$names[names(values)]))
}

# The predictors, and the variables of the group terms. Rows without their grouping belong to new groups.
columns_for <- function(recipe, data, frame = frame_for(recipe$terms, data, recipe$version)) {
  predictors <- predictors_of(recipe, frame, data, TRUE)
  known <- Filter(function(variable) any(all.vars(variable) %in% names(data)), recipe$groups[setdiff(names(recipe$groups), names(predictors))])
  c(predictors, evaluate_variables(known, data, environment(recipe$terms)))
}

# The response of new rows, and any trials, under the names that the fit gave them.
responses_for <- function(recipe, data, family) {
  if (is.null(recipe$formula) || !all(all.vars(recipe$formula[[2]]) %in% names(data))) return(list())
  evaluate <- function(expression) eval(expression, data, with_survival(environment(recipe$terms), recipe$version))
  values <- response_arguments(evaluate(without_packages(recipe$formula[[2]])), family)
  if ("trials" %in% names(recipe$names) && is.null(values$trials) && !"trials" %in% recipe$given) {
    values <- with_shares_as_counts(c(values, list(weights = evaluate(recipe$expressions$weights))), family)
  }
  values <- values[intersect(names(values), c("response", "trials"))]
  stats::setNames(values, recipe$names[names(values)])
}
