# What release 2's R package stored by saveRDS gives the same numbers.
library(lariat)
options(warn = -1)
d <- na.omit(read.csv("table.csv"))
d$site <- factor(d$site, c("west", "north", "east"))
for (stored in readRDS("stored/fits.rds")) {
  stopifnot(all.equal(predict(stored$fit, d[1:5, ])$mean, stored$means), all.equal(coef(stored$fit), stored$coefficients))
}
