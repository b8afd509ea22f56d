lariat <- function(x, y = NULL, ..., data = NULL) regress("sample", environment(), parent.frame(), match.call())
lariat_select <- function(x, y = NULL, ..., data = NULL) regress("select", environment(), parent.frame(), match.call())
lariat_fit <- function(x, y = NULL, ..., data = NULL) regress("fit", environment(), parent.frame(), match.call())
lariat_path <- function(x, y = NULL, ..., data = NULL) regress("path", environment(), parent.frame(), match.call())
lariat_anneal <- function(x, y = NULL, ..., data = NULL) regress("anneal", environment(), parent.frame(), match.call())
lariat_refit <- function(x, y = NULL, ..., data = NULL) regress("refit", environment(), parent.frame(), match.call())

lariat_trend <- function(x, ...) run_and_keep("trend", list(DATA = x), list(...))
lariat_network <- function(x, ...) run_and_keep("network", list(EDGES = x), list(...))

lariat_neural <- function(x, ..., test = NULL) {
  run_and_keep("neural", c(list(TRAIN = x), if (!is.null(test)) list(test = test)), list(...))
}

# A fit in memory has its table, and so can make a map that needs the rows.
lariat_draw <- function(fit, ...) {
  draw <- function(source) with_files(list(source), function(paths) run_and_keep("draw", list(RESULT = paths[[1]]), list(...), attr(fit, "recipe")))
  tryCatch(draw(fit), lariat_input_error = function(error) {
    if (is.null(attr(fit, "made")) || !grepl("keep_data", conditionMessage(error), fixed = TRUE)) stop(error)
    draw(repeated(fit, run_and_keep, keep_data = TRUE))
  })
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

lariat_devices <- function(...) run("devices", list(), list(...))$devices

lariat_arguments <- function(command = "sample") {
  stats::setNames(as.data.frame(matrix(.Call(C_arguments, command), ncol = 3, byrow = TRUE)), c("argument", "value", "help"))
}
