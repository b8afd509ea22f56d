# Times an R peer on a table whose columns are scaled predictors x1, x2, ..., then e and y.
# Usage: Rscript bench/families.R stan|cv DATA.csv FAMILY RATE
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[2])
family <- arguments[3]
x <- as.matrix(d[grep("^x", names(d))])
set.seed(1)

if (arguments[1] == "stan") {
  law <- switch(family, poisson = poisson(), gamma = Gamma("log"), rstanarm::neg_binomial_2())
  fit <- suppressWarnings(rstanarm::stan_glm(y ~ x, offset = log(e), data = d, family = law, chains = 1, iter = 2000,
    refresh = 0, seed = 1, prior = rstanarm::laplace(0, 1 / as.numeric(arguments[4]), autoscale = FALSE)))
  cat(min(apply(as.matrix(fit)[, 1 + seq_len(ncol(x))], 2, posterior::ess_bulk)) / sum(rstan::get_elapsed_time(fit$stanfit)))
} else {
  suppressMessages(library(glmnet))
  y <- if (family == "cox") cbind(time = d$e, status = d$y) else d$y
  offset <- if (family == "poisson") log(d$e)
  cat(system.time(suppressWarnings(cv.glmnet(x, y, family = if (family == "gamma") Gamma("log") else family, offset = offset)))[3])
}
