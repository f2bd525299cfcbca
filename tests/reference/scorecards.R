# Makes scorecards.json: R's logits, and pROC's AUC and DeLong errors, for invented loans.
# Run from this folder: Rscript scorecards.R
library(jsonlite)
library(pROC)

set.seed(4)
n <- 400
loans <- data.frame(
  score = round(rnorm(n, 700, 55), -1), cltv = sample(seq(50, 100, 5), n, TRUE),
  amount = round(rlnorm(n, 12, 0.5), -3), kind = sample(c("a", "b", "c"), n, TRUE),
  copies = sample(1:3, n, TRUE), stands_for = round(runif(n, 1, 5), 1)
)
risk <- with(loans, -1.5 - 0.014 * (score - 700) + 0.03 * (cltv - 75) + 0.5 * (kind == "c"))
loans$default <- rbinom(n, 1, plogis(risk))
loans$cltv[sample(n, 25)] <- NA

model <- default ~ kind + score + pmax(score - 720, 0) + cltv + amount
exact <- glm.control(epsilon = 1e-14)
# glm's covariance lags its coefficients by one step, so take one more.
settle <- function(fit) update(fit, start = coef(fit))
plain <- settle(glm(model, binomial, loans, control = exact))
counted <- settle(glm(model, binomial, loans, weights = copies, control = exact))
sampled <- settle(glm(model, quasibinomial, loans, weights = stands_for, control = exact))
bread <- summary(sampled)$cov.unscaled
meat <- crossprod(model.matrix(sampled) * residuals(sampled, "response") * weights(sampled))
described <- function(fit, cov = vcov(fit)) list(params = unname(coef(fit)), cov = unname(cov))

both <- na.omit(loans)
a <- roc(both$default, both$score, direction = ">", levels = 0:1)
b <- roc(both$default, -both$cltv, direction = ">", levels = 0:1)
test <- roc.test(a, b, method = "delong")

write_json(list(
  loans = loans, plain = described(plain), counted = described(counted),
  sampled = described(sampled, bread %*% meat %*% bread),
  auc = as.numeric(auc(a)), auc_se = sqrt(var(a)), z = unname(test$statistic), p = test$p.value
), "scorecards.json", dataframe = "columns", na = "null", digits = NA, auto_unbox = TRUE)
