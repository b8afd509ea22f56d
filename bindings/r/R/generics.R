# The methods that R's modelling packages expect. 

as.matrix.lariat <- function(x, ...) {
  refuse_others("as.matrix", ...)
  draws <- as.array(x)
  matrix(draws, ncol = dim(draws)[3], dimnames = list(NULL, dimnames(draws)[[3]]))
}

vcov.lariat <- function(object, ...) {
  refuse_others("vcov", ..., except = "complete")
  stats::cov(as.matrix(object)[, names(coef(object)), drop = FALSE])
}

nobs.lariat <- function(object, ...) {
  refuse_others("nobs", ..., except = "use.fallback")
  object$rows
}

# The posterior mean, the value that it was fixed at, or a point estimate's residual sd. As in lm, it is that of a row of
# weight 1, where the library's is that of a row of average weight.
sigma.lariat <- function(object, ...) {
  refuse_others("sigma", ...)
  rows <- object$parameters
  found <- c(centres_of(rows)[rows$kind == "sigma"], object[["sigma"]], object[["residual_sd"]])
  if (length(found) == 0) input_error("this fit has no sigma.")
  found[[1]] * sqrt(c(object[["mean_weight"]], 1)[1])
}

formula.lariat <- function(x, ...) {
  refuse_others("formula", ..., except = "env")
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

loo.lariat <- function(x, ...) {
  refuse_others("loo", ..., except = c("save_psis", "cores", "is_method"))
  values <- log_lik.lariat(x)
  chains <- rep(seq_len(x$chains), each = nrow(values) / x$chains)
  loo::loo(values, r_eff = loo::relative_eff(exp(values), chains), ...)
}

pp_check.lariat <- function(object, ndraws = NULL, type = "dens_overlay", ...) {
  if (!is_path(type) || !paste0("ppc_", type) %in% getNamespaceExports("bayesplot")) input_error("type must name one of bayesplot's ppc_ plots.")
  plot <- getExportedValue("bayesplot", paste0("ppc_", type))
  refuse_others("pp_check", ..., except = names(formals(plot)))
  replicates <- own_row_draws(object, "posterior_predictive")
  plot(attr(replicates, "observed"), some_draws(replicates, c(ndraws, min(50, nrow(replicates)))[1]), ...)
}

tidy.lariat <- function(x, conf.level = 0.95, ..., conf.int = TRUE, exponentiate = FALSE) {
  refuse_others("tidy", ...)
  rows <- summary(x, level = if (!identical(conf.level, x[["level"]]) && !is.null(x$parameters[["lower"]])) conf.level)
  shown <- function(values) if (exponentiate && !is.null(values)) ifelse(rows$kind %in% c("intercept", "coefficient"), exp(values), values) else values
  columns <- list(
    term = labels_of(rows), estimate = shown(centres_of(rows)), std.error = if (is.null(rows[["se"]])) rows[["sd"]] else rows[["se"]],
    conf.low = if (conf.int) shown(rows[["lower"]]), conf.high = if (conf.int) shown(rows[["upper"]])
  )
  as.data.frame(Filter(Negate(is.null), columns))
}

glance.lariat <- function(x, ...) {
  refuse_others("glance", ...)
  scores <- stats::setNames(as.list(x$performance$value), x$performance$name)
  as.data.frame(c(list(nobs = x$rows, family = x$family, method = x$method), scores))
}

ranef.lariat <- function(object, ...) {
  refuse_others("ranef", ...)
  rows <- object[["random_effects"]]
  if (is.null(rows)) input_error("this fit has no random effects.")
  lapply(split(rows, factor(rows$group, unique(rows$group))), function(own) {
    terms <- factor(sub("^\\(intercept\\)$", "(Intercept)", own$term))
    as.data.frame(split(own$mean, factor(terms, unique(terms))), row.names = unique(own$level), optional = TRUE)
  })
}
