print.lariat <- function(x, ...) {
  refuse_others("print", ...)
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
  refuse_others("coef", ..., except = "complete")
  rows <- linear_rows(object$parameters)
  stats::setNames(centres_of(rows), labels_of(rows))
}

confint.lariat <- function(object, parm, level = 0.95, ...) {
  refuse_others("confint", ...)
  rows <- linear_rows(summary(object, level = if (!identical(level, object[["level"]])) level))
  if (is.null(rows[["lower"]])) input_error("a penalised estimate has no intervals. Use lariat() or lariat_select().")
  limits <- cbind(rows$lower, rows$upper)
  dimnames(limits) <- list(labels_of(rows), paste(format(50 * (1 + c(-1, 1) * level), trim = TRUE), "%"))
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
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
  refuse_others("as.array", ...)
  values <- with_files(list(x), function(paths) .Call(C_draws, paths[[1]]))
  if (length(values) == 0) input_error("this result has no draws.")
  shape <- c(length(values) / x$chains / nrow(x$parameters), x$chains, nrow(x$parameters))
  array(values, shape, list(iteration = NULL, chain = NULL, variable = labels_of(x$parameters)))
}

as_draws.lariat <- function(x, ...) posterior::as_draws_array(as.array(x, ...))
