# The two methods through which the package emmeans works with a fit. It gets the draws, and so gives posterior intervals.

recover_data.lariat <- function(object, data = NULL, ...) {
  recipe <- attr(object, "recipe")
  if (is.null(recipe$version)) return("emmeans needs a Lariat fit that was given an R formula.")
  if (is.null(data)) data <- own_raw_rows(object)
  labels <- c(in_backticks(recipe$dot), grep("^strata\\(", attr(recipe$terms, "term.labels"), value = TRUE, invert = TRUE))
  own <- vapply(variables_of(recipe$terms), deparse1, "")
  terms <- stats::terms(stats::reformulate(c("1", labels, own[attr(recipe$terms, "offset")]), env = environment(recipe$terms)))
  # A basis such as poly() must keep the constants of the fit.
  as_fitted <- function(variable) c(as.list(attr(recipe$terms, "predvars"))[-1][own == deparse1(variable)], variable)[[1]]
  attr(terms, "predvars") <- as.call(c(quote(list), lapply(variables_of(terms), as_fitted)))
  rows <- as_frame(as.list(data)[intersect(all.vars(terms), names(data))])
  emmeans::recover_data(call("lariat", recipe$formula), terms, NULL, data = rows[stats::complete.cases(rows), , drop = FALSE], ...)
}

# A category's coefficients are called name=level.
linear_columns <- function(columns, wanted, count) {
  found <- list(`(Intercept)` = rep(1, count))
  for (name in names(columns)) {
    values <- columns[[name]]
    if (!is.null(dim(values))) {
      found[column_piece(name, values)$names] <- asplit(unclass(values), 2)
      next
    }
    if (!is.factor(values) && !is.character(values)) found[[name]] <- as.double(values)
    for (own in wanted[startsWith(wanted, paste0(name, "="))]) found[[own]] <- as.double(tolower(paste0(name, "=", values)) == tolower(own))
  }
  for (name in setdiff(wanted, names(found))) input_error(sprintf('emmeans cannot make the column "%s". Use lariat_effects().', name))
  matrix(unlist(found[wanted]), count, dimnames = list(NULL, wanted))
}

emm_basis.lariat <- function(object, trms, xlev, grid, ...) {
  if (object$family %in% c("multinomial", "ordinal", "zero-inflated") || !is.null(object[["curves"]])) {
    input_error("emmeans needs one linear predictor, without curves. Use lariat_effects().")
  }
  recipe <- attr(object, "recipe")
  draws <- as.matrix(object)[, names(coef(object)), drop = FALSE]
  # The frame also needs the variables of any offset and strata, which add nothing to these columns.
  others <- lapply(own_raw_rows(object), function(values) take_rows(list(values), rep(1, nrow(grid)))[[1]])
  columns <- as_input_errors(columns_for(recipe, with_defaults(as.list(grid), others)))
  link <- switch(object$family, gaussian = , student = "identity", beta = "logit", binomial = c(object[["link"]], "logit")[1], "log")
  list(
    X = linear_columns(columns, colnames(draws), nrow(grid)), bhat = colMeans(draws), nbasis = matrix(NA), V = stats::cov(draws),
    dffun = function(k, dfargs) Inf, dfargs = list(), post.beta = draws,
    misc = emmeans::.std.link.labels(list(family = object$family, link = link), list())
  )
}
