# Writes a simulated panel, and plm's results on it. Run in this folder.
library(plm)
set.seed(1)
n <- 150; periods <- 4
effect <- rep(rnorm(n), each = periods)
trait <- rep(rnorm(n), each = periods)
panel <- data.frame(id = rep(1:n, each = periods), t = rep(1:periods, n))
panel$x1 <- trait + rnorm(n * periods)
panel$x2 <- effect + rnorm(n * periods) * panel$t / 2
panel$z1 <- rep(rnorm(n), each = periods)
panel$z2 <- trait + effect + rep(rnorm(n), each = periods)
panel$y <- with(panel, 1 + x1 - x2 + 0.5 * z1 + 0.5 * z2 + effect + rnorm(n * periods))
panel <- round(panel, 3)
write.csv(panel, "panel.csv", row.names = FALSE)

chamberlain <- piest(y ~ x1 + x2, panel, index = c("id", "t"))
results <- c(
  aneweytest = unname(aneweytest(y ~ x1 + x2, panel, index = c("id", "t"))$statistic),
  piest_statistic = unname(chamberlain$pitest$statistic),
  piest = coef(chamberlain)
)
for (set in c("am", "bms")) {
  fit <- plm(y ~ x1 + x2 + z1 + z2 | x1 + z1 | x2, panel, index = c("id", "t"),
    model = "random", random.method = "ht", inst.method = set)
  results <- c(results, setNames(coef(fit), paste0(set, ".", names(coef(fit)))),
    setNames(sqrt(diag(vcov(fit))), paste0(set, "_se.", names(coef(fit)))))
}
write.csv(data.frame(name = gsub("[()]", "", names(results)), value = results), "plm.csv",
  row.names = FALSE)
