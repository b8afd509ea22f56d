# The methods that R's modelling packages expect. A fit keeps the table that it was given, as lm keeps its model frame.

made_of <- function(fit) {
  if (is.null(attr(fit, "made"))) input_error("a fit that was loaded from a file does not have its data.")
  attr(fit, "made")
}

# One row for each row of the data, with NA where a predictor is missing.
predict_own_rows <- function(fit, settings = list()) {
  made <- made_of(fit)
  given <- Filter(function(values) !is.null(values) && !is_path(values), made$arguments[intersect(names(made$arguments), column_arguments)])
  given <- given[intersect(names(given), names(fit))]
  more <- stats::setNames(given, unlist(fit[names(given)]))
  with_files(list(fit), function(paths) run("predict", list(RESULT = paths[[1]], NEW = made$x), settings, more))$predictions
}

fitted.lariat <- function(object, ...) {
  rows <- suppressWarnings(predict_own_rows(object))
  if (is.null(rows[["mean"]])) input_error("this family has no one fitted value. Use predict().")
  rows[["mean"]]
}

observed_response <- function(fit) {
  made <- made_of(fit)
  column <- function(key) if (is.null(made$arguments[[key]]) || is_path(made$arguments[[key]])) as.data.frame(made$x[fit[[key]]])[[1]] else made$arguments[[key]]
  if (is_path(made$x) || fit$family %in% c("cox", "multinomial", "ordinal")) input_error("residuals need data in R, and a response that is a number or an event.")
  values <- column("response")
  if (!is.null(fit[["trials"]])) return(values / column("trials"))
  if (fit$family == "binomial" && !is.null(fit[["event"]])) as.double(tolower(values) == tolower(fit$event)) else as.double(values)
}

residuals.lariat <- function(object, ...) observed_response(object) - fitted.lariat(object)

as.matrix.lariat <- function(x, ...) {
  draws <- as.array(x)
  matrix(draws, ncol = dim(draws)[3], dimnames = list(NULL, dimnames(draws)[[3]]))
}

vcov.lariat <- function(object, ...) stats::cov(as.matrix(object)[, names(coef(object)), drop = FALSE])

nobs.lariat <- function(object, ...) object$rows

# The posterior mean, the value that it was fixed at, or a point estimate's residual sd.
sigma.lariat <- function(object, ...) {
  rows <- object$parameters
  found <- c(centres_of(rows)[rows$kind == "sigma"], object[["sigma"]], object[["residual_sd"]])
  if (length(found) == 0) input_error("this fit has no sigma.")
  found[[1]]
}

formula.lariat <- function(x, ...) {
  if (is.null(attr(x, "recipe")$formula)) input_error("this fit was not given a formula.")
  formula <- attr(x, "recipe")$formula
  environment(formula) <- environment(attr(x, "recipe")$terms)
  formula
}

update.lariat <- function(object, formula., ..., evaluate = TRUE) {
  call <- as.list(made_of(object)$call)
  if (!missing(formula.)) {
    changed <- stats::update(formula.lariat(object), formula.)
    call[[if (is.null(call$x)) "formula" else "x"]] <- `attributes<-`(changed, NULL)
  }
  changes <- as.list(substitute(list(...)))[-1]
  call <- as.call(c(call[setdiff(seq_along(call), match(names(changes), names(call)))], Filter(Negate(is.null), changes)))
  if (evaluate) eval(call, parent.frame()) else call
}

# A value for each draw and row is too large to keep. The fit is repeated for them, which gives the same draws.
row_draws <- function(fit, quantity) {
  made <- made_of(fit)
  arguments <- made$arguments[setdiff(names(made$arguments), c("output", "checkpoint", "validate"))]
  again <- suppressWarnings(run(fit$command, list(DATA = made$x), arguments, quantity = quantity))
  if (!isTRUE(all.equal(again$parameters$mean, fit$parameters$mean))) input_error("the data have changed since the fit.")
  if (length(attr(again, "row_draws")) == 0) input_error(sprintf("this fit has no %s.", gsub("_", " ", quantity)))
  matrix(attr(again, "row_draws"), fit$draws, byrow = TRUE)
}

log_lik.lariat <- function(object, ...) row_draws(object, "log_likelihood")

posterior_predict.lariat <- function(object, ...) row_draws(object, "replicates")

loo.lariat <- function(x, ...) {
  values <- log_lik.lariat(x)
  chains <- rep(seq_len(x$chains), each = nrow(values) / x$chains)
  loo::loo(values, r_eff = loo::relative_eff(exp(values), chains), ...)
}

pp_check.lariat <- function(object, ndraws = 50, ...) {
  replicates <- posterior_predict.lariat(object)
  observed <- as.vector(with_files(list(object), function(paths) .Call(C_observed, paths[[1]])))
  bayesplot::ppc_dens_overlay(observed, replicates[round(seq(1, nrow(replicates), length.out = ndraws)), ], ...)
}

tidy.lariat <- function(x, conf.level = 0.95, ...) {
  rows <- summary(x, level = if (!identical(conf.level, x[["level"]]) && !is.null(x$parameters[["lower"]])) conf.level)
  columns <- list(
    term = labels_of(rows), estimate = centres_of(rows), std.error = if (is.null(rows[["se"]])) rows[["sd"]] else rows[["se"]],
    conf.low = rows[["lower"]], conf.high = rows[["upper"]]
  )
  as.data.frame(Filter(Negate(is.null), columns))
}

glance.lariat <- function(x, ...) {
  scores <- stats::setNames(as.list(x$performance$value), x$performance$name)
  as.data.frame(c(list(nobs = x$rows, family = x$family, method = x$method), scores))
}

ranef.lariat <- function(object, ...) {
  rows <- object[["random_effects"]]
  if (is.null(rows)) input_error("this fit has no random effects.")
  lapply(split(rows, factor(rows$group, unique(rows$group))), function(own) {
    terms <- factor(sub("^\\(intercept\\)$", "(Intercept)", own$term))
    as.data.frame(split(own$mean, factor(terms, unique(terms))), row.names = unique(own$level), optional = TRUE)
  })
}

# The library changes a raw column, and so it must be the one that makes the interactions and transformations.
lariat_effects <- function(fit, data = NULL, ...) {
  recipe <- attr(fit, "recipe")
  variables <- c(variables_of(recipe$terms)[recipe$coding$plain], recipe$groups)
  if (length(recipe$coding$coded) > 0 || !all(vapply(variables, is.name, TRUE))) {
    input_error('for effects through interactions or transformations, give the formula as text: lariat(data, formula = "y ~ a * log(b)").')
  }
  rows <- if (is.null(data)) made_of(fit)$x else if (is.null(recipe) || is_path(data)) data else as_input_errors(new_rows_for(recipe, as_data(data), list()))
  with_files(list(fit), function(paths) run("effects", list(RESULT = paths[[1]], DATA = rows), list(...)))$effects
}
