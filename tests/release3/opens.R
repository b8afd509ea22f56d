# What release 3's R package stored, by saveRDS and by lariat_save, gives the same numbers.
library(lariat)
options(warn = -1)
d <- read.csv("table.csv")
fits <- readRDS("stored/fits.rds")
for (stored in fits) {
  stopifnot(
    all.equal(predict(stored$fit, d[1:5, ])$mean, stored$means), all.equal(coef(stored$fit), stored$coefficients),
    all.equal(head(fitted(stored$fit)), stored$fitted)
  )
}
stopifnot(
  all.equal(predict(lariat_load("stored/from_r.h5"), d[1:5, ])$mean, fits$plain$means),
  lariat_draw(fits$table$fit, draws = 80)$draws == 80, identical(dim(rstantools::log_lik(fits$groups$fit)), c(40L, 96L))
)
