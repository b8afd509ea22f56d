# Priors, the further responses, effects and emmeans, against the library's own formulas and R's own fits.
library(lariat)
quietly <- suppressWarnings
near <- function(a, b, within) stopifnot(length(a) == length(b), max(abs(a - b)) < within)
mean_of <- function(fit, name) summary(fit)$mean[summary(fit)$name == name]

set.seed(1)
n <- 300
d <- data.frame(age = rnorm(n, 50, 10), dose = runif(n, 1, 5), arm = factor(sample(c("a", "b", "c"), n, TRUE)), z = rnorm(n))
d$y <- 0.05 * d$age * (d$arm == "b") + log(d$dose) + rnorm(n) * exp(0.4 * d$z)
d$ill <- rbinom(n, 1, plogis(d$y - 2))

listed <- quietly(lariat(y ~ age * arm, d, priors = list(`arm:age` = "normal(0.2, 1e-4)", `age:armc` = "normal(-0.1, 1e-4)")))
near(c(mean_of(listed, "age:armb"), mean_of(listed, "age:armc")), c(0.2, -0.1), 1e-3)
text <- quietly(lariat(y ~ age * arm, d, priors = "age:arm ~ normal(0.2, 1e-4); `age:armc` ~ normal(-0.1, 1e-4)"))
stopifnot(identical(summary(text)$mean, summary(listed)$mean))
stopifnot(identical(quietly(lariat(y ~ age * arm, d, treatment = "age:arm"))$treatment, "age:armb, age:armc"))

spread <- quietly(lariat(y ~ age * arm + log(dose), d, spread = ~z, errors = "model"))
near(mean_of(spread, "z"), 0.4, 0.12)
widths <- with(predict(spread, transform(d[c(1, 1), ], z = c(-1, 1))), predictive_upper - predictive_lower)
near(log(widths[2] / widths[1]), 2 * mean_of(spread, "z"), 0.1)
stopifnot("spread:z" %in% colnames(as.matrix(spread)), !"z" %in% names(coef(spread)))

limited <- quietly(lariat(y ~ dose, d, censored_below = 0.5))
by_column <- quietly(lariat(y ~ dose, transform(d, limit = 0.5), censored_below = limit))
near(coef(limited), coef(by_column), 1e-12)
studies <- data.frame(effect = c(0.1, 0.3, 0.25, -0.05), error = c(0.1, 0.2, 0.1, 0.3))
pooled <- quietly(lariat(effect ~ 1, studies, se = error, errors = "model"))
near(coef(pooled), weighted.mean(studies$effect, studies$error^-2), 0.01)

if (requireNamespace("survival", quietly = TRUE)) {
  lung <- survival::lung
  ours <- quietly(lariat(Surv(time, status) ~ age * sex, lung, family = "weibull", errors = "model"))
  theirs <- survival::survreg(survival::Surv(time, status) ~ age * sex, lung)
  near((coef(ours) - coef(theirs)) / sqrt(diag(vcov(theirs)))[1:4], numeric(4), 0.2)
  near(predict(ours, lung[1:5, ])$median / predict(theirs, lung[1:5, ], type = "quantile", p = 0.5), rep(1, 5), 0.03)
  lasting <- function(code) mean(exp(-(365 / predict(theirs, transform(lung, sex = code)))^(1 / theirs$scale)))
  near(lariat_effects(ours, of = "sex", at_time = 365)$mean, lasting(2) - lasting(1), 0.015)
}

for (text in c("y ~ age * arm + log(dose)", "ill ~ arm * log(dose) + poly(age, 2)", "y ~ age + I(age^2) + dose:arm")) {
  ours <- quietly(lariat(as.formula(text), d, errors = "model"))
  theirs <- quietly(lariat(d, formula = text, errors = "model"))
  for (more in list(list(), list(by = "arm", of = "age", step = 5), list(at = "dose=1,2"), list(of = "arm", pairs = TRUE))) {
    in_order <- function(rows) rows[order(rows$name, rows$contrast), ]
    found <- in_order(do.call(lariat_effects, c(list(ours), more)))
    wanted <- in_order(do.call(lariat_effects, c(list(theirs), more)))
    stopifnot(identical(paste(found$name, found$contrast), paste(wanted$name, wanted$contrast)))
    near((found$mean - wanted$mean) / wanted$sd, numeric(nrow(found)), 0.25)
  }
  near(lariat_effects(ours, d)$mean, lariat_effects(ours)$mean, 1e-12)
}

if (requireNamespace("emmeans", quietly = TRUE) && requireNamespace("coda", quietly = TRUE)) {
  for (case in list(list(y ~ age * arm + log(dose), gaussian()), list(ill ~ arm + poly(age, 2) + offset(dose / 3), binomial()))) {
    ours <- summary(emmeans::emmeans(quietly(lariat(case[[1]], d, family = case[[2]], errors = "model")), "arm"))
    theirs <- summary(emmeans::emmeans(glm(case[[1]], case[[2]], d), "arm"))
    near((ours$emmean - theirs$emmean) / theirs$SE, numeric(3), 0.25)
    near((ours$upper.HPD - ours$lower.HPD) / (3.92 * theirs$SE), rep(1, 3), 0.12)
  }
}
