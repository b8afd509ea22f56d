# A program for release 2's R package, with its RDS file. Later releases pass it with the changelog's steps.
library(lariat)
options(warn = -1, lariat.baseline = "sorted")
d <- na.omit(read.csv("table.csv"))
d$site <- factor(d$site, c("west", "north", "east"))

fit <- lariat(y ~ x + site + log(dose), d, weights = "tries", seed = 2)
stopifnot(
  identical(names(coef(fit)), c("(Intercept)", "x", "site=north", "site=west", "log(dose)")),
  abs(coef(fit)[["x"]] - 0.6) < 0.3, nrow(confint(fit, "x", 0.9)) == 1, "ess_bulk" %in% names(summary(fit)),
  identical(dim(as.array(fit)), c(1000L, 4L, 6L)), nrow(predict(fit, d, level = 0.8)) == nrow(d),
  nrow(predict(lariat_draw(fit, draws = 40), d)) == nrow(d), "prior_rate" %in% lariat_arguments("sample")$argument,
  all.equal(coef(lariat_load(lariat_save(fit, tempfile()))), coef(fit)), file.exists(lariat_report(fit, tempfile(fileext = ".html")))
)
x <- as.matrix(d[c("x", "dose")])
stopifnot(
  coef(lariat(x, d$count, family = poisson(), exposure = d$tries))[["x"]] > 0.4,
  coef(lariat(Surv(time, died) ~ x + strata(site), data = d))[["x"]] > 0.3,
  coef(lariat_fit(cbind(hits, tries - hits) ~ x:dose + x, d, penalty = "ols"))[["x:dose"]] < 1,
  coef(lariat_fit(ill ~ ., d[c("x", "dose", "ill")], lambda = 0.01))[["x"]] > 0,
  summary(lariat_select(x, d$y))$selected[1], nrow(lariat_path(x, d$y, grid = c(0.1, 0.01))$path) > 0,
  inherits(tryCatch(lariat(d, response = "nothing"), error = identity), "lariat_input_error")
)
for (stored in readRDS("stored/fits.rds")) {
  stopifnot(all.equal(predict(stored$fit, d[1:5, ])$mean, stored$means), all.equal(coef(stored$fit), stored$coefficients))
}
