# Random formulas and arguments. Without a penalty each predicts as lm, glm or coxph does, or is refused by name.
library(lariat)
if (!requireNamespace("survival", quietly = TRUE)) quit()
library(survival)
set.seed(as.integer(c(commandArgs(TRUE), 1)[1]))
pick <- function(...) ...elt(sample.int(...length(), 1))

make_data <- function(n) {
  d <- data.frame(
    x = rnorm(n), z = runif(n, 1, 10), `odd name` = rnorm(n), k = sample(3, n, TRUE), on = runif(n) < 0.5,
    arm = factor(sample(c("placebo", "drug", "Both"), n, TRUE), c("placebo", "unused", "drug", "Both")),
    grade = ordered(sample(c("low", "mid", "high"), n, TRUE), c("low", "mid", "high")),
    site = sample(c("west", "east"), n, TRUE), zip = sample(c("10", "9", "200"), n, TRUE),
    sum = factor(sample(c("c", "a", "b"), n, TRUE)), day = as.Date("2020-01-01") + sample(300, n, TRUE),
    w = sample(4, n, TRUE), o = rnorm(n, 0, 0.2), check.names = FALSE
  )
  contrasts(d$sum) <- contr.sum(3)
  eta <- 0.5 * d$x + 0.4 * (d$arm == "drug")
  d$y <- eta + rnorm(n)
  d$count <- rpois(n, exp(1 + eta))
  d$hit <- runif(n) < plogis(eta)
  d$group <- factor(ifelse(d$hit, "case", "control"), c("control", "case"))
  d$grew <- rbinom(n, d$w, plogis(eta))
  d$time <- round(rexp(n, exp(eta)), 2)
  d$died <- rbinom(n, 1, 0.8)
  d
}

limit <- 5
halved <- function(values) values / 2
# One of each group at most, so that the columns are independent.
pieces <- list(
  expression(x, I(x^2), poly(x, 2), scale(x), halved(x)), expression(z, log(z), (z > limit), cut(z, c(0, 4, 7, 11))),
  expression(`odd name`), expression(k, factor(k), (k == 2)), expression(on, (!on)), expression(arm, relevel(arm, "drug")),
  expression(grade, C(grade, helmert)), expression(site), expression(zip), expression(sum), expression(day)
)
lacking <- list(cluster = quote(cluster(k)), frailty = quote(frailty(k)), te = quote(te(z, k)), pspline = quote(pspline(z)))

right_side <- function(is_cox) {
  own <- lapply(pieces[sample(length(pieces), 4)], function(group) group[[sample(length(group), 1)]])
  side <- call("+", call(pick("+", "+", "*", "/"), own[[1]], own[[2]]), own[[3]])
  side <- pick(side, side, call("+", side, own[[4]]), bquote((.(own[[1]]) + .(own[[2]]))^2 + .(own[[3]])), own[[1]])
  if (runif(1) < 0.3) side <- call("+", side, pick(quote(offset(o)), quote(offset(z / 20))))
  if (runif(1) < 0.25) side <- pick(call("-", side, 1), call("+", 0, side))
  if (is_cox && runif(1) < 0.4) side <- call("+", side, pick(quote(strata(w > 2)), quote(strata(w, o > 0))))
  side
}

# Their call, and the same arguments for ours.
random_call <- function() {
  model <- pick(
    list("lm", quote(y)), list("lm", quote(log(count + 1))), list("glm", quote(count), family = pick(quote(poisson), "poisson")),
    list("glm", pick(quote(hit), quote(group)), family = pick(quote(binomial()), quote(binomial))),
    list("glm", quote(cbind(grew, w - grew)), family = "binomial"),
    list("glm", quote(grew / w), family = quote(binomial), weights = quote(w)),
    list("coxph", pick(quote(Surv(time, died)), quote(Surv(time)), quote(Surv(event = died + 1, time = time)),
                       quote(survival::Surv(time, died == 1, type = "right"))))
  )
  arguments <- model[-(1:2)]
  # With ties, coxph's weights are not repeated rows.
  if (is.null(arguments$weights) && model[[1]] != "coxph" && runif(1) < 0.3) arguments$weights <- pick(quote(w), quote(w + 1))
  if (runif(1) < 0.3) arguments$subset <- pick(quote(y > -1), quote(-(1:20)), quote(c(1:500, 1:30)))
  if (model[[1]] != "coxph" && runif(1) < 0.2) arguments$offset <- quote(o / 2)
  if (runif(1) < 0.2) arguments$na.action <- pick(quote(na.omit), "na.exclude")
  list(fit = model[[1]], formula = call("~", model[[2]], right_side(model[[1]] == "coxph")), arguments = arguments)
}

fit_with <- function(name, case, ...) suppressWarnings(eval(as.call(c(as.name(name), case$formula, data = quote(d), case$arguments, ...))))

# A Cox model's linear predictor is known only up to a constant. That of its own rows is used, because with strata
# coxph forgets a factor's contrasts in new ones.
difference <- function(case, theirs, ours) {
  means <- function(rows) suppressWarnings(predict(ours, rows, threads = 1))$mean
  if (case$fit == "coxph") {
    return(diff(range(log(means(d[floor(as.numeric(names(theirs$residuals))), ])) - theirs$linear.predictors)))
  }
  expected <- predict(theirs, new, type = "response")
  max(abs(means(new) - expected) / pmax(1, abs(expected)))
}

d <- make_data(600)
new <- d[1:25, ]
d$z[30:35] <- NA
d$site[36:38] <- NA
compared <- 0
for (round in 1:300) {
  case <- random_call()
  options(lariat.baseline = pick(NULL, "sorted"))
  if (round %% 15 == 0) {
    name <- sample(names(lacking), 1)
    case$formula[[3]] <- call("+", case$formula[[3]], lacking[[name]])
    said <- tryCatch(fit_with("lariat_fit", case), lariat_input_error = conditionMessage)
    stopifnot(grepl(name, said, fixed = TRUE))
    next
  }
  # coxph itself cannot read some brackets beside strata.
  theirs <- tryCatch(fit_with(case$fit, case), error = function(...) NULL)
  if (is.null(theirs) || anyNA(coef(theirs))) next
  gap <- tryCatch(difference(case, theirs, fit_with("lariat_fit", case, penalty = "ols", missing = "drop", threads = 1)), error = conditionMessage)
  if (!isTRUE(is.numeric(gap) && gap < 1e-4)) stop(deparse1(case), ": ", gap)
  compared <- compared + 1
}
stopifnot(compared > 240)
