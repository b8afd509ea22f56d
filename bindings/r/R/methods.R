print.lariat <- function(x, ...) {
  cat(attr(x, "text"), sprintf("note: %s\n", unlist(x$notes)), sprintf("warning: %s\n", unlist(x$warnings)), sep = "")
  invisible(x)
}

summary.lariat <- function(object, level = NULL, ...) {
  if (is.null(level) && ...length() == 0) return(object$parameters)
  suppressWarnings(lariat_summary(object, level = level, ...))$parameters
}

labels_of <- function(rows) {
  names <- ifelse(rows$kind == "intercept", "(Intercept)", rows$name)
  names <- ifelse(rows$kind %in% c("group_sd", "group_correlation"), sprintf("%s(%s)", ifelse(rows$kind == "group_sd", "sd", "cor"), names), names)
  if (is.null(rows[["class"]])) names else ifelse(is.na(rows[["class"]]), names, paste0(rows[["class"]], ":", names))
}

linear_rows <- function(rows) rows[rows$kind %in% c("intercept", "coefficient"), ]

centres_of <- function(rows) if (is.null(rows[["estimate"]])) rows[["mean"]] else rows[["estimate"]]

coef.lariat <- function(object, ...) {
  rows <- linear_rows(object$parameters)
  stats::setNames(centres_of(rows), labels_of(rows))
}

confint.lariat <- function(object, parm, level = 0.95, ...) {
  rows <- linear_rows(summary(object, level = if (!identical(level, object[["level"]])) level))
  if (is.null(rows[["lower"]])) input_error("a penalised estimate has no intervals. Use lariat() or lariat_select().")
  limits <- cbind(rows$lower, rows$upper)
  dimnames(limits) <- list(labels_of(rows), paste(format(50 * (1 + c(-1, 1) * level), trim = TRUE), "%"))
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

predict.lariat <- function(object, newdata, ...) {
  if (missing(newdata)) return(predict_own_rows(object, list(...)))
  recipe <- attr(object, "recipe")
  data <- if (!is_path(newdata) && (!is.null(recipe) || is.list(newdata))) as_data(newdata)
  arguments <- arguments_in(environment(), parent.frame(), data, recipe$terms)$values
  given <- Filter(Negate(is.null), arguments[intersect(names(arguments), c("offset", "exposure", "strata", "trials"))])
  for (key in names(given)) {
    if (is.null(object[[key]])) input_error(sprintf("the fit had no %s.", key))
    if (is_path(newdata)) input_error(sprintf('with a file, the %s must be its column "%s".', key, object[[key]]))
    if (is_path(given[[key]]) && is.null(recipe$version)) given[[key]] <- data[[given[[key]]]]
  }
  if (!is.null(recipe) && !is_path(newdata)) newdata <- as_input_errors(new_rows_for(recipe, data, given))
  more <- if (is.null(recipe$version)) stats::setNames(given, unlist(object[names(given)]))
  settings <- arguments[setdiff(names(arguments), names(given))]
  with_files(list(object), function(paths) run("predict", list(RESULT = paths[[1]], NEW = newdata), settings, more))$predictions
}

plot.lariat <- function(x, most = 30, ...) {
  rows <- x$parameters
  if (identical(unique(rows$kind), "trend")) return(plot_trend(rows, ...))
  rows <- rows[rows$kind == "coefficient", ]
  if (NROW(rows) == 0) input_error("this result has no coefficients to plot. See lariat_report().")
  centres <- centres_of(rows)
  strength <- if (is.null(rows[["lower"]])) rows$scaled_estimate else centres / (rows$upper - rows$lower)
  shown <- rev(order(-abs(strength))[seq_len(min(most, nrow(rows)))])
  limits <- range(0, centres[shown], rows$lower[shown], rows$upper[shown], na.rm = TRUE)
  graphics::dotchart(centres[shown], labels_of(rows)[shown], xlim = limits, pch = 19, xlab = "Coefficient", ...)
  graphics::abline(v = 0, col = "grey")
  if (!is.null(rows[["lower"]])) graphics::segments(rows$lower[shown], seq_along(shown), rows$upper[shown])
  invisible(x)
}

plot_trend <- function(rows, ...) {
  curves <- cbind(centres_of(rows), rows$lower, rows$upper)
  graphics::matplot(curves, type = "l", lty = c(1, 2, 2), col = 1, xlab = "Place", ylab = "Trend", ...)
}

as.array.lariat <- function(x, ...) {
  values <- with_files(list(x), function(paths) .Call(C_draws, paths[[1]]))
  if (length(values) == 0) input_error("this result has no draws.")
  shape <- c(length(values) / x$chains / nrow(x$parameters), x$chains, nrow(x$parameters))
  array(values, shape, list(iteration = NULL, chain = NULL, variable = labels_of(x$parameters)))
}

as_draws.lariat <- function(x, ...) posterior::as_draws_array(as.array(x))
