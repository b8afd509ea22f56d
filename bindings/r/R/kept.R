# What a fit keeps of its data, as lm keeps its model frame: the columns that it used, and no row's name.

unused_columns <- function(fit) {
  columns <- fit$columns
  columns$name[columns$role == "ignored" & columns$type != "constant"]
}

# An unused column stays as an empty one, so that the same arguments still apply.
without_values <- function(x, unused) {
  if (is.list(x)) {
    empty <- rep(NA, NROW(x[[1]]))
    columns <- Map(function(name, values) if (name %in% unused) empty else without_row_names(values), names(x), x)
    return(structure(columns[!names(x) %in% c("", "Unnamed: 0")], named = attr(x, "named"), formula = attr(x, "formula")))
  }
  if (length(dim(x)) == 2 && length(unused) > 0) x[, names_of_columns(x) %in% unused] <- 0
  without_row_names(x)
}

without_row_names <- function(values) {
  if (length(dim(values)) == 2 && !is.null(rownames(values))) rownames(values) <- NULL
  if (is.atomic(values) && !is.null(names(values))) names(values) <- NULL
  values
}

# do.call puts the data themselves into a call, and a formula with all of its environment.
without_data <- function(call, used) {
  as.call(lapply(as.list(call), function(part) {
    if (inherits(part, "formula")) return(`attributes<-`(part, NULL))
    if (is.list(part) && !is.null(names(part)) && NROW(part[[1]]) > 1) return(without_values(part, setdiff(names(part), used)))
    if (length(dim(part)) == 2) without_values(part, setdiff(names_of_columns(part), used)) else without_row_names(part)
  }))
}

kept_of <- function(made, fit, call) {
  unused <- unused_columns(fit)
  x <- if (is_path(made$x)) made$x else without_values(made$x, unused)
  arguments <- made$arguments
  for (key in intersect(names(arguments), column_arguments)) arguments[key] <- list(without_row_names(arguments[[key]]))
  emptied <- intersect(unused, if (is.list(x)) names(x) else if (!is_path(x)) names_of_columns(x))
  if (length(emptied) > 0) arguments$exclude <- I(union(emptied, intersect(arguments[["exclude"]], arguments[["spread"]])))
  named <- unlist(lapply(as.list(call)[-1], function(part) if (is.language(part)) all.vars(part) else if (is_path(part)) part))
  used <- setdiff(c(fit$columns$name, named), unused)
  list(x = x, arguments = arguments, call = without_data(call, used), omitted = made$omitted, unused = unused,
    raw = lapply(made$raw, without_row_names))
}

made_of <- function(fit) {
  made <- attr(fit, "made")
  if (is.null(made)) input_error("a fit that was loaded from a file does not have its data.")
  if (is.null(made$unused)) made$arguments <- with_defaults_of_version_3(made$arguments)
  made
}

# For a fit that version 0.3.0 made and saveRDS stored.
with_defaults_of_version_3 <- function(arguments) {
  if (!"declared" %in% arguments$baseline) arguments$baseline <- I(c(arguments$baseline, "sorted"))
  if (!is.null(arguments$weights) && !isTRUE(arguments$normalize_weights)) arguments$frequency_weights <- TRUE
  arguments
}

# The same seed gives the same draws, so what is too large or too private to keep can be made again. A fit that an
# earlier version stored gets other draws from its posterior.
repeated <- function(fit, run_again, ...) {
  made <- made_of(fit)
  arguments <- made$arguments[setdiff(names(made$arguments), c("output", "checkpoint", "validate", "save_map", "scores"))]
  again <- suppressWarnings(run_again(fit$command, list(DATA = made$x), utils::modifyList(arguments, list(...))))
  if (!identical(again$data_hash, fit$data_hash)) input_error("the data have changed since the fit.")
  again
}
