# The peers of models.py. Each prints numbers on one line, of which the first is its seconds.
words <- commandArgs(TRUE)
timed <- function(code) unname(system.time(code)["elapsed"])

cross_validated <- function(train, family, alpha, test = NULL) {
  loadNamespace("glmnet")
  d <- read.csv(train)
  x <- as.matrix(d[setdiff(names(d), c("time", "y"))])
  y <- if (family == "cox") cbind(time = d$time, status = d$y) else d$y
  set.seed(1)
  seconds <- timed(fit <- glmnet::cv.glmnet(x, y, family = family, alpha = as.numeric(alpha)))
  c(seconds, if (!is.null(test)) predict(fit, as.matrix(read.csv(test)[colnames(x)]), s = "lambda.min"))
}

read_svm <- function(path, columns = 2640) {
  rows <- strsplit(readLines(path), "[ :]")
  pairs <- matrix(as.numeric(unlist(lapply(rows, `[`, -1))), 2)
  x <- Matrix::sparseMatrix(rep(seq_along(rows), lengths(rows) %/% 2), pairs[1, ], x = pairs[2, ], dims = c(length(rows), columns))
  list(x = x, y = as.numeric(sapply(rows, `[`, 1)))
}

sparse <- function(train, test) {
  d <- read_svm(train)
  set.seed(1)
  seconds <- timed(fit <- glmnet::cv.glmnet(d$x, d$y))
  c(seconds, predict(fit, read_svm(test)$x, s = "lambda.min"))
}

export <- function(name, path) {
  write.csv(getExportedValue(if (name == "Exam") "mlmRev" else "lme4", name), path, row.names = FALSE)
  0
}

mixed <- function(name, formula, family) {
  d <- getExportedValue("lme4", name)
  timed(if (family == "gaussian") lme4::lmer(formula, d) else lme4::glmer(formula, d, family))
}

stan <- function(name, formula, family) {
  loadNamespace("rstanarm")
  seconds <- timed(fit <- rstanarm::stan_glmer(formula, getExportedValue("lme4", name), family, chains = 1, iter = 1000, refresh = 0, seed = 1))
  table <- summary(fit)
  c(seconds, min(table[!grepl("^b\\[|mean_PPD|log-post", rownames(table)), "n_eff"]))
}

curve <- function(path) {
  seconds <- timed(fit <- mgcv::gam(y ~ s(x, k = 20), data = read.csv(path), method = "REML"))
  c(seconds, fitted(fit))
}

cat(suppressWarnings(suppressMessages(do.call(words[1], as.list(words[-1])))), "\n")
