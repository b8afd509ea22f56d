# A table goes to the library as a list of pieces, each a column or a matrix.

input_error <- function(message) {
  stop(errorCondition(message, class = "lariat_input_error"))
}

# bit64 keeps whole numbers in the bytes of doubles, and the most negative one means NA. Those that a double would round,
# such as IDs of 18 digits, become text.
from_integer64 <- function(values) {
  words <- matrix(as.double(readBin(writeBin(as.vector(unclass(values)), raw(), endian = "little"), "integer", 2 * length(values), endian = "little")), 2)
  words[is.na(words)] <- -2^31
  high <- replace(words[2, ], words[2, ] == -2^31 & words[1, ] == 0, NA)
  low <- words[1, ] %% 2^32
  is_long <- is.null(dim(values)) && any(high >= 2^21, na.rm = TRUE) && all(high >= 0, na.rm = TRUE)
  structure(if (is_long) digits_of(high, low) else high * 2^32 + low, dim = dim(values), dimnames = dimnames(values))
}

# Of high * 2^32 + low, in two parts that doubles hold exactly. 2^32 is 4294 * 10^6 + 967296.
digits_of <- function(high, low) {
  rest <- high * 967296 + low
  digits <- sprintf("%.0f%06.0f", high * 4294 + rest %/% 1e6, rest %% 1e6)
  replace(sub("^0+(.)", "\\1", digits), is.na(high), NA)
}

# Without the classes that readers and databases put on numbers, whose bytes may not be their values.
plain_values <- function(values) {
  if (length(dim(values)) == 1 && !is.factor(values)) values <- as.vector(values)
  if (!is.object(values) || inherits(values, c("factor", "Date", "POSIXct", "difftime", "Surv"))) return(values)
  if (inherits(values, "POSIXlt")) return(as.POSIXct(values))
  if (inherits(values, "integer64")) return(from_integer64(values))
  if (inherits(values, "booltype")) return(as.logical(values))
  if (inherits(values, "Matrix")) return(as.matrix(values))
  if (is.character(values) && is.null(dim(values))) return(replace(as.character(values), is.na(values), NA))
  if (!is.numeric(values)) return(values)
  structure(replace(as.double(values), as.vector(is.na(values)), NA), dim = dim(values), dimnames = dimnames(values))
}

text_piece <- function(name, values) {
  text <- as.character(values)
  labels <- if (is.factor(values)) levels(values) else unique(text[!is.na(text)])
  codes <- if (is.factor(values)) as.integer(values) else match(text, labels)
  labels[is.na(labels)] <- "NA"
  list(
    kind = "text", names = name, values = codes - 1, labels = enc2utf8(labels), is_category = is.factor(values),
    is_unordered = is.factor(values) && !is.ordered(values)
  )
}

column_piece <- function(name, values) {
  values <- plain_values(values)
  if (!is.atomic(values) || is.complex(values) || is.raw(values)) {
    input_error(sprintf('"%s" must hold real numbers, text, factors or dates.', name))
  }
  if (inherits(values, "POSIXt")) {
    values <- as.numeric(as.POSIXct(format(values, "%Y-%m-%d %H:%M:%S"), tz = "UTC")) / 86400
    return(list(kind = "dates", names = name, values = values))
  }
  if (inherits(values, "Date")) return(list(kind = "dates", names = name, values = as.double(values)))
  if (inherits(values, "difftime")) values <- as.double(values, units = "days")
  if (is.numeric(values) || is.logical(values) && NCOL(values) > 1) matrix_piece(values, name) else text_piece(name, values)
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

names_of_columns <- function(x) if (is.null(colnames(x))) sprintf("V%d", seq_len(NCOL(x))) else colnames(x)

table_of <- function(x) {
  if (inherits(x, "denseMatrix")) x <- as.matrix(x)
  if (is.null(dim(x)) && is.atomic(x)) x <- data.frame(V1 = x)
  if (is.matrix(x) && is.character(x)) x <- as.data.frame(x)
  if (is.list(x)) {
    if (is.null(names(x))) input_error("the columns of the data need names.")
    return(list(is_data_frame = TRUE, pieces = unname(Map(column_piece, names(x), x)), named = as.character(attr(x, "named")),
                formula = c(attr(x, "formula"), "")[1]))
  }
  if (length(dim(x)) != 2) input_error("the data must be a path, a data frame or a matrix.")
  names <- names_of_columns(x)
  piece <- if (inherits(x, "sparseMatrix")) sparse_piece(x, names) else matrix_piece(plain_values(x), names)
  list(is_data_frame = FALSE, pieces = list(piece), named = character(), formula = "")
}

# The `more` columns take the place of any that have their names.
table_with <- function(x, more) {
  if (length(more) == 0) return(table_of(x))
  table <- table_of(if (is.list(x)) as.list(x)[setdiff(names(x), names(more))] else x)
  table$pieces <- c(table$pieces, unname(Map(column_piece, names(more), more)))
  table
}

unused_name <- function(name, taken) if (name %in% taken) unused_name(paste0(name, "_"), taken) else name

is_path <- function(x) is.character(x) && length(x) == 1 && is.null(dim(x))

# These arguments name a column, and may instead give its values.
column_arguments <- c(
  "response", "weights", "offset", "exposure", "trials", "time", "entry", "strata", "fold_by", "position", "se",
  "censored_below", "censored_above"
)

with_columns <- function(table, arguments) {
  taken <- unlist(lapply(table$pieces, `[[`, "names"))
  for (key in intersect(column_arguments, names(arguments))) {
    if (is.null(arguments[[key]]) || is_path(arguments[[key]])) next
    name <- unused_name(if (key == "response") "y" else key, taken)
    table$pieces <- c(table$pieces, list(column_piece(name, arguments[[key]])))
    arguments[[key]] <- name
  }
  list(table = table, arguments = arguments)
}
