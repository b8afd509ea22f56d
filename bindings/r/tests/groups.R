# Random effects, curves and the generics, against the library's own formulas and R's own fits.
library(lariat)
quietly <- suppressWarnings
near <- function(a, b, within) stopifnot(length(a) == length(b), max(abs(a - b)) < within)
same <- function(a, b) near(summary(quietly(a))$mean, summary(quietly(b))$mean, 1e-9)

set.seed(1)
d <- data.frame(x = rnorm(240), z = runif(240, 1, 5), g = rep(1:12, 20), h = rep(letters[1:5], each = 48))
d$y <- d$x + sin(d$z) + rnorm(12)[d$g] + rnorm(240)
for (text in c("y ~ x + (1 + x | g)", "y ~ x + (z || g)", "y ~ (1 | h/g) + x", "y ~ x + s(z) + (1 | g)", "y ~ . + (1 | g)", "y ~ x + (log(z) | g)")) {
  ours <- quietly(lariat(as.formula(text), d, draws = 400, thin = 1))
  theirs <- quietly(lariat(d, formula = text, draws = 400, thin = 1))
  same(ours, theirs)
  near(predict(ours, d)$mean, predict(theirs, d)$mean, 1e-9)
}
fit <- quietly(lariat(y ~ x + (1 | g), d))
same(fit, lariat(y ~ x, d, random = "g"))
same(update(fit, . ~ . + z), lariat(y ~ x + z + (1 | g), d))
same(update(fit, seed = 2), lariat(y ~ x + (1 | g), d, seed = 2))
stopifnot(predict(fit, d[1, "x", drop = FALSE])$new_group, identical(deparse(formula(fit)), "y ~ x + (1 | g)"))

flat <- quietly(lariat(y ~ x + h, d, prior_rate = 0.001, draws = 20000))
plain <- lm(y ~ x + h, d)
near(fitted(flat), fitted(plain), 0.02)
near(residuals(flat), residuals(plain), 0.02)
near(vcov(flat), vcov(plain), 0.005)
near(sigma(flat), sigma(plain), 0.02)
near(sigma(lariat_fit(y ~ x + h, d, lambda = 0)), sigma(plain), 1e-8)
stopifnot(sigma(quietly(lariat(y ~ x, d, sigma = 2))) == 2)
near(lariat_effects(flat)$mean, coef(plain)[-1], 0.03)
stopifnot(nobs(flat) == 240, identical(predict(flat)$mean, predict(flat, d)$mean), nrow(as.matrix(flat)) == 20000)
near(residuals(quietly(lariat(as.matrix(d[1:2]), d$y, prior_rate = 0.001))), residuals(lm(y ~ x + z, d)), 0.05)

d$ill <- d$y > 0
probit <- quietly(lariat(ill ~ x, d, family = binomial("probit"), prior_rate = 0.001))
near(coef(probit), coef(glm(ill ~ x, binomial("probit"), d)), 0.03)
near(residuals(probit), residuals(glm(ill ~ x, binomial("probit"), d), "response"), 0.02)

if (requireNamespace("survival", quietly = TRUE)) {
  model <- survival::Surv(start, stop, event) ~ age + surgery
  near(coef(quietly(lariat(model, survival::heart, prior_rate = 0.001))), coef(survival::coxph(model, survival::heart)), 0.08)
}
if (requireNamespace("loo", quietly = TRUE)) near(quietly(loo::loo(fit))$estimates["elpd_loo", 1], fit$performance$value[1], 0.5)
if (requireNamespace("nlme", quietly = TRUE)) near(nlme::ranef(fit)$g[, 1], nlme::ranef(nlme::lme(y ~ x, d, ~ 1 | g))[, 1], 0.1)
if (requireNamespace("rstantools", quietly = TRUE)) near(colMeans(rstantools::posterior_predict(fit)), fitted(fit), 0.15)
if (requireNamespace("bayesplot", quietly = TRUE)) stopifnot(inherits(bayesplot::pp_check(fit), "ggplot"))
if (requireNamespace("generics", quietly = TRUE)) stopifnot(generics::tidy(fit)$term[2] == "x", generics::glance(fit)$nobs == 240)
