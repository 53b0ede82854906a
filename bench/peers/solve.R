# Solves an exported quantile regression with one of R's solvers, and prints JSON.
args <- commandArgs(trailingOnly = TRUE)
peer <- args[1]
folder <- args[2]

spec <- readLines(file.path(folder, "problem.json"), warn = FALSE)
setting <- function(key) as.numeric(sub(paste0('.*"', key, '": ([^,}]+).*'), "\\1", spec))
n <- setting("n")
d <- setting("d")
tau <- setting("tau")
numbers_in <- function(name) {
  path <- file.path(folder, paste0(name, ".bin"))
  readBin(path, "double", file.size(path) / 8)
}
y <- numbers_in("y")
if (peer != "quantreg-sfn") x <- matrix(numbers_in("x"), n, d)

if (peer == "quantreg-sfn") {
  suppressMessages(library(quantreg))
  x <- new("matrix.csr", ra = numbers_in("data"), ja = as.integer(numbers_in("indices") + 1),
           ia = as.integer(numbers_in("indptr") + 1), dimension = as.integer(c(n, d)))
  x <- cbind(as.matrix.csr(rep(1, n), n, 1), x)
  # The default workspace is too small for crossed factors, and a far larger one costs time.
  size <- min(d^2 / 2, 4 * length(x@ra)) + 10 * d
  room <- list(tmpmax = size, nnzlmax = size, nsubmax = size)
  solve <- function() rq.fit.sfn(x, y, tau, control = room)$coefficients
} else if (peer == "conquer-path") {
  suppressMessages(library(conquer))
  solve <- function() conquer.reg(x, y, lambda = numbers_in("strengths"), tau = tau)$coeff[, 1]
} else if (peer == "conquer") {
  suppressMessages(library(conquer))
  solve <- function() conquer(x, y, tau = tau)$coeff
} else {
  suppressMessages(library(quantreg))
  x <- cbind(1, x)
  solve <- switch(peer,
    "quantreg-br" = function() rq.fit.br(x, y, tau)$coefficients,
    "quantreg-fn" = function() rq.fit.fnb(x, y, tau)$coefficients,
    "quantreg-pfn" = function() rq.fit.pfn(x, y, tau)$coefficients,
    "quantiles-pfnb" = function() rq.fit.pfnb(x, y, 1:19 / 20)$coefficients[, 10],
    "quantiles-ppro" = function() rq.fit.ppro(x, y, 1:19 / 20)$coefficients[, 10],
    "boot-xy" = function() apply(boot.rq(x, y, tau, R = 200)$B, 2, sd),
    "boot-pxy" = function() apply(boot.rq(x, y, tau, R = 200, bsmethod = "pxy", coef = rq.fit.fnb(x, y, tau)$coefficients)$B, 2, sd),
    "boot-pwy" = function() apply(boot.rq(x, y, tau, R = 200, bsmethod = "pwy")$B, 2, sd),
    # Each penalty row is a median loss, which is half the absolute value.
    "quantreg-lasso" = function() rq.fit.lasso(x, y, tau, lambda = c(0, rep(2 * n * setting("l1"), d)))$coefficients
  )
}

# A quick call is repeated, so that the peer is not charged for loading its code.
times <- c()
while (length(times) < 9 && sum(times) < 0.5) {
  start <- Sys.time()
  coefficients <- suppressWarnings(solve())
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
seconds <- sort(times)[ceiling(length(times) / 2)]
numbers <- sprintf("%.17g", coefficients)
cat(sprintf('\n{"seconds": %g, "b": %s, "w": [%s]}\n', seconds, numbers[1], paste(numbers[-1], collapse = ", ")))
