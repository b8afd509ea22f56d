# Opens a result with hdf5r: Rscript examples/open_result.R RESULT.h5
file <- hdf5r::H5File$new(commandArgs(trailingOnly = TRUE)[1], mode = "r")
# R sees the axes in reverse: predictor, draw, chain.
beta <- file[["posterior/beta"]][, , , drop = FALSE]
intervals <- t(apply(beta, 1, quantile, c(0.025, 0.5, 0.975)))
rownames(intervals) <- file[["posterior/predictor"]][]
print(intervals)
file$close_all()
