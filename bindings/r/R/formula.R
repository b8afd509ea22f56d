# A formula becomes a data frame. A term by itself stays the column that it is, so that categories, dates and gaps are
# read as in any table. Only interactions go through model.matrix.

frame_for <- function(terms, data, levels = NULL) {
  stats::model.frame(terms, data, na.action = stats::na.pass, xlev = levels)
}

terms_for <- function(labels, formula) {
  stats::terms(stats::reformulate(labels, env = environment(formula)), keep.order = TRUE)
}

call_name <- function(expression) {
  if (is.call(expression)) sub("^[a-z]+::", "", deparse1(expression[[1]])) else ""
}

# What it takes to make the same columns from new rows.
recipe_of <- function(formula, data) {
  whole <- stats::terms(formula, data = data)
  labels <- attr(whole, "term.labels")
  is_strata <- vapply(labels, function(label) call_name(str2lang(label)) == "strata", logical(1))
  is_plain <- attr(whole, "order") == 1 & !is_strata
  if (all(is_strata)) input_error("the formula has no predictors.")
  recipe <- list(
    intercept = attr(whole, "intercept") == 1, environment = environment(formula), crossed = labels[!is_plain & !is_strata],
    offsets = lapply(as.list(attr(whole, "variables"))[1 + attr(whole, "offset")], `[[`, 2),
    strata = do.call(c, lapply(unname(labels[is_strata]), function(label) as.list(str2lang(label))[-1]))
  )
  if (any(is_plain)) recipe$plain <- stats::terms(frame_for(terms_for(labels[is_plain], formula), data))
  if (length(recipe$crossed) > 0) {
    # The main effects of their variables decide how interactions are coded.
    uses <- attr(whole, "factors") > 0
    variables <- rownames(uses)[rowSums(uses[, recipe$crossed, drop = FALSE]) > 0]
    frame <- frame_for(terms_for(c(intersect(labels, variables), recipe$crossed), formula), data)
    recipe$crossing <- stats::terms(frame)
    recipe$levels <- stats::.getXlevels(recipe$crossing, frame)
  }
  recipe
}

predictors_of <- function(recipe, data) {
  evaluate <- function(expression) eval(expression, data, recipe$environment)
  columns <- if (!is.null(recipe$plain)) as.list(frame_for(recipe$plain, data))
  if (length(recipe$crossed) > 0) {
    all <- stats::model.matrix(recipe$crossing, frame_for(recipe$crossing, data, recipe$levels))
    own <- attr(all, "assign") %in% which(attr(recipe$crossing, "order") > 1)
    columns <- c(columns, as.list(as.data.frame(all[, own, drop = FALSE])))
  }
  if (length(recipe$offsets) > 0) columns[["(offset)"]] <- Reduce(`+`, lapply(recipe$offsets, evaluate))
  if (length(recipe$strata) > 0) columns[["(strata)"]] <- factor(do.call(paste, lapply(recipe$strata, evaluate)))
  columns
}

# So that a formula can say Surv without the package survival.
right_censored <- function(time, event = rep(1, length(time))) {
  if (is.numeric(event) && isTRUE(max(event, na.rm = TRUE) == 2)) event <- event - 1
  structure(cbind(time, status = as.double(event)), class = "Surv", type = "right")
}

# The arguments that a response amounts to.
response_arguments <- function(y) {
  if (inherits(y, "Surv")) {
    if (attr(y, "type") != "right") input_error("only right-censored survival times are supported.")
    return(list(response = unclass(y)[, 2], time = unclass(y)[, 1], family = "cox"))
  }
  if (is.matrix(y) && ncol(y) == 2) return(list(response = y[, 1], trials = y[, 1] + y[, 2]))
  # As in glm, the second level is the event.
  if (is.factor(y) && nlevels(droplevels(y)) == 2) return(list(response = y, event = levels(droplevels(y))[2]))
  list(response = y)
}

with_defaults <- function(arguments, defaults) c(arguments, defaults[setdiff(names(defaults), names(arguments))])

from_formula <- function(formula, data, arguments) {
  if (length(formula) != 3) input_error("the formula needs a response, as in y ~ x.")
  recipe <- recipe_of(formula, data)
  columns <- predictors_of(recipe, data)
  left <- formula[[2]]
  if (call_name(left) == "Surv") left[[1]] <- right_censored
  implied <- response_arguments(eval(left, data, environment(formula)))
  if (is.null(dim(implied$response)) && is.null(implied$time) && is.null(implied$trials)) {
    columns[[deparse1(formula[[2]])]] <- implied$response
    implied$response <- deparse1(formula[[2]])
  }
  for (key in c("offset", "strata")) if (sprintf("(%s)", key) %in% names(columns)) implied[[key]] <- sprintf("(%s)", key)
  if (!recipe$intercept) implied$no_intercept <- TRUE
  recipe$named <- unlist(Filter(is_path, arguments[intersect(names(arguments), column_arguments)]))
  for (name in intersect(recipe$named, names(data))) columns[[name]] <- data[[name]]
  list(x = columns, arguments = with_defaults(arguments, implied), recipe = recipe)
}

new_rows_for <- function(recipe, data) {
  columns <- predictors_of(recipe, data)
  for (name in intersect(recipe$named, names(data))) columns[[name]] <- data[[name]]
  columns
}
