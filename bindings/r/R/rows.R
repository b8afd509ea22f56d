# The methods that give something for each row: of new data, or of the fit's own.

# NULL keeps each group's own effects, and NA or ~0 leaves them all out, as in lme4.
with_re_form <- function(settings, re.form) {
  if (is.null(re.form)) return(settings)
  is_none <- if (inherits(re.form, "formula")) identical(re.form[[length(re.form)]], 0) else identical(re.form, NA)
  if (!is_none) input_error("re.form can be NULL for all the random effects, or NA or ~0 for none of them.")
  c(settings, list(random_effects = "none"))
}

run_on_fit <- function(command, fit, rows, settings, more = NULL, quantity = "") {
  inputs <- stats::setNames(list(rows), if (command == "predict") "NEW" else "DATA")
  with_files(list(fit), function(paths) run(command, c(list(RESULT = paths[[1]]), inputs), settings, more, quantity))
}

# The columns that the fit was given as arguments, under its names for them.
given_columns <- function(fit) {
  arguments <- made_of(fit)$arguments
  given <- Filter(function(values) !is.null(values) && !is_path(values), arguments[intersect(names(arguments), column_arguments)])
  given <- given[intersect(names(given), names(fit))]
  stats::setNames(given, unlist(fit[names(given)]))
}

on_own_rows <- function(fit, settings = list(), quantity = "") {
  found <- run_on_fit("predict", fit, own_table(made_of(fit)), settings, given_columns(fit), quantity)
  if (identical(unique(found$predictions$label), "")) found$predictions$label <- NULL
  found
}

# `frame` is that of the method, whose further arguments may be columns of the new rows.
on_new_rows <- function(fit, newdata, frame, caller, settings, quantity = "") {
  recipe <- attr(fit, "recipe")
  data <- if (!is_path(newdata) && (!is.null(recipe) || is.list(newdata))) as_data(newdata)
  arguments <- arguments_in(frame, caller, data, recipe$terms)$values
  given <- Filter(Negate(is.null), arguments[intersect(names(arguments), c("offset", "exposure", "strata", "trials"))])
  for (key in names(given)) {
    if (is.null(fit[[key]])) input_error(sprintf("the fit had no %s.", key))
    if (is_path(newdata)) input_error(sprintf('with a file, the %s must be its column "%s".', key, fit[[key]]))
    if (is_path(given[[key]]) && is.null(recipe$version)) given[[key]] <- data[[given[[key]]]]
  }
  if (!is.null(recipe) && !is_path(newdata)) {
    newdata <- as_input_errors(with_defaults(new_rows_for(recipe, data, given), if (nzchar(quantity)) responses_for(recipe, data, fit$family)))
  }
  more <- if (is.null(recipe$version)) stats::setNames(given, unlist(fit[names(given)]))
  run_on_fit("predict", fit, newdata, c(settings, arguments[setdiff(names(arguments), names(given))]), more, quantity)
}

# A fit that did not impute left out the rows with gaps.
has_usable_predictors <- function(fit, rows) {
  !rows$imputed | !is.null(fit$imputations) | any(endsWith(as.character(fit$parameters$name), "=(missing)"))
}

# With na.exclude, the rows that it took out come back as NA.
padded <- function(fit, values) stats::naresid(made_of(fit)$omitted, values)

predict.lariat <- function(object, newdata = NULL, ..., type = "response", re.form = NULL) {
  if (!identical(type, "response") && !(identical(type, "link") && object$family %in% c("gaussian", "student"))) {
    input_error('type can only be "response" here. For the linear predictor, use the draws in as.matrix().')
  }
  settings <- with_re_form(list(), re.form)
  if (!is.null(newdata)) return(on_new_rows(object, newdata, environment(), parent.frame(), settings)$predictions)
  rows <- on_own_rows(object, c(settings, list(...)))$predictions
  `rownames<-`(rows[padded(object, seq_len(nrow(rows))), ], NULL)
}

fitted_rows <- function(fit, re.form = NULL) {
  rows <- suppressWarnings(on_own_rows(fit, with_re_form(list(), re.form)))$predictions
  if (is.null(rows[["mean"]])) input_error("this family has no one fitted value. Use predict().")
  rows$mean[!has_usable_predictors(fit, rows)] <- NA
  rows
}

fitted.lariat <- function(object, ..., re.form = NULL) {
  refuse_others("fitted", ...)
  padded(object, fitted_rows(object, re.form)[["mean"]])
}

# The weights times the trials, which glm calls the prior weights.
prior_weights <- function(fit) {
  x <- own_table(made_of(fit))
  given <- given_columns(fit)
  column <- function(name) {
    if (is.null(name)) return(1)
    if (is_path(x)) input_error("with weights or trials, this type of residual needs the data in R.")
    as.double(if (name %in% names(given)) given[[name]] else if (is.list(x)) x[[name]] else x[, match(name, names_of_columns(x))])
  }
  column(fit[["weights"]]) * column(fit[["trials"]])
}

glm_family <- function(fit, type) {
  size <- centres_of(fit$parameters)[fit$parameters$kind == "dispersion"]
  negative_binomial <- list(
    variance = function(mu) mu + mu^2 / size,
    dev.resids = function(y, mu, wt) 2 * wt * (y * log(pmax(y, 1) / mu) - (y + size) * log((y + size) / (mu + size)))
  )
  switch(fit$family,
    gaussian = stats::gaussian(), poisson = stats::poisson(), gamma = stats::Gamma("log"),
    binomial = stats::binomial(if (is.null(fit[["link"]])) "logit" else fit[["link"]]),
    `negative-binomial` = utils::modifyList(unclass(stats::poisson()), negative_binomial),
    input_error(sprintf('type = "%s" is not available in the %s family.', type, fit$family))
  )
}

residuals.lariat <- function(object, type = "response", ...) {
  refuse_others("residuals", ...)
  types <- c("response", "pearson", "deviance", "working")
  type <- types[pmatch(type[1], types)]
  if (is.na(type)) input_error('type must be "response", "pearson", "deviance" or "working".')
  if (object$family %in% c("cox", "weibull", "lognormal", "multinomial", "ordinal")) input_error("residuals need a response that is a number or an event.")
  rows <- fitted_rows(object)
  mu <- rows[["mean"]]
  y <- if (is.character(rows$observed)) ifelse(rows$observed == "", NA, rows$observed == object$event) else rows$observed
  family <- if (type != "response") glm_family(object, type)
  padded(object, switch(type,
    response = y - mu,
    working = (y - mu) / family$mu.eta(family$linkfun(mu)),
    pearson = (y - mu) * sqrt(prior_weights(object) / family$variance(mu)),
    deviance = sign(y - mu) * sqrt(pmax(family$dev.resids(as.double(y), mu, rep_len(prior_weights(object), length(y))), 0))
  ))
}

by_draw <- function(found, quantity, rows) {
  if (length(attr(found, "row_draws")) == 0) input_error(sprintf("this fit has no %s.", gsub("_", " ", quantity)))
  matrix(attr(found, "row_draws"), ncol = rows, byrow = TRUE)
}

# A value for each draw and row is too large to keep, so the fit is repeated for those of its own rows.
own_row_draws <- function(fit, quantity) {
  again <- repeated(fit, function(...) run(..., quantity = quantity))
  structure(by_draw(again, quantity, fit$rows), observed = attr(again, "observed"))
}

some_draws <- function(values, ndraws) {
  if (is.null(ndraws)) return(values[, , drop = FALSE])
  if (!is.numeric(ndraws) || length(ndraws) != 1 || !ndraws %in% seq_len(nrow(values))) {
    input_error(sprintf("ndraws must be a whole number from 1 to %d.", nrow(values)))
  }
  values[round(seq(1, nrow(values), length.out = ndraws)), , drop = FALSE]
}

row_draws <- function(fit, quantity, newdata, re.form, frame, caller) {
  settings <- with_re_form(stats::setNames(list(TRUE), quantity), re.form)
  if (!is.null(newdata)) {
    found <- on_new_rows(fit, newdata, frame, caller, settings, quantity)
    return(by_draw(found, quantity, found$rows))
  }
  further <- eval(quote(list(...)), frame)
  if (is.null(re.form) && length(further) == 0) return(own_row_draws(fit, quantity))
  found <- suppressWarnings(on_own_rows(fit, c(settings, further), quantity))
  rows <- found$predictions
  by_draw(found, quantity, found$rows)[, has_usable_predictors(fit, rows) & !rows$observed %in% c(NA, ""), drop = FALSE]
}

log_lik.lariat <- function(object, newdata = NULL, ..., ndraws = NULL, re.form = NULL) {
  some_draws(row_draws(object, "log_likelihood", newdata, re.form, environment(), parent.frame()), ndraws)
}

posterior_predict.lariat <- function(object, newdata = NULL, ..., ndraws = draws, draws = NULL, re.form = NULL) {
  some_draws(row_draws(object, "posterior_predictive", newdata, re.form, environment(), parent.frame()), ndraws)
}
