# Each method honours an argument as R's own fits do, or refuses it by name.
library(lariat)
options(warn = -1)
near <- function(a, b, within) stopifnot(length(a) == length(b), identical(is.na(c(unname(a))), is.na(c(unname(b)))), max(abs(a - b), na.rm = TRUE) < within)
refused <- function(code, word) stopifnot(grepl(word, tryCatch({ code; "" }, lariat_input_error = conditionMessage), fixed = TRUE))
has <- function(package) requireNamespace(package, quietly = TRUE)

set.seed(1)
d <- data.frame(x = rnorm(300), z = runif(300), g = rep(1:10, 30), h = rep(c("a", "b", "c"), each = 100), w = sample(c(1, 4, 9), 300, TRUE))
d$y <- d$x + rnorm(10)[d$g] + rnorm(300) / sqrt(d$w)
d$count <- rpois(300, exp(1 + d$x / 2))
d$hits <- rbinom(300, d$w, plogis(d$x))
d$cost <- rgamma(300, 3, 3 / exp(d$x / 2))
gappy <- transform(d, x = replace(x, c(2, 40), NA))

for (case in list(list(y ~ x, gaussian), list(count ~ x, poisson), list(cbind(hits, w - hits) ~ x, binomial), list(cost ~ x, Gamma("log")))) {
  ours <- lariat_fit(case[[1]], gappy, family = case[[2]], weights = w, na.action = na.exclude, penalty = "ols")
  theirs <- glm(case[[1]], case[[2]], gappy, weights = w, na.action = na.exclude)
  near(fitted(ours), fitted(theirs), 1e-4)
  near(predict(ours, type = "response")$mean, fitted(theirs), 1e-4)
  for (type in c("response", "pearson", "deviance", "working")) near(residuals(ours, type), residuals(theirs, type), 1e-3)
  near(summary(ours)$se[1:2] / sqrt(diag(vcov(theirs))), c(1, 1), if (ours$family == "gamma") 0.1 else 1e-3)
}
near(sigma(lariat_fit(y ~ x, d, weights = w, penalty = "ols")), sigma(lm(y ~ x, d, weights = w)), 1e-8)
near(fitted(lariat_fit(y ~ x, gappy, penalty = "ols", missing = "drop")), fitted(lm(y ~ x, gappy, na.action = na.exclude)), 1e-8)

mixed <- lariat(y ~ x + (1 | g), d, draws = 400)
typical <- coef(mixed)[[1]] + coef(mixed)[["x"]] * d$x
near(predict(mixed, d, re.form = NA)$mean, typical, 1e-8)
near(fitted(mixed, re.form = ~0), typical, 1e-8)
refused(predict(mixed, d, re.form = ~ (1 | g)), "re.form")
refused(predict(lariat(count ~ x, d, family = poisson), type = "link"), "type")
refused(residuals(mixed, type = "partial"), "type")
for (method in list(coef, confint, fitted, residuals, vcov, nobs, sigma, as.matrix, as.array, formula, print, predict, summary)) {
  refused(method(mixed, nonsense = 1), "nonsense")
}

if (has("rstantools")) {
  new <- transform(d[1:5, ], x = x + 3)
  near(colMeans(rstantools::posterior_predict(mixed, newdata = new)), predict(mixed, new)$mean, 0.2)
  near(colMeans(rstantools::posterior_predict(mixed, re.form = NA)), typical, 0.2)
  near(colMeans(rstantools::log_lik(mixed, newdata = d[1:5, ])), colMeans(rstantools::log_lik(mixed))[1:5], 1e-8)
  trials <- lariat(cbind(hits, w - hits) ~ x, d, draws = 400)
  near(colMeans(rstantools::log_lik(trials, newdata = d[1:5, ])), colMeans(rstantools::log_lik(trials))[1:5], 1e-8)
  stopifnot(identical(dim(rstantools::posterior_predict(mixed, ndraws = 7)), c(7L, 300L)))
  refused(rstantools::posterior_predict(mixed, ndraws = 401), "ndraws")
  refused(rstantools::posterior_predict(mixed, fun = exp), "fun")
}
if (has("generics")) {
  counts <- lariat(count ~ x, d, family = poisson)
  near(generics::tidy(counts, exponentiate = TRUE)$conf.low, exp(confint(counts)[, 1]), 1e-10)
  refused(generics::tidy(counts, effects = "fixed"), "effects")
}
if (has("loo")) refused(loo::loo(mixed, newdata = d), "newdata")
if (has("bayesplot")) {
  stopifnot(inherits(bayesplot::pp_check(mixed, type = "stat", stat = "sd"), "ggplot"))
  refused(bayesplot::pp_check(mixed, newdata = d), "newdata")
}

# An operator in a random term means what it does in any formula.
names_of <- function(formula) summary(lariat(formula, d, draws = 40))$name
for (pair in list(
  c(y ~ x + ((x + z)^2 | g), y ~ x + (x + z + x:z | g)), c(y ~ x + (x^2 | g), y ~ x + (x | g)), c(y ~ x + ((1 | g)), y ~ x + (1 | g)),
  c(y ~ x + (1 | h + g %in% h), y ~ x + (1 | h / g)), c(y ~ x + (x - 1 | g), y ~ x + (0 + x | (g))), c(y ~ s(z, bs = "cr"), y ~ s(z))
)) {
  stopifnot(identical(names_of(pair[[1]]), names_of(pair[[2]])))
}
refused(lariat(y ~ x + (offset(z) | g), d), "offset")
for (term in c("s(z, fx = TRUE)", "s(z, sp = 1)", "s(z, m = 1)")) refused(lariat(reformulate(term, "y"), d), sub(".*, (\\w+) =.*", "argument \\1", term))
refused(lariat(y ~ s(x, z), d), "one variable")
wiggly <- transform(d, y = sin(20 * z) + rnorm(300, 0, 0.1))
stopifnot(sigma(lariat(y ~ s(z, k = 4), wiggly)) > 0.5, sigma(lariat(y ~ s(z, k = 25), wiggly)) < 0.12)

# A key that the formula names is a predictor, long IDs stay apart, and so do strata that spell the same.
keyed <- transform(d[c("x", "y")], id = 1:300)
stopifnot("id" %in% names(coef(lariat_fit(y ~ id + x, keyed))), !"id" %in% names(coef(lariat_fit(y ~ ., keyed))))
d$long <- structure(readBin(writeBin(c(rbind(d$g, 170199200L)), raw(), endian = "little"), "double", 300, endian = "little"), class = "integer64")
stopifnot(identical(lariat(y ~ x + (1 | long), d, draws = 40)$random_effects$level[1:2], c("730999997805363201", "730999997805363202")))
strata <- transform(d, a = ifelse(g > 5, "p q", "p"), b = ifelse(g > 5, "r", "q r"))
near(coef(lariat_fit(Surv(cost) ~ x + strata(a, b), strata, penalty = "ols")), coef(lariat_fit(Surv(cost) ~ x + strata(g > 5), strata, penalty = "ols")), 1e-8)

# A code for a missing value is found behind a transformation too.
coded <- transform(d, z = replace(z, 1:5, -999))
near(coef(lariat_fit(y ~ z, coded, penalty = "ols", missing = "drop")), coef(lm(y ~ z, d[-(1:5), ])), 1e-8)
refused(lariat_fit(y ~ poly(z, 2), coded), 'as_is = "z"')
stopifnot(nobs(lariat_fit(y ~ poly(z, 2), coded, as_is = "z")) == 300, nobs(lariat_fit(y ~ I(z == -999), coded)) == 300)
