lariat <- function(x, y = NULL, ..., data = NULL) regress("sample", x, y, data, list(...))
lariat_select <- function(x, y = NULL, ..., data = NULL) regress("select", x, y, data, list(...))
lariat_fit <- function(x, y = NULL, ..., data = NULL) regress("fit", x, y, data, list(...))
lariat_path <- function(x, y = NULL, ..., data = NULL) regress("path", x, y, data, list(...))
lariat_anneal <- function(x, y = NULL, ..., data = NULL) regress("anneal", x, y, data, list(...))
lariat_refit <- function(x, y = NULL, ..., data = NULL) regress("refit", x, y, data, list(...))

lariat_trend <- function(x, ...) run_and_keep("trend", list(DATA = x), list(...))
lariat_network <- function(x, ...) run_and_keep("network", list(EDGES = x), list(...))

lariat_neural <- function(x, ..., test = NULL) {
  run_and_keep("neural", c(list(TRAIN = x), if (!is.null(test)) list(test = test)), list(...))
}

lariat_draw <- function(fit, ...) {
  drawn <- with_files(list(fit), function(paths) run_and_keep("draw", list(RESULT = paths[[1]]), list(...)))
  structure(drawn, recipe = attr(fit, "recipe"))
}

on_results <- function(command, fits, arguments) {
  if (inherits(fits, "lariat")) fits <- list(fits)
  with_files(as.list(fits), function(paths) run(command, stats::setNames(paths, rep("RESULT...", length(paths))), arguments))
}

lariat_summary <- function(fits, ...) on_results("summary", fits, list(...))

lariat_report <- function(fits, output, ...) {
  on_results("report", fits, list(output = output, ...))
  invisible(output)
}

lariat_save <- function(fit, path) {
  if (is.null(attr(fit, "bytes"))) input_error("this is not the result of a fit.")
  writeBin(attr(fit, "bytes"), path)
  invisible(path)
}

lariat_load <- function(path) with_bytes(lariat_summary(path), path)

lariat_devices <- function(...) run("devices", list(), list(...))$devices

lariat_arguments <- function(command = "sample") {
  stats::setNames(as.data.frame(do.call(rbind, .Call(C_arguments, command))), c("argument", "value", "help"))
}
