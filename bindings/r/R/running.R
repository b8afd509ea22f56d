.onLoad <- function(...) {
  reg.finalizer(environment(.onLoad), function(...) .Call(C_settle), onexit = TRUE)
}

word_of <- function(value) {
  if (inherits(value, "family")) value <- tolower(value$family)
  words <- if (is.logical(value)) tolower(value) else as.character(value)
  if (is.double(value)) words <- ifelse(as.double(words) == value, words, sprintf("%.17g", value))
  if (length(words) > 1) words <- ifelse(grepl(",", words), sprintf('"%s"', words), words)
  paste(words, collapse = ",")
}

# `inputs` holds the command's tables and files, under the names of its inputs.
run <- function(command, inputs, arguments) {
  if (length(arguments) > 0 && (is.null(names(arguments)) || any(names(arguments) == ""))) {
    input_error("further arguments need names.")
  }
  tables <- list()
  for (k in which(!vapply(inputs, is_path, logical(1)))) {
    given <- with_columns(table_of(inputs[[k]]), arguments)
    tables <- c(tables, list(given$table))
    arguments <- given$arguments
  }
  settings <- Filter(Negate(is.null), arguments[setdiff(names(arguments), c("quiet", "strict"))])
  for (key in intersect(names(settings), "output")) settings[[key]] <- path.expand(settings[[key]])
  paths <- lapply(Filter(is_path, inputs), path.expand)
  answer <- .Call(
    C_run, command, as.character(c(names(paths), gsub("[_.]", "-", names(settings)))),
    as.character(c(unlist(paths), vapply(settings, word_of, ""))), tables, interactive() && !isTRUE(arguments$quiet)
  )
  if (!is.null(answer$error)) {
    stop(errorCondition(answer$error, class = if (answer$is_input) "lariat_input_error" else "lariat_run_error"))
  }
  result <- jsonlite::fromJSON(answer$json)
  remarks <- as.character(unlist(result$warnings))
  if (isTRUE(arguments$strict) && result$failed_diagnostic) {
    stop(errorCondition(paste(remarks, collapse = " "), class = "lariat_run_error"))
  }
  for (text in remarks) warning(warningCondition(text, class = "lariat_warning"))
  structure(result, class = "lariat", text = answer$text)
}

with_bytes <- function(result, path) structure(result, bytes = readBin(path, "raw", file.size(path)))

# A fit keeps its result file as bytes, so that it survives saveRDS.
run_and_keep <- function(command, inputs, arguments) {
  if (is.null(arguments$output)) {
    arguments$output <- tempfile(fileext = ".h5")
    on.exit(unlink(arguments$output))
  }
  with_bytes(run(command, inputs, arguments), arguments$output)
}

# Calls use(paths), with any fits among `results` in temporary files.
with_files <- function(results, use) {
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  paths <- lapply(seq_along(results), function(k) {
    if (is_path(results[[k]])) results[[k]] else lariat_save(results[[k]], file.path(folder, paste0("fit", k)))
  })
  use(paths)
}

regress <- function(command, x, y, data, arguments) {
  recipe <- NULL
  if (inherits(x, "formula")) {
    made <- from_formula(x, if (is.null(data)) y else data, arguments)
    x <- made$x
    arguments <- made$arguments
    recipe <- made$recipe
  } else if (!is.null(y)) {
    arguments <- with_defaults(arguments, response_arguments(y))
  }
  structure(run_and_keep(command, list(DATA = x), arguments), recipe = recipe)
}
