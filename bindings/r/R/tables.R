# A table goes to the library as a list of pieces, each a column or a matrix.

input_error <- function(message) {
  stop(errorCondition(message, class = "lariat_input_error"))
}

column_piece <- function(name, values) {
  if (!is.atomic(values) && !inherits(values, "POSIXlt") || is.complex(values)) {
    input_error(sprintf('"%s" must hold real numbers, text, factors or dates.', name))
  }
  if (inherits(values, "POSIXt")) {
    values <- as.numeric(as.POSIXct(format(values, "%Y-%m-%d %H:%M:%S"), tz = "UTC")) / 86400
    return(list(kind = "dates", names = name, values = values))
  }
  if (inherits(values, "Date")) return(list(kind = "dates", names = name, values = as.double(values)))
  if (inherits(values, "difftime")) values <- as.double(values, units = "days")
  if (is.numeric(values)) return(matrix_piece(values, name))
  text <- as.character(values)
  labels <- unique(text[!is.na(text)])
  list(
    kind = "text", names = name, values = match(text, labels) - 1, labels = enc2utf8(labels),
    is_category = is.factor(values)
  )
}

matrix_piece <- function(x, names) {
  if (NCOL(x) != length(names)) names <- paste0(names, if (is.null(colnames(x))) seq_len(ncol(x)) else colnames(x))
  list(kind = "matrix", names = names, rows = NROW(x), values = if (is.double(x)) x else as.double(x))
}

sparse_piece <- function(x, names) {
  x <- methods::as(methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix"), "dMatrix")
  list(
    kind = "sparse", names = names, rows = nrow(x), values = x@x, starts = as.double(x@p), places = as.double(x@i)
  )
}

table_of <- function(x) {
  if (inherits(x, "denseMatrix")) x <- as.matrix(x)
  if (is.null(dim(x)) && is.atomic(x)) x <- data.frame(V1 = x)
  if (is.matrix(x) && is.character(x)) x <- as.data.frame(x)
  if (is.list(x)) {
    if (is.null(names(x))) input_error("the columns of the data need names.")
    return(list(is_data_frame = TRUE, pieces = unname(Map(column_piece, names(x), x))))
  }
  if (length(dim(x)) != 2) input_error("the data must be a path, a data frame or a matrix.")
  names <- if (is.null(colnames(x))) sprintf("V%d", seq_len(ncol(x))) else colnames(x)
  piece <- if (inherits(x, "sparseMatrix")) sparse_piece(x, names) else matrix_piece(x, names)
  list(is_data_frame = FALSE, pieces = list(piece))
}

is_path <- function(x) is.character(x) && length(x) == 1 && is.null(dim(x))

# These arguments name a column, and may instead give its values.
column_arguments <- c("response", "weights", "offset", "exposure", "trials", "time", "strata", "fold_by", "position")

with_columns <- function(table, arguments) {
  taken <- unlist(lapply(table$pieces, `[[`, "names"))
  for (key in intersect(column_arguments, names(arguments))) {
    if (is.null(arguments[[key]]) || is_path(arguments[[key]])) next
    name <- if (key == "response") "y" else key
    while (name %in% taken) name <- paste0(name, "_")
    table$pieces <- c(table$pieces, list(column_piece(name, arguments[[key]])))
    arguments[[key]] <- name
  }
  list(table = table, arguments = arguments)
}
