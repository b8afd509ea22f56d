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
  ours <- suppressWarnings(lariat_fit(formula, survival::lung, penalty = "ols", missing = "drop"))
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

# A factor's own baseline, another, and contrasts of one's own.
same(sort(coef(lariat_fit(mpg ~ am * wt, cars, penalty = "ols"))), sort(coef(lm(mpg ~ am * wt, cars))))
named <- lariat_fit(mpg ~ gear * wt, cars, penalty = "ols", baseline = c(gear = "5"))
same(sort(coef(named)), sort(coef(lm(mpg ~ relevel(gear, "5") * wt, cars))))
summed <- list(gear = "contr.sum")
same(coef(lariat_fit(mpg ~ wt + gear, cars, penalty = "ols", contrasts = summed)), coef(lm(mpg ~ wt + gear, cars, contrasts = summed)))
same(coef(lariat_fit(mpg ~ am, cars, penalty = "ols", baseline = "sorted")), coef(lm(mpg ~ as.character(am), cars)))

# Offsets add up, and predict takes another.
both <- lariat_fit(carb ~ wt + offset(log(hp)), cars, family = "poisson", offset = cars$qsec / 20, penalty = "ols")
same(predict(both, cars, offset = qsec / 20)$mean, fitted(glm(carb ~ wt + offset(log(hp)), poisson, cars, offset = qsec / 20)))
by_matrix <- lariat_fit(x, swiss$Fertility, offset = x[, 1], penalty = "ols")
same(predict(by_matrix, x, offset = x[, 1] + 2)$mean, fitted(lm(Fertility ~ ., swiss)) + 2)

# A saved fit keeps its formula, and of its caller's variables only those that the formula needs.
made <- (function(limit = 3, ballast = rnorm(1e6)) {
  force(ballast)
  above <- function(values) values > limit
  lariat_fit(mpg ~ above(wt) + log(hp), cars, penalty = "ols")
})()
stopifnot(length(serialize(made, NULL)) < 1e6)
same(predict(lariat_load(lariat_save(made, tempfile()), trust = TRUE), cars)$mean, fitted(lm(mpg ~ I(wt > 3) + log(hp), cars)))

# The bytes of bit64's whole numbers are not those of doubles.
as_integer64 <- function(values) {
  structure(readBin(writeBin(as.integer(rbind(values, -(values < 0))), raw()), "double", length(values)), class = "integer64")
}
long <- list2DF(list(hp = as_integer64(cars$hp - 100), mpg = cars$mpg))
same(coef(lariat_fit(long, penalty = "ols")), coef(lm(mpg ~ I(hp - 100), cars)))
same(coef(lariat_fit(mpg ~ I(hp^2), long, penalty = "ols")), coef(lm(mpg ~ I((hp - 100)^2), cars)))

gctorture(TRUE)
tortured <- .Call(lariat:::C_run, "fit", c("lambda"), "0.1", list(lariat:::table_of(cars[1:2])), FALSE, "")
gctorture(FALSE)
stopifnot(tortured[1] == "result")

stopifnot(
  grepl("first column", lariat_fit(cbind(carb, cyl) ~ wt, cars, penalty = "ols")$notes[1]),
  grepl("offset", refusal(predict(both, cars))),
  grepl("columns", refusal(predict(lariat(unname(x), swiss$Fertility), cbind(1, unname(x))))),
  grepl("cluster", refusal(lariat(mpg ~ wt, cars, cluster = gear))),
  grepl("missing values", refusal(lariat(Ozone ~ Wind, airquality, na.action = na.fail))),
  grepl('Did you mean "prior_rate"', refusal(lariat(x, swiss$Fertility, prior_rat = 1))),
  grepl("prior_rate must be", refusal(lariat(x, swiss$Fertility, prior_rate = -1))),
  grepl("has 47 rows", refusal(lariat(x, 1:5))),
  grepl("no predictors", refusal(lariat(mpg ~ 1, cars)))
)
