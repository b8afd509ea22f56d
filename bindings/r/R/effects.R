# Average marginal effects. Where R has made the model's columns, it also makes them for each changed copy of the rows.

# Those of the data's variables from which the recipe makes predictors.
raw_variables <- function(recipe) {
  places <- sort(union(recipe$coding$plain, recipe$coding$crossed))
  unique(c(recipe$dot, unlist(lapply(variables_of(recipe$terms)[places], all.vars))))
}

own_raw_rows <- function(fit) {
  made <- made_of(fit)
  with_defaults(as.list(made$raw), as.list(made$x))
}

# The values that a variable takes in turn, or NULL for numbers that rise by a step.
compared_values <- function(recipe, name, values) {
  as_factor <- any(vapply(variables_of(recipe$terms), function(own) call_name(own) %in% c("factor", "as.factor", "ordered") && identical(own[[2]], as.name(name)), TRUE))
  if (is.factor(values)) return(levels(droplevels(values)))
  distinct <- sort(unique(values))
  if (is_category(values) || as_factor || length(distinct) == 2) distinct
}

# The library's own rule: 1, or a power of ten that suits the units.
usual_step <- function(values) {
  sd <- stats::sd(values, na.rm = TRUE)
  if (sd >= 100) 10^floor(log10(sd)) else if (sd >= 0.5 || all(values == round(values), na.rm = TRUE)) 1 else 10^floor(log10(sd / 0.5))
}

# `copies` has the variable's values in each copy of the rows, under that copy's label.
effects_between <- function(fit, data, is_own, name, copies, settings) {
  recipe <- attr(fit, "recipe")
  count <- NROW(data[[name]])
  stacked <- take_rows(data, rep(seq_len(count), length(copies)))
  stacked[[name]][] <- do.call(c, unname(lapply(copies, rep_len, count)))
  kept <- if (is_own) stacked[intersect(recipe$names, names(stacked))]
  rows <- as_input_errors(if (is_own) with_defaults(columns_for(recipe, stacked), kept) else new_rows_for(recipe, stacked, list()))
  for (key in intersect(c("by", "weights"), names(settings))) {
    if (is.null(data[[settings[[key]]]])) input_error(sprintf('%s: the data have no column "%s".', key, settings[[key]]))
    rows[[sprintf("(%s)", key)]] <- rep(data[[settings[[key]]]], length(copies))
    settings[[key]] <- sprintf("(%s)", key)
  }
  rows[["(copy)"]] <- factor(rep(names(copies), each = count), names(copies))
  found <- run_on_fit("effects", fit, rows, c(settings, between = "(copy)"))$effects
  found$name <- name
  found
}

effects_at <- function(fit, data, is_own, settings) {
  name <- sub("=.*", "", settings[["at"]])
  labels <- trimws(strsplit(sub("^[^=]*=?", "", settings[["at"]]), ",", fixed = TRUE)[[1]])
  if (!name %in% raw_variables(attr(fit, "recipe")) || length(labels) == 0) input_error("at takes VARIABLE=A,B, for a variable of the formula.")
  values <- if (is.factor(data[[name]])) labels else suppressWarnings(methods::as(labels, mode(data[[name]])))
  if (anyNA(values) || is.factor(data[[name]]) && !all(labels %in% levels(data[[name]]))) input_error(sprintf('at: "%s" cannot take those values.', name))
  settings$at <- paste0("(copy)=", paste(labels, collapse = ","))
  effects_between(fit, data, is_own, name, stats::setNames(as.list(values), labels), settings)
}

effects_through_formula <- function(fit, data, is_own, settings) {
  if (!is.null(settings[["at"]])) return(effects_at(fit, data, is_own, settings))
  recipe <- attr(fit, "recipe")
  known <- setdiff(intersect(raw_variables(recipe), names(data)), unused_columns(fit))
  for (name in setdiff(settings[["of"]], known)) input_error(sprintf('of: the model has no variable "%s".', name))
  others <- settings[setdiff(names(settings), c("of", "step"))]
  do.call(rbind, lapply(if (is.null(settings[["of"]])) known else settings[["of"]], function(name) {
    values <- compared_values(recipe, name, with_defaults(if (!is.null(attr(fit, "made"))) own_raw_rows(fit), data)[[name]])
    if (!is.null(values)) return(effects_between(fit, data, is_own, name, stats::setNames(as.list(values), values), others))
    step <- c(settings[["step"]], usual_step(as.double(data[[name]])))[1]
    found <- effects_between(fit, data, is_own, name, list(now = data[[name]], raised = data[[name]] + step), others)
    found$contrast <- sprintf("+%.12g", step)
    found
  }))
}

lariat_effects <- function(fit, data = NULL, ...) {
  recipe <- attr(fit, "recipe")
  variables <- c(variables_of(recipe$terms)[recipe$coding$plain], recipe$groups)
  if (length(recipe$coding$coded) > 0 || !all(vapply(variables, is.name, TRUE))) {
    if (is_path(data)) input_error("with interactions or transformations in an R formula, the data must be a data frame.")
    return(effects_through_formula(fit, if (is.null(data)) own_raw_rows(fit) else as_data(data), is.null(data), list(...)))
  }
  rows <- if (is.null(data)) made_of(fit)$x else if (is.null(recipe) || is_path(data)) data else as_input_errors(new_rows_for(recipe, as_data(data), list()))
  run_on_fit("effects", fit, rows, list(...), if (is.null(data)) given_columns(fit))$effects
}
