# Simulated: invented numbers in the layout of a SAM fit. No model was fitted.
# `Rscript sam-fit.R` makes sam-fit.RData, and sam-fit.csv with the values to expect (R 4.2.2).
years <- 2018:2021
by_year <- function(x, step = 0, n = 4) outer(1 + step * (seq_len(n) - 1), x)
numbers <- by_year(c(1000, 600, 300, 200), 0.1)
f <- by_year(c(0, 0.2, 0.5, 0.5), -0.1)
data <- list(
  fleetTypes = c(0L, 2L), years = years,
  natMor = by_year(c(0.4, 0.3, 0.2, 0.2), 0.02), propMat = by_year(c(0, 0.5, 0.9, 1)),
  stockMeanWeight = by_year(c(0.1, 0.4, 0.8, 1.3), 0.03),
  propF = by_year(rep(0.2, 4)), propM = by_year(rep(0.3, 4)),
  # The catch tables end a year early.
  landFrac = by_year(c(0, 0.6, 0.9, 1), n = 3),
  landMeanWeight = by_year(c(0.3, 0.6, 0.9, 1.4), 0.01, 3),
  catchMeanWeight = by_year(c(0.2, 0.5, 0.85, 1.4), 0.01, 3)
)
ssb <- with(data, rowSums(numbers * propMat * stockMeanWeight / exp(0.2 * f + 0.3 * natMor)))
fbar <- (f[, 2] + f[, 3]) / 2

# Code comes first, so that `names` and `dim` are first met inside it.
env <- new.env(parent = baseenv())
env$self <- env
env$grid <- matrix(1:4, 2, dimnames = list(a = 1:2, b = 1:2))
env$pointer <- methods::new("externalptr")
env$bytes <- as.raw(1:3)
env$others <- list(asNamespace("stats"), .BaseNamespaceEnv, sum, `if`, y ~ x, 1i, NA_character_)
delayedAssign("later", stop("This must never be run."), env, env)
fn <- function(x, ...) {
  inner <- function(y = 2) for (i in seq_len(y)) x <- x + i
  stop("This must never be run.", inner())
}
environment(fn) <- env
fit <- structure(class = "sam", list(
  obj = list(fn = compiler::cmpfun(fn), env = env, pointer = env$pointer),
  sdrep = list(value = setNames(log(c(ssb, fbar)), rep(c("logssb", "logfbar"), each = 4))),
  pl = list(logN = t(log(numbers)), logF = t(log(f[, 2:3]))),
  data = data,
  conf = list(
    minAge = 1, maxAge = 4, maxAgePlusGroup = c(1, 0), fbarRange = c(2, 3),
    keyLogFsta = rbind(c(-1, 0, 1, 1), -1)
  ),
  opt = list(convergence = 0L)
))
save(fit, file = "sam-fit.RData")

# Yield per recruit in 2020, following a cohort until none is left.
alive <- 1
ypr <- 0
for (age in pmin(1:500, 4)) {
  z <- f[3, age] + data$natMor[3, age]
  landed <- alive * f[3, age] / z * (1 - exp(-z)) * data$landFrac[3, age]
  ypr <- ypr + landed * data$landMeanWeight[3, age]
  alive <- alive * exp(-z)
}
write.csv(data.frame(years, ssb, fbar, ypr = c(NA, NA, ypr, NA)), "sam-fit.csv", row.names = FALSE)
