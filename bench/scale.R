# Times cv.glmnet, without reading, on a matrix of doubles stored by columns, whose last column is the response.
# Usage: Rscript bench/scale.R DATA.bin ROWS FAMILY, or Rscript bench/scale.R DATA.mtx RESPONSE.csv FAMILY
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(glmnet))
if (endsWith(arguments[1], ".mtx")) {
  x <- as(readMM(arguments[1]), "CsparseMatrix")
  y <- read.csv(arguments[2])$y
} else {
  x <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), as.integer(arguments[2]))
  y <- x[, ncol(x)]
  x <- x[, -ncol(x)]
}
set.seed(1)
cat(system.time(cv.glmnet(x, y, family = arguments[3]))[3])
