# Fits as files. A fit keeps its result file as bytes, so that it survives saveRDS.

with_bytes <- function(result, path) structure(result, bytes = readBin(path, "raw", file.size(path)))

write_bytes <- function(fit, path) {
  if (is.null(attr(fit, "bytes"))) input_error("this is not the result of a fit.")
  writeBin(attr(fit, "bytes"), path)
  path
}

copy_with_recipe <- function(source, path, recipe) {
  text <- if (is.null(recipe)) "" else jsonlite::base64_enc(memCompress(serialize(recipe, NULL)))
  trouble <- .Call(C_copy, path.expand(source), path.expand(path), text)
  if (!is.null(trouble)) input_error(trouble)
}

lariat_save <- function(fit, path) {
  with_files(list(fit), function(paths) copy_with_recipe(paths[[1]], path, attr(fit, "recipe")))
  invisible(path)
}

lariat_load <- function(path, trust = FALSE) {
  fit <- with_bytes(lariat_summary(path), path)
  text <- .Call(C_attached, path.expand(path))
  if (!nzchar(text)) return(fit)
  # It stays in a list until it has been looked at, since naming a promise would run it.
  box <- list(unserialize(memDecompress(jsonlite::base64_dec(text), "gzip")))
  structure(fit, recipe = if (isTRUE(trust)) box[[1]] else confined_recipe(box, path))
}

run_and_keep <- function(command, inputs, arguments, recipe = NULL, finish = identity) {
  is_temporary <- is.null(arguments$output)
  if (is_temporary) {
    arguments$output <- tempfile(fileext = ".h5")
    on.exit(unlink(arguments$output))
  }
  run(command, inputs, arguments, finish = function(fit) {
    fit <- with_bytes(fit, arguments$output)
    if (!is_temporary && !is.null(recipe)) copy_with_recipe(arguments$output, arguments$output, recipe)
    finish(structure(fit, recipe = recipe))
  })
}

# Calls use(paths), with any fits among `results` in temporary files.
with_files <- function(results, use) {
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  paths <- lapply(seq_along(results), function(k) {
    if (is_path(results[[k]])) results[[k]] else write_bytes(results[[k]], file.path(folder, paste0("fit", k)))
  })
  use(paths)
}

# A recipe without a version has separate terms for its plain columns and for its interactions.
new_rows_by_labels <- function(recipe, data) {
  frame <- function(terms, levels = NULL) stats::model.frame(terms, data, na.action = stats::na.pass, xlev = levels)
  evaluate <- function(expression) eval(expression, data, recipe$environment)
  columns <- if (!is.null(recipe$plain)) as.list(frame(recipe$plain))
  if (length(recipe$crossed) > 0) {
    all <- stats::model.matrix(recipe$crossing, frame(recipe$crossing, recipe$levels))
    own <- attr(all, "assign") %in% which(attr(recipe$crossing, "order") > 1)
    columns <- c(columns, as.list(as.data.frame(all[, own, drop = FALSE])))
  }
  if (length(recipe$offsets) > 0) columns[["(offset)"]] <- Reduce(`+`, lapply(recipe$offsets, evaluate))
  if (length(recipe$strata) > 0) columns[["(strata)"]] <- factor(do.call(paste, lapply(recipe$strata, evaluate)))
  for (name in intersect(recipe$named, names(data))) columns[[name]] <- data[[name]]
  columns
}
