# Writes the two tables of this folder, and what quantreg's rq gives for each formula. Run it here: Rscript record.R
suppressMessages({library(quantreg); library(splines)})
set.seed(1)
draw <- function(n, stretch) {
  d <- data.frame(
    x = round(runif(n, 1, 9 * stretch), 4), z = round(rnorm(n) * stretch, 4), `body mass` = round(rexp(n) + 1, 4),
    g = sample(c("a", "b", "c"), n, TRUE), h = sample(c("no", "yes"), n, TRUE), k = sample(c(2, 10, 33), n, TRUE),
    check.names = FALSE)
  d$y <- round(exp(1 + sin(d$x) / 2 + 0.2 * d$z * (d$g == "b") + d$k / 50 + 0.3 * rnorm(n)), 5)
  d
}
train <- draw(160, 1)
new <- draw(8, 1.15)
train$z[c(5, 70)] <- NA
write.csv(train, "train.csv", row.names = FALSE, quote = FALSE)
write.csv(new, "new.csv", row.names = FALSE, quote = FALSE)

# A pair is our spelling and R's.
formulas <- list(
  "y ~ x", "y ~ x + z", "y ~ .", "y ~ . - g - k", "y ~ 0 + x", "y ~ x - 1 + g", "y ~ 0 + g:x", "y ~ g", "y ~ g * h",
  "y ~ g:h - 1", "y ~ x * z", "y ~ x:z", "y ~ x * g", "y ~ x:g", "y ~ g + g:x", "y ~ (x + z + g)^2",
  "y ~ (x + z + h)^3 - x:z", "y ~ x * g * h", "y ~ (x + z):h", "y ~ g / x", "y ~ x + x:h + 1", "y ~ `body mass` * h",
  "log(y) ~ log(x) + sqrt(`body mass`)", "sqrt(y) ~ exp(z / 2) + abs(z)", "I(y / x) ~ z + g",
  "y ~ x + I(x^2) + I(x^3 / 10)", "y ~ I(-x^2) + I(2^-z) + I(1 / (x + 1))", "y ~ I(x > 4) * z", "y ~ log(x, 2) + log1p(k)",
  "y ~ pmax(x - 5, 0) + pmin(z, 0.5)", "y ~ ifelse(g == 'a', x, 0) + z", "y ~ scale(x) * scale(z)",
  "y ~ factor(k)", "y ~ factor(k) * x", "y ~ relevel(factor(g), ref = 'c') + z", "y ~ factor(g, levels = c('c', 'a', 'b')):x",
  "y ~ interaction(g, h)", c("y ~ C(k) + C(g, ref = 'b')", "y ~ factor(k) + relevel(factor(g), 'b')"),
  "y ~ poly(x, 3)", "y ~ poly(x, 5) + g", "y ~ poly(x, 2, raw = TRUE) * h", "y ~ poly(log(x), degree = 2):g",
  "y ~ bs(x)", "y ~ bs(x, df = 7)", "y ~ bs(x, df = 5, degree = 1)", "y ~ bs(x, knots = c(3, 4.5, 7), degree = 2)",
  "y ~ 0 + bs(x, df = 6, intercept = TRUE)", "y ~ bs(x, df = 5, Boundary.knots = c(0, 12))", "y ~ bs(x, df = 4) * h",
  "y ~ bs(x, df = 5) + bs(z, df = 4)", "y ~ ns(x, df = 1)", "y ~ ns(x, df = 5)", "log(y) ~ ns(log(x), 3) + z",
  "y ~ ns(x, knots = c(3, 6), Boundary.knots = c(2, 8))", "y ~ ns(x, df = 4, intercept = TRUE) - 1",
  "y ~ ns(x, 3):ns(z, 2)", "y ~ ns(x, 3) * g",
  c("y ~ x + z | g", "y ~ x + z + g"), c("log(y) ~ bs(x, df = 5) | g + k", "log(y) ~ bs(x, df = 5) + g + factor(k)"),
  c("y ~ x * h | g:k", "y ~ x * h + interaction(g, k)"))

tau <- 0.3719 # no count of rows times this is whole, so each optimum is unique
numbers <- function(values) paste(sprintf("%.15g", values), collapse = ", ")
lines <- sapply(formulas, function(pair) {
  fit <- rq(as.formula(pair[length(pair)]), tau = tau, data = train)
  r <- resid(fit)
  sprintf('{"formula": "%s", "objective": %s, "coefficients": [%s], "predictions": [%s]}', pair[1],
          numbers(mean(r * (tau - (r < 0)))), numbers(coef(fit)), numbers(suppressWarnings(predict(fit, new))))
})
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "recorded.json")
