# A formula's own terms are estimated, and a failed sampler is an error that holds its fit.
library(lariat)
options(warn = -1)

set.seed(1)
d <- data.frame(x = rnorm(120), z = runif(120), f = factor(sample(c("p", "q", "r"), 120, TRUE)), year = sample(2001:2010, 120, TRUE))
d$y <- d$x + 0.1 * (d$f == "q") * (d$year - 2005) + rnorm(120)

model <- y ~ poly(z, 2) + log(z) + f * year
peer <- summary(lm(model, d))$coefficients
fit <- lariat(model, d, draws = 20000)
stopifnot(fit$named == 8, abs(coef(fit)[match(rownames(peer)[-1], gsub("=", "", names(coef(fit))))] - peer[-1, 1]) < 0.05 * peer[-1, 2])
stopifnot(lariat(y ~ x + ., d)$named == 1, is.null(lariat(y ~ ., d)$named), is.null(lariat(y ~ x + z, d, prior = "laplace")$named))

# A shrunken interaction does not depend on the zero of the years.
moved <- transform(d, year = year - 2005)
shrunk <- lapply(list(d, moved), function(data) summary(lariat(y ~ f * year, data, prior = "laplace", draws = 20000)))
stopifnot(abs(shrunk[[1]]$mean - shrunk[[2]]$mean)[grepl(":", shrunk[[1]]$name)] < 0.003)

poor <- function(...) lariat(mpg ~ ., mtcars, method = "admm", basis = "hermite", order = 1, prior_rate = 3000, correct = "metropolis", ...)
failure <- tryCatch(poor(), lariat_run_error = identity)
stopifnot(inherits(failure, "lariat_run_error"), identical(predict(failure$fit, mtcars), predict(poor(allow_unconverged = TRUE), mtcars)))
