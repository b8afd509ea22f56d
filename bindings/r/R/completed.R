# Tables that were imputed elsewhere go to the library as one, whose rows are theirs one after another.

completion_of <- function(number, imputed) {
  table <- imputed$data
  for (name in names(Filter(NROW, imputed$imp))) table[[name]][imputed$where[, name]] <- imputed$imp[[name]][[number]]
  table
}

# Those of mice's result, or of a list of data frames. Anything else has none.
completed_tables <- function(data) {
  if (inherits(data, "mids")) return(lapply(seq_len(data$m), completion_of, data))
  if (!is.list(data) || is.data.frame(data) || length(data) < 2 || !all(vapply(data, is.data.frame, TRUE))) return(list())
  is_alike <- function(table) nrow(table) == nrow(data[[1]]) && identical(names(table), names(data[[1]]))
  if (!all(vapply(data, is_alike, TRUE))) input_error("completed tables must all have the same rows and columns.")
  unname(unclass(data))
}

one_after_another <- function(tables) do.call(rbind, c(lapply(tables, as.data.frame), make.row.names = FALSE))

with_completed_tables <- function(arguments, count) {
  if (count == 0) return(arguments)
  for (key in intersect(names(arguments), c("subset", "na.action"))) {
    input_error(sprintf("%s does not go with completed tables. Choose the rows before imputing.", key))
  }
  c(arguments, list(completed_tables = count))
}

# The rows that stand for a fit's own: of several tables, the first.
own_table <- function(made) {
  count <- made$arguments$completed_tables
  if (is.null(count) || !is.list(made$x)) return(made$x)
  structure(take_rows(made$x, seq_len(NROW(made$x[[1]]) / count)), named = attr(made$x, "named"), formula = attr(made$x, "formula"))
}
