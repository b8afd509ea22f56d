# Multiple imputation beside mice's: the same tables, models and number of imputations, on one thread.
# Differences are in Monte Carlo errors of the two together, measured over repeated seeds.
suppressMessages({
  library(lariat)
  library(mice)
  library(survival)
})
seeds <- 1:8

grouped_table <- function(groups = 40, each = 8) {
  set.seed(1)
  g <- rep(seq_len(groups), each = each)
  z <- rnorm(groups * each) + rnorm(groups)[g] / 2
  x <- z / 2 + rnorm(groups * each)
  y <- x + z + rnorm(groups)[g] + rnorm(groups * each)
  data.frame(g, x, z = ifelse(rlogis(groups * each) < y / 2 - 1.2, NA, z), y)
}

liver <- with(pbc, data.frame(time, dead = as.integer(status == 2), age, bili = log(bili), albumin, copper = log(copper), chol = log(chol), platelet))

by_groups <- function(table, m, seed) {
  table <- transform(table, mean_x = ave(x, g), mean_y = ave(y, g))
  uses <- make.predictorMatrix(table)
  uses["z", ] <- c(-2, 1, 0, 1, 1, 1)
  mice(table, m, method = c("", "", "2l.lmer", "", "", ""), predictorMatrix = uses, printFlag = FALSE, seed = seed)
}

by_hazard <- function(table, m, seed) {
  table$hazard <- nelsonaalen(table, time, dead)
  uses <- make.predictorMatrix(table)
  uses[, "time"] <- 0
  mice(table, m, predictorMatrix = uses, printFlag = FALSE, seed = seed)
}

plainly <- function(table, m, seed) mice(table, m, printFlag = FALSE, seed = seed)

cases <- list(
  nhanes = list(subset(nhanes, !is.na(chl), -hyp), chl ~ age + bmi, plainly, lm),
  airquality = list(subset(airquality, select = 1:4), Temp ~ Ozone + Solar.R + Wind, plainly, lm),
  pbc = list(liver, Surv(time, dead) ~ age + bili + albumin + copper + chol + platelet, by_hazard, coxph),
  grouped = list(grouped_table(), y ~ x + z + (1 | g), by_groups, lme4::lmer)
)

# Rubin's rules, with the interval's half width as the error, which allows for the degrees of freedom.
pooled <- function(fits, rows) {
  estimates <- sapply(fits, function(fit) if (isS4(fit)) lme4::fixef(fit) else coef(fit))
  variances <- sapply(fits, function(fit) diag(as.matrix(vcov(fit))))
  t(sapply(setdiff(rownames(estimates), "(Intercept)"), function(name) {
    own <- pool.scalar(estimates[name, ], variances[name, ], rows, nrow(estimates))
    c(own$qbar, qt(0.975, own$df) * sqrt(own$t))
  }))
}

compare <- function(table, formula, impute, model) {
  runs <- lapply(seeds, function(seed) {
    ours <- system.time(fit <- suppressWarnings(lariat(formula, table, seed = seed, threads = 1, errors = "model")))[["elapsed"]]
    theirs <- system.time(peer <- pooled(lapply(complete(impute(table, fit$imputations, seed), "all"), model, formula = formula), nrow(table)))
    rows <- fit$parameters[match(rownames(peer), fit$parameters$name), ]
    list(ours = cbind(rows$mean, (rows$upper - rows$lower) / 2), theirs = peer, seconds = c(ours, theirs[["elapsed"]]), m = fit$imputations)
  })
  over_seeds <- function(key, summary) apply(simplify2array(lapply(runs, `[[`, key)), 1:2, summary)
  gaps <- abs(over_seeds("ours", mean) - over_seeds("theirs", mean))
  errors <- sqrt(over_seeds("ours", var) + over_seeds("theirs", var))
  seconds <- apply(sapply(runs, `[[`, "seconds"), 1, median)
  c(
    tables = runs[[1]]$m, estimates = max((gaps / errors)[, 1]), in_half_widths = max(gaps[, 1] / over_seeds("theirs", mean)[, 2]),
    errors = max((gaps / errors)[, 2]), width = median(over_seeds("ours", mean)[, 2] / over_seeds("theirs", mean)[, 2]),
    seconds = seconds[1], mice = seconds[2], ratio = seconds[1] / seconds[2]
  )
}

print(t(sapply(cases, function(case) suppressMessages(do.call(compare, case)))), digits = 2)
