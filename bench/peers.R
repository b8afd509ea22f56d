# Times one R peer, and prints the figure. Usage: Rscript bench/peers.R TASK DATA.csv VALUE
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
task <- arguments[1]
table <- read.csv(arguments[2], check.names = FALSE)
value <- as.numeric(arguments[3])
n <- nrow(table)
x <- scale(as.matrix(table[, -ncol(table)])) * sqrt(n / (n - 1))
y <- table[[ncol(table)]]
binary <- length(unique(y)) == 2
family <- if (binary) "binomial" else "gaussian"
if (binary) y <- as.integer(factor(y)) - 1
set.seed(1)

# Calls per second, over at least two seconds.
rate_of <- function(work) {
  work()
  start <- Sys.time()
  calls <- 0
  while ((seconds <- as.numeric(Sys.time() - start, units = "secs")) < 2) {
    work()
    calls <- calls + 1
  }
  calls / seconds
}

# The least bulk ESS of any coefficient, per second of Stan's own clock. `value` is the prior rate.
effective_draws <- function() {
  sigma <- if (binary) 1 else sqrt(min(cv.glmnet(x, y)$cvm))
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  fit <- suppressWarnings(rstanarm::stan_glm(y ~ ., data = data.frame(x, y), family = family, chains = 2, iter = 2000,
    cores = 1, refresh = 0, seed = 1, prior = rstanarm::laplace(0, sigma / value, autoscale = FALSE)))
  min(apply(as.array(fit)[, , colnames(x)], 3, posterior::ess_bulk)) / sum(rstan::get_elapsed_time(fit$stanfit))
}

cat(switch(task,
  stan = effective_draws(),
  wbb = rate_of(function() glmnet(x, y, family = family, weights = rexp(n), lambda = value * rexp(1))),
  bootstrap = rate_of(function() {
    rows <- sample(n, replace = TRUE)
    cv.glmnet(x[rows, ], y[rows], family = family)
  }),
  path = rate_of(function() glmnet(x, y, family = family))
), "\n")
