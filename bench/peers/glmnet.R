# Times an installed glmnet on one thread, through its public functions.
#
# Usage: Rscript glmnet.R <folder> <family> <threshold, or 0 for its default> <runs>. The folder holds float64 vectors
# as .npy files: shape, values (by rows, or with rowOf and columnOf), y, lambdas, and for cross-validation folds.
# Each λ's intercept and coefficients go to result.bin. It prints the seconds of start-up and reading, and the median solve.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) {
  path <- file.path(arguments[1], paste0(name, ".npy"))
  if (!file.exists(path)) return(NULL)
  input <- file(path, "rb")
  on.exit(close(input))
  seek(input, 8)
  header <- readBin(input, "integer", size = 2, signed = FALSE)
  seek(input, 10 + header)
  readBin(input, "double", n = file.size(path) / 8)
}
shape <- read("shape")
x <- if (is.null(read("rowOf"))) {
  matrix(read("values"), shape[1], shape[2], byrow = TRUE)
} else {
  Matrix::sparseMatrix(read("rowOf"), read("columnOf"), x = read("values"), dims = shape, index1 = FALSE)
}
y <- read("y")
lambda <- read("lambdas")
folds <- read("folds")
threshold <- as.numeric(arguments[3])
control <- if (threshold > 0) list(thresh = threshold, maxit = 1e7) else list()
ready <- proc.time()[["elapsed"]]

times <- c()
for (run in seq_len(as.integer(arguments[4]))) {
  start <- Sys.time()
  model <- if (is.null(folds)) {
    glmnet(x, y, arguments[2], lambda = lambda, control = control)
  } else {
    cv.glmnet(x, y, family = arguments[2], lambda = lambda, foldid = folds, control = control)$glmnet.fit
  }
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
writeBin(as.vector(rbind(model$a0, as.matrix(model$beta))), file.path(arguments[1], "result.bin"))
cat(ready, median(times), "\n")
