# Tables from mice give the answer that mice pools, and a formula's gaps are imputed by default.
library(lariat)
source("check.R")

air <- airquality[1:4]
imputed <- mice::mice(air, 8, printFlag = FALSE)
peer <- summary(mice::pool(with(imputed, lm(Temp ~ log(Ozone) + Solar.R * Wind))))
for (given in list(imputed, mice::complete(imputed, "all"))) {
  fit <- lariat_fit(Temp ~ log(Ozone) + Solar.R * Wind, given, penalty = "ols")
  for (pair in list(c("estimate", "estimate"), c("std.error", "se"), c("df", "degrees_of_freedom"))) {
    check(pair[1], peer[[pair[1]]], fit$parameters[[pair[2]]], 1e-6 * abs(peer[[pair[1]]]))
  }
  check("its own rows", 153, length(na.omit(fitted(fit))), 0)
}
check("a subset", 0, lariat(Temp ~ Ozone, imputed, subset = Ozone > 9), 0, "before imputing")

n <- 4000
d <- data.frame(x = rnorm(n), z = rnorm(n))
d$y <- with(d, x + z + x * z / 2 + rnorm(n))
d$z[rlogis(n) < d$y - 1] <- NA
fit <- lariat(y ~ x * z, d)
check("an interaction", c(0, 1, 1, 0.5), coef(fit), 0.08)
check("every row", n, sum(is.finite(residuals(fit))), 0)
check("the columns of a spline", n, lariat(y ~ x + splines::ns(z, 3), d)$rows, 0)
quit(status = as.integer(failed))
