# Writes systemfit.csv: R's 2SLS, 3SLS and SUR on Kmenta's simulated market. Run in this folder.
library(systemfit)
data("Kmenta")
write.csv(Kmenta, "kmenta.csv", row.names = FALSE)
market <- list(demand = consump ~ price + income, supply = consump ~ price + farmPrice + trend)
rows <- NULL
for (method in c("2SLS", "3SLS", "SUR")) for (divisor in c("noDfCor", "geomean")) {
  instruments <- if (method == "SUR") NULL else ~ income + farmPrice + trend
  fit <- systemfit(market, method, data = Kmenta, inst = instruments, methodResidCov = divisor)
  rows <- rbind(rows, data.frame(method, debiased = divisor == "geomean",
    name = gsub("[()]", "", names(coef(fit))), estimate = coef(fit),
    std_error = sqrt(diag(vcov(fit)))))
}
write.csv(rows, "systemfit.csv", row.names = FALSE)
