# The arguments of a regression, as lm and glm take them.

formula_arguments <- c("formula", "subset", "na.action", "contrasts")

# The arguments in `...` of the function that owns `frame`, and the expressions of those that were found in the data. One
# that gives a value for each row looks in the data first.
arguments_in <- function(frame, caller, data = NULL, formula = NULL) {
  expressions <- as.list(eval(quote(substitute(list(...))), frame))[-1]
  keys <- names(expressions)
  if (length(expressions) > 0 && (is.null(keys) || any(keys == ""))) input_error("further arguments need names.")
  is_in_data <- keys %in% c(column_arguments, "subset") &
    vapply(expressions, function(expression) any(free_variables(expression) %in% names(data)), TRUE)
  evaluate <- function(k) {
    if (!is_in_data[k]) return(eval(call("...elt", k), frame))
    others <- setdiff(free_variables(expressions[[k]]), names(data))
    eval(expressions[[k]], data, if (all(vapply(others, exists, TRUE, envir = caller))) caller else environment(formula))
  }
  values <- lapply(seq_along(keys), function(k) {
    tryCatch(evaluate(k), simpleError = function(error) input_error(sprintf("the argument %s: %s", keys[k], conditionMessage(error))))
  })
  list(values = stats::setNames(values, keys), expressions = expressions[is_in_data & keys != "subset"])
}

# Entries of COLUMN=LEVEL, which may be given as c(COLUMN = "LEVEL") or in one string.
baseline_entries <- function(given) {
  keys <- if (is.null(names(given))) character(length(given)) else names(given)
  entries <- vapply(given, as.character, "", USE.NAMES = FALSE)
  if (identical(keys, "")) entries <- scan(text = entries, what = "", sep = ",", quote = '"', quiet = TRUE, strip.white = TRUE)
  if (any(keys != "")) entries <- ifelse(keys == "", entries, paste0(keys, "=", entries))
  c(entries, if (!any(c("declared", "sorted") %in% entries)) getOption("lariat.baseline"))
}

with_model_words <- function(arguments) {
  names(arguments) <- ifelse(names(arguments) == "na_action", "na.action", names(arguments))
  if (is_probit(arguments$family)) arguments$link <- "probit"
  arguments$family <- family_name(arguments$family)
  if (!is.null(arguments$weights)) arguments$glm_weights <- TRUE
  # A single number is no column, and so goes under the library's own spelling.
  is_limit <- startsWith(as.character(names(arguments)), "censored_") & vapply(arguments, function(own) is.numeric(own) && length(own) == 1, TRUE)
  names(arguments)[is_limit] <- sub("_", "-", names(arguments)[is_limit])
  if (inherits(arguments[["spread"]], "formula")) arguments$spread <- all.vars(arguments$spread)
  if (!is.null(names(arguments[["priors"]]))) arguments$priors <- priors_text(arguments$priors)
  entries <- baseline_entries(arguments$baseline)
  arguments$baseline <- if (length(entries) > 0) entries
  arguments
}

from_response <- function(x, y, arguments) {
  implied <- response_arguments(y, arguments$family)
  arguments <- with_shares_as_counts(with_defaults(arguments, implied), arguments$family)
  list(x = x, arguments = arguments, note = attr(implied, "note"))
}

# `frame` is that of the function that the user called.
regress <- function(command, frame, caller, call) {
  x <- if (eval(quote(missing(x)), frame)) eval(quote(...elt(match("formula", ...names()))), frame) else frame$x
  is_formula <- inherits(x, "formula")
  source <- if (!is_formula) x else if (is.null(frame$data)) frame$y else frame$data
  tables <- completed_tables(source)
  if (length(tables) > 0) source <- one_after_another(tables)
  data <- if (is_formula) as_data(source)
  given <- arguments_in(frame, caller, data, x)
  arguments <- with_completed_tables(with_model_words(given$values), length(tables))
  made <- if (is_formula) {
    as_input_errors(from_formula(x, data, arguments, given$expressions))
  } else if (is.null(frame$y)) {
    list(x = source, arguments = arguments)
  } else {
    from_response(source, frame$y, arguments)
  }
  made$arguments$baseline <- if (length(made$arguments$baseline) > 0) I(made$arguments$baseline)
  run_and_keep(command, list(DATA = made$x), made$arguments, made$recipe, function(fit) {
    if (!is.null(made$note)) fit$notes <- c(unlist(fit$notes), made$note)
    structure(fit, made = kept_of(made, fit, call))
  })
}
