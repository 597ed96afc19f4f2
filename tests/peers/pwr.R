# Writes pwr.csv: the power of a regression's overall F test. Run in this folder.
library(pwr)
cases <- expand.grid(k = c(1, 3, 5), n = c(12, 60, 2000), f2 = c(0.005, 0.3), alpha = c(0.05, 0.01))
cases$power <- with(cases, mapply(
  function(k, n, f2, alpha) pwr.f2.test(k, n - k - 1, f2, alpha)$power, k, n, f2, alpha))
cases$needed <- with(cases, mapply(
  function(k, f2, alpha) ceiling(pwr.f2.test(k, NULL, f2, alpha, 0.9)$v) + k + 1, k, f2, alpha))
write.csv(cases, "pwr.csv", row.names = FALSE)
