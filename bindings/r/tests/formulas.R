library(lariat)
same <- function(a, b, tolerance = 1e-6) stopifnot(isTRUE(all.equal(unname(a), unname(b), tolerance = tolerance)))
refusal <- function(code) tryCatch(code, lariat_input_error = conditionMessage)

# Unpenalised fits are R's own, whatever the formula holds.
cars <- transform(mtcars, id = seq_along(mpg), gear = factor(gear), am = factor(am, 1:0, c("manual", "automatic")))
formula <- mpg ~ . - id - am - carb + wt:hp + gear:qsec + poly(drat, 2) - drat
ours <- lariat_fit(formula, cars, penalty = "ols")
theirs <- lm(formula, cars)
same(sort(coef(ours)), sort(coef(theirs)))
same(suppressWarnings(predict(ours, cars[3:5, -1]))$mean, predict(theirs, cars[3:5, ]))
same(confint(ours, "wt", level = 0.8), confint(theirs, "wt", level = 0.8))

counts <- suppressWarnings(lariat_fit(carb ~ wt + offset(log(hp)), cars, family = poisson(), penalty = "ols"))
same(coef(counts), coef(glm(carb ~ wt + offset(log(hp)), poisson(), cars)))
same(coef(lariat_fit(am ~ wt, cars, penalty = "ols")), coef(glm(am ~ wt, binomial(), cars)))
same(coef(lariat_fit(cbind(carb, cyl) ~ wt, cars, penalty = "ols")), coef(glm(cbind(carb, cyl) ~ wt, binomial(), cars)))
same(coef(lariat_fit(mpg ~ wt - 1, cars, weights = cars$cyl, penalty = "ols")), coef(lm(mpg ~ wt - 1, cars, weights = cyl)))
if (requireNamespace("survival", quietly = TRUE)) {
  formula <- Surv(time, status) ~ age + ph.ecog + strata(sex)
  ours <- suppressWarnings(lariat_fit(formula, survival::lung, penalty = "ols"))
  environment(formula) <- asNamespace("survival")
  same(coef(ours), coef(survival::coxph(formula, survival::lung)), 1e-5)
}

# A matrix, a sparse one and a formula agree, and a fit survives saveRDS.
fit <- lariat(Fertility ~ ., swiss)
x <- as.matrix(swiss[-1])
same(coef(lariat(x, swiss$Fertility)), coef(fit), 1e-12)
if (requireNamespace("Matrix", quietly = TRUE)) same(coef(lariat(Matrix::Matrix(x, sparse = TRUE), swiss$Fertility)), coef(fit))
saveRDS(fit, saved <- tempfile())
stopifnot(identical(predict(readRDS(saved), swiss), predict(fit, swiss)))
same(coef(lariat_load(lariat_save(fit, tempfile()))), coef(fit), 1e-12)
if (requireNamespace("posterior", quietly = TRUE)) {
  theirs <- posterior::summarise_draws(fit)
  same(as.double(theirs$mean), summary(fit)$mean)
  same(as.double(theirs$ess_bulk), summary(fit)$ess_bulk, 0.01)
}

stopifnot(
  grepl('Did you mean "prior_rate"', refusal(lariat(x, swiss$Fertility, prior_rat = 1))),
  grepl("prior_rate must be", refusal(lariat(x, swiss$Fertility, prior_rate = -1))),
  grepl("has 47 rows", refusal(lariat(x, 1:5))),
  grepl("no predictors", refusal(lariat(mpg ~ 1, cars)))
)
