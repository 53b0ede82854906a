# Follows an exported lasso or logistic path, at the loosest threshold that meets the goal of every strength, and prints JSON.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
logistic <- args[1] == "logistic"
numbers_in <- function(name) {
  path <- file.path(args[2], paste0(name, ".bin"))
  readBin(path, "double", file.size(path) / 8)
}
y <- numbers_in("y")
x <- matrix(numbers_in("x"), length(y))
strengths <- numbers_in("strengths")
goals <- numbers_in("goals")

solve <- function(threshold) {
  glmnet(x, y, if (logistic) "binomial" else "gaussian", lambda = strengths, standardize = FALSE,
         control = list(thresh = threshold, maxit = 1e7))
}
excess <- function(fit) {
  z <- predict(fit, x)
  losses <- if (logistic) log1p(exp(-y * z)) else (y - z)^2 / 2
  max((colMeans(losses) + strengths * colSums(abs(as.matrix(fit$beta)))) / goals) - 1
}
for (threshold in 10^-(5:14)) {
  left <- excess(solve(threshold))
  if (left <= 0) break
}
seconds <- median(replicate(3, system.time(solve(threshold), gcFirst = FALSE)[["elapsed"]]))
cat(sprintf('\n{"seconds": %g, "excess": %g}\n', seconds, left))
