# Times one of quantreg's ways to fit a constrained or smooth model, and prints JSON: formulas.R WAY FOLDER.
args <- commandArgs(trailingOnly = TRUE)
suppressMessages({library(quantreg); library(splines)})
numbers_in <- function(name) {
  path <- file.path(args[2], paste0(name, ".bin"))
  readBin(path, "double", file.size(path) / 8)
}
y <- numbers_in("y")
x <- matrix(numbers_in("x"), length(y), byrow = TRUE)
curve <- data.frame(y = y, at = x[, 1])
loss <- function(residuals) mean(abs(residuals)) / 2

if (args[1] == "fnc") {
  r <- numbers_in("bounds")
  R <- cbind(0, matrix(numbers_in("normals"), length(r), byrow = TRUE))
  x <- cbind(1, x)
  solve <- function() rq.fit.fnc(x, y, R = -R, r = -r)
  objective <- function(fit) loss(y - x %*% fit$coefficients)
} else if (args[1] == "rqss") {
  # Each penalty row is a median loss, which is half the absolute value.
  strength <- numbers_in("strength")
  lambda <- 2 * length(y) * strength
  solve <- function() rqss(y ~ qss(at, lambda = lambda), data = curve)
  objective <- function(fit) {
    values <- c(0, fit$coef[-1])
    loss(y - fitted(fit)) + strength * sum(abs(diff(diff(values) / diff(sort(unique(curve$at))))))
  }
} else {
  solve <- function() rq(y ~ bs(at, df = 20), data = curve, method = args[1])
  objective <- function(fit) loss(y - cbind(1, bs(curve$at, df = 20)) %*% coef(fit))
}

start <- Sys.time()
fit <- suppressWarnings(solve())
seconds <- as.numeric(Sys.time() - start, units = "secs")
cat(sprintf('\n{"seconds": %g, "objective": %.17g}\n', seconds, objective(fit)))
