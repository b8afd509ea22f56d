# From a model frame to predictors. A term by itself stays the column that it is, so that categories, dates and gaps are
# read as in any table. Interactions, and factors with contrasts of their own, go through model.matrix.

is_category <- function(values) is.factor(values) || is.character(values) || is.logical(values)

# R's readers make numbers of digits, so those that are text are meant as levels, as lm takes them.
with_digits_as_levels <- function(values) {
  is_digits <- is.character(values) && is.null(dim(values)) && all(grepl("^[0-9]+$", values) | is.na(values))
  if (is_digits) factor(values, in_sorted_order(unique(values[!is.na(values)]))) else values
}

in_sorted_order <- function(labels) labels[order(.Call(C_sorted_places, enc2utf8(labels)))]

# NULL for indicators, which is also what an ordered factor gets unless it is told otherwise.
chosen_contrast <- function(values, given) {
  if (!is.null(given)) return(given)
  if (!is.null(attr(values, "contrasts"))) return(attr(values, "contrasts"))
  kind <- 1 + is.ordered(values)
  option <- unname(getOption("contrasts")[kind])
  if (is_category(values) && !identical(option, c("contr.treatment", "contr.poly")[kind])) option
}

# The baseline is the one that the library gives to the main effect.
indicator_contrast <- function(name, levels, is_declared, baseline) {
  named <- baseline[startsWith(baseline, paste0(name, "="))]
  wanted <- trimws(substring(named, nchar(name) + 2))
  first <- if (is_declared && !"sorted" %in% baseline) levels[1] else in_sorted_order(levels)[1]
  place <- if (length(named) == 0) match(first, levels) else c(which(levels == wanted), which(tolower(levels) == tolower(wanted)))[1]
  if (is.na(place)) input_error(sprintf('baseline: no row that is used has the level "%s" of "%s".', wanted[1], name))
  stats::contr.treatment(levels, base = place)
}

# A matrix with a row for each level that the rows in use have.
contrast_matrix <- function(name, values, chosen, baseline) {
  levels <- levels(droplevels(as.factor(values)))
  if (length(levels) < 2) input_error(sprintf('"%s" has one level in the rows used, so it has no contrasts.', name))
  if (is.null(chosen)) return(indicator_contrast(name, levels, is.factor(values), baseline))
  if (!is.function(chosen) && !is.character(chosen) && NROW(chosen) != length(levels)) {
    input_error(sprintf('the contrasts of "%s" are for %d levels, and the rows used have %d.', name, NROW(chosen), length(levels)))
  }
  coded <- factor(levels, levels)
  stats::contrasts(coded, if (is.matrix(chosen)) ncol(chosen)) <- if (is.character(chosen)) contrast_function(chosen) else chosen
  `rownames<-`(stats::contrasts(coded), levels)
}

contrast_function <- function(name) get0(name, globalenv(), "function", ifnotfound = get0(name, asNamespace("stats"), "function"))

# Which variables are columns by themselves, and which terms and variables model.matrix codes. `frame` has the rows in use.
coding_of <- function(terms, frame, contrasts, baseline) {
  uses <- matrix(attr(terms, "factors") > 0, length(frame))
  is_alone <- attr(terms, "order") == 1
  variable_of <- function(term) which.max(uses[, term])
  variables <- vapply(seq_along(is_alone), variable_of, 1L)
  is_strata <- vapply(variables_of(terms), call_name, "") == "strata"
  is_main <- is_alone & !is_strata[variables] & variables != 1
  for (name in setdiff(names(contrasts), names(frame))) input_error(sprintf('contrasts: the formula has no "%s".', name))
  chosen <- lapply(names(frame), function(name) chosen_contrast(frame[[name]], contrasts[[name]]))
  categories <- vapply(frame, is_category, TRUE)
  has_contrast <- is_main & categories[variables] & !vapply(chosen, is.null, TRUE)[variables]
  # Without an intercept the first category keeps every level, whatever its contrasts.
  if (attr(terms, "intercept") == 0) has_contrast[utils::head(which(is_main & categories[variables]), 1)] <- FALSE
  coded <- which(!is_alone | has_contrast)
  crossed <- which(rowSums(uses[, coded, drop = FALSE]) > 0)
  matrices <- lapply(intersect(crossed, which(categories)), function(k) {
    stats::setNames(list(contrast_matrix(names(frame)[k], frame[[k]], chosen[[k]], baseline)), names(frame)[k])
  })
  list(
    plain = variables[is_main & !has_contrast], strata = variables[is_alone & is_strata[variables]], coded = coded,
    crossed = crossed, contrasts = do.call(c, matrices), categories = which(categories & seq_along(frame) %in% variables[is_main])
  )
}

with_contrast <- function(name, values, contrast, is_new) {
  coded <- factor(as.character(values), rownames(contrast), exclude = NULL)
  unseen <- unique(values[is.na(coded) & !is.na(values)])
  if (is_new && length(unseen) > 0) input_error(sprintf('the level "%s" of "%s" was not seen in training.', unseen[1], name))
  `attr<-`(coded, "contrasts", contrast)
}

coded_columns <- function(recipe, frame, is_new) {
  coding <- recipe$coding
  if (length(coding$coded) == 0) return(list())
  # Of the other variables, model.matrix needs to know only which are categories.
  for (k in setdiff(seq_along(frame), coding$crossed)) frame[[k]] <- rep(if (k %in% coding$categories) TRUE else 0, nrow(frame))
  for (name in names(frame)[coding$crossed]) {
    contrast <- coding$contrasts[[name]]
    if (!is.null(contrast)) {
      frame[[name]] <- with_contrast(name, frame[[name]], contrast, is_new)
    } else if (is_category(frame[[name]])) {
      if (!all(is.na(frame[[name]]))) input_error(sprintf('"%s" is not numbers, as it was in training.', name))
      frame[[name]] <- as.double(frame[[name]])
    }
  }
  all <- stats::model.matrix(recipe$terms, `attr<-`(frame, "terms", recipe$terms))
  own <- which(attr(all, "assign") %in% coding$coded)
  structure(lapply(own, function(j) unname(all[, j])), names = colnames(all)[own], terms = stats::setNames(attr(all, "assign"), colnames(all))[own])
}

predictors_of <- function(recipe, frame, data, is_new) {
  for (name in setdiff(recipe$dot, names(data))) input_error(sprintf('the data have no column "%s", which the model uses.', name))
  columns <- c(as.list(data)[recipe$dot], as.list(frame)[recipe$coding$plain])
  if (!is_new) columns <- lapply(columns, with_digits_as_levels)
  if (!is_new && length(recipe$dot) > 0) columns <- columns[order(match(names(columns), recipe$order))]
  coded <- coded_columns(recipe, frame, is_new)
  structure(c(columns, coded), variables = names(frame), terms = attr(coded, "terms"))
}
