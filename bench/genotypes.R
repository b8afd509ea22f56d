# The peers of genotypes.py. Each prints numbers on one line, of which the first is its seconds.
words <- commandArgs(TRUE)
timed <- function(code) unname(system.time(code)["elapsed"])
setwd(tempdir())

read_bed <- function(stem) {
  n <- length(readLines(paste0(stem, ".fam")))
  p <- length(readLines(paste0(stem, ".bim")))
  bytes <- as.integer(readBin(paste0(stem, ".bed"), "raw", file.size(paste0(stem, ".bed")))[-(1:3)])
  codes <- rbind(bytes %% 4L, bytes %/% 4L %% 4L, bytes %/% 16L %% 4L, bytes %/% 64L)
  scale(matrix(c(2, NA, 1, 0)[1L + codes], ncol = p)[seq_len(n), ], scale = FALSE)
}

# The seconds of sampling, sigma's ESS, and the predictions, with the response missing where it is held out.
bglr <- function(stem, traits, model, iterations) {
  d <- read.csv(traits)
  terms <- list(list(X = read_bed(stem), model = model))
  if (!is.null(d$sex)) terms <- c(terms, list(list(X = cbind(as.numeric(d$sex == "M")), model = "FIXED")))
  n <- as.numeric(iterations)
  set.seed(1)
  seconds <- timed(fit <- BGLR::BGLR(d$y, ETA = terms, nIter = n, burnIn = n / 5, thin = 1, verbose = FALSE))
  noise <- scan("varE.dat", quiet = TRUE)[-seq_len(n / 5)]
  fitted <- ar(noise)
  c(seconds, length(noise) * var(noise) * (1 - sum(fitted$ar))^2 / fitted$var.pred, fit$yHat)
}

# Lopez-Cruz and others (2015): shared marker effects, and deviations for each site. Each line has a row for every site.
by_environment <- function(stem, traits) {
  d <- read.csv(traits)
  x <- read_bed(stem)
  x <- x[rep(seq_len(nrow(x)), each = nrow(d) / nrow(x)), ]
  terms <- c(
    list(list(X = stats::model.matrix(~site, d)[, -1], model = "FIXED"), list(X = x, model = "BRR")),
    lapply(unique(d$site), function(site) list(X = x * (d$site == site), model = "BRR"))
  )
  set.seed(1)
  c(timed(fit <- BGLR::BGLR(d$y, ETA = terms, nIter = 3000, burnIn = 600, verbose = FALSE)), fit$yHat)
}

wheat <- function(path) {
  data("wheat", package = "BGLR", envir = environment())
  utils::write.csv(data.frame(wheat.Y, wheat.X), path, row.names = FALSE)
  0
}

susie <- function(stem, traits) {
  x <- read_bed(stem)
  loadNamespace("susieR")
  y <- read.csv(traits)$y
  c(timed(fit <- susieR::susie(x, y)), length(fit$sets$cs))
}

cat(suppressWarnings(suppressMessages(do.call(words[1], as.list(words[-1])))), "\n")
