# Priors as a named list, and the terms whose columns R has made itself.

priors_text <- function(priors) {
  if (any(names(priors) == "")) input_error("each of the priors needs a name.")
  paste(sprintf("`%s` ~ %s", names(priors), vapply(priors, word_of, "")), collapse = "; ")
}

# For each term that has other columns than one of its own name: those columns.
columns_by_term <- function(recipe, predictors) {
  coded <- attr(predictors, "terms")
  matrices <- Filter(function(values) !is.null(dim(values)), predictors)
  c(
    split(as.character(names(coded)), attr(recipe$terms, "term.labels")[coded]),
    Map(function(name, values) column_piece(name, values)$names, names(matrices), matrices)
  )
}

# Spaces and the order of the factors do not matter. A name that is no such term stands for itself.
columns_called <- function(name, terms) {
  key_of <- function(label) paste(sort(strsplit(gsub("[ `]", "", label), ":", fixed = TRUE)[[1]]), collapse = ":")
  place <- match(key_of(name), vapply(as.character(names(terms)), key_of, ""))
  if (is.na(place)) name else terms[[place]]
}

# A column's own prior comes before its term's.
with_terms_as_columns <- function(settings, terms) {
  if (length(terms) == 0) return(settings)
  for (key in intersect(c("unpenalized", "treatment"), names(settings))) {
    settings[[key]] <- unlist(lapply(settings[[key]], columns_called, terms))
  }
  if (is.null(settings[["priors"]])) return(settings)
  statements <- trimws(unlist(strsplit(settings$priors, "[;\n](?=([^`]*`[^`]*`)*[^`]*$)", perl = TRUE)))
  targets <- gsub("`", "", trimws(sub("~[^~]*$", "", statements)))
  settings$priors <- paste(unlist(Map(function(statement, target) {
    columns <- columns_called(target, terms)
    if (identical(columns, target)) statement else sprintf("`%s` ~ %s", setdiff(columns, targets), trimws(sub(".*~", "", statement)))
  }, statements, targets)), collapse = "; ")
  settings
}
