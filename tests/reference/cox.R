# Makes cox.json: R's Cox models of invented loans, with ties, late entry, a covariate that changes,
# strata and weights, and of the subprime panel. Run from this folder: Rscript cox.R PATH/TO/dcr.csv
library(survival)
library(jsonlite)

set.seed(5)
n <- 200
rows <- do.call(rbind, lapply(seq_len(n), function(loan_id) {
  score <- sample(500:780, 1)
  start <- (runif(1) < 0.3) * sample(1:6, 1) + c(0, 4, 10)
  growth <- round(rnorm(3, 3, 4), 1)
  to_default <- rexp(3, 0.03 * exp(-0.007 * (score - 620) - 0.08 * growth))
  to_prepay <- rexp(3, 0.025 * exp(0.05 * growth))
  ended <- pmin(to_default, to_prepay) < c(4, 6, 8)
  data.frame(
    loan_id, start, stop = start + pmin(ceiling(pmin(to_default, to_prepay)), c(4, 6, 8)),
    event = ifelse(!ended, "censored", ifelse(to_default < to_prepay, "default", "prepaid")),
    score, growth, kind = sample(c("a", "b", "c"), 1), copies = sample(1:3, 1),
    stands_for = round(runif(1, 1, 5), 2)
  )[seq_len(min(which(ended), 3)), ]
}))

quarters <- subset(read.csv(commandArgs(trailingOnly = TRUE)[1]), time > orig_time)
panel <- with(quarters, data.frame(
  start = 3 * (time - orig_time - 1), stop = 3 * (time - orig_time),
  event = c("censored", "default", "prepaid")[1 + status_time],
  score = FICO_orig_time, ltv = LTV_time, jobless = uer_time, investor = investor_orig_time
))

answer <- function(fit) {
  baseline <- basehaz(fit, centered = FALSE)
  list(params = unname(coef(fit)), cov = unname(vcov(fit)), log_likelihood = fit$loglik[2],
       baseline = baseline[baseline$time <= 60, ])
}
exact <- coxph.control(eps = 1e-12, toler.chol = 1e-13)
defaults <- Surv(start, stop, event == "default") ~ score + growth
plain <- coxph(defaults, rows, control = exact)
repeated <- rows[rep(seq_len(nrow(rows)), rows$copies), ]
on_panel <- function(cause) {
  panel$failed <- panel$event == cause
  model <- Surv(start, stop, failed) ~ score + ltv + jobless + investor
  answer(coxph(model, panel, control = exact, model = TRUE))
}

write_json(list(
  rows = as.list(rows),
  plain = answer(plain),
  prepaid = answer(coxph(Surv(start, stop, event == "prepaid") ~ score + growth, rows, control = exact)),
  dummies = answer(coxph(update(defaults, . ~ . + kind), rows, control = exact)),
  strata = answer(coxph(update(defaults, . ~ . + strata(kind)), rows, control = exact)),
  counted = answer(coxph(defaults, repeated, control = exact)),
  sampled = answer(coxph(defaults, rows, weights = stands_for, cluster = loan_id, control = exact)),
  schoenfeld = unname(residuals(plain, "schoenfeld")),
  panel_default = on_panel("default"),
  panel_prepaid = on_panel("prepaid")
), "cox.json", digits = 12, auto_unbox = TRUE, dataframe = "columns")
