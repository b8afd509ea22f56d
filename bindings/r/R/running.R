.onLoad <- function(...) {
  reg.finalizer(environment(.onLoad), function(...) .Call(C_settle), onexit = TRUE)
}

word_of <- function(value) {
  if (is.function(value) || is.language(value)) value <- deparse1(value)
  words <- if (is.logical(value)) tolower(value) else as.character(value)
  if (is.double(value)) words <- ifelse(as.double(words) == value, words, sprintf("%.17g", value))
  if (length(words) > 1 || inherits(value, "AsIs")) words <- ifelse(grepl(",", words), sprintf('"%s"', words), words)
  enc2utf8(paste(words, collapse = ","))
}

# `inputs` holds the command's tables and files, under the names of its inputs. The `more` columns join each table.
# `finish` completes the result, so that an error about its diagnostics holds all of it.
run <- function(command, inputs, arguments, more = NULL, quantity = "", finish = identity) {
  if (length(arguments) > 0 && (is.null(names(arguments)) || any(names(arguments) == ""))) {
    input_error("further arguments need names.")
  }
  tables <- list()
  for (k in which(!vapply(inputs, is_path, logical(1)))) {
    given <- with_columns(table_with(inputs[[k]], more), arguments)
    tables <- c(tables, list(given$table))
    arguments <- given$arguments
  }
  settings <- Filter(Negate(is.null), arguments[setdiff(names(arguments), c("quiet", "strict"))])
  for (key in intersect(names(settings), "output")) settings[[key]] <- path.expand(settings[[key]])
  paths <- lapply(Filter(is_path, inputs), path.expand)
  answer <- .Call(
    C_run, command, as.character(c(names(paths), gsub("[_.]", "-", names(settings)))),
    as.character(c(unlist(paths), vapply(settings, word_of, ""))), tables, interactive() && !isTRUE(arguments$quiet), quantity
  )
  if (answer[1] != "result") stop(errorCondition(answer[2], class = answer[1]))
  result <- jsonlite::fromJSON(answer[2])
  remarks <- as.character(unlist(result$warnings))
  is_misfit <- !is.null(result$checks$mended) && any(!result$checks$passed & !result$checks$mended)
  is_refused <- result$unconverged || isTRUE(arguments$strict) && (result$failed_diagnostic || is_misfit)
  if (!is_refused) for (text in remarks) warning(warningCondition(text, class = "lariat_warning"))
  fit <- structure(result, class = "lariat", text = answer[3], row_draws = attr(answer, "row_draws"), observed = attr(answer, "observed"))
  finished <- finish(fit)
  if (!is_refused) return(finished)
  hint <- if (result$unconverged) "To accept this run, pass allow_unconverged = TRUE. The condition's `fit` holds it."
  stop(errorCondition(paste(c(remarks, hint), collapse = " "), fit = finished, class = "lariat_run_error"))
}

# A method that passed over an argument would answer another question than the one that was asked.
refuse_others <- function(method, ..., except = character()) {
  keys <- if (is.null(...names())) character(...length()) else ...names()
  for (key in setdiff(keys, except)) {
    input_error(sprintf("%s() of a Lariat fit has no argument %s.", method, if (is.na(key) || key == "") "in that place" else key))
  }
}
