# Makes survival.json: R's answers on invented loans with ties, late entry and weights,
# and on the subprime panel. Run from this folder: Rscript survival.R PATH/TO/dcr.csv
library(survival)
library(jsonlite)

set.seed(11)
n <- 400
score <- sample(c(560, 640, 720), n, replace = TRUE)
start <- ifelse(runif(n) < 0.3, sample(1:10, n, replace = TRUE), 0)
default_age <- start + ceiling(rexp(n, 0.03 * exp(-0.006 * (score - 560))))
prepaid_age <- start + ceiling(rexp(n, 0.025))
stop <- pmin(default_age, prepaid_age, start + sample(5:40, n, replace = TRUE))
event <- ifelse(stop == default_age, "default", ifelse(stop == prepaid_age, "prepaid", "censored"))
loans <- data.frame(score, start, stop, event, weight = sample(1:4, n, replace = TRUE))

monthly <- do.call(rbind, lapply(unique(stop[event == "default"]), function(t) {
  data.frame(month = t, score, defaulted = stop == t & event == "default")[start < t & t <= stop, ]
}))
monthly <- monthly[ave(monthly$month, monthly$month, FUN = length) > 1, ]

quarters <- read.csv(commandArgs(trailingOnly = TRUE)[1])
panel <- do.call(rbind, lapply(split(quarters, quarters$id), function(rows) {
  age <- 3 * (rows$time - rows$orig_time[1])  # It changes for six loans: keep the first.
  ending <- c("censored", "default", "prepaid")[1 + max(rows$status_time)]
  data.frame(start = max(0, min(age) - 3), stop = max(1, age), event = ending)
}))

curve <- function(fit, months = 1:30) {
  at <- summary(fit, times = months)
  list(month = months, survival = at$surv, se = at$std.err)
}
incidence <- function(rows, months = 1:30) {
  rows$id <- seq_len(nrow(rows))
  rows$state <- factor(rows$event, c("censored", "default", "prepaid"))
  shares <- summary(survfit(Surv(start, stop, state) ~ 1, rows, id = id), times = months)$pstate
  list(month = months, default = shares[, 2], prepaid = shares[, 3])
}
defaulted <- Surv(start, stop, event == "default") ~ 1

answers <- list(
  loans = loans,
  all = curve(survfit(defaulted, loans)),
  weighted = curve(survfit(defaulted, loans, weights = weight, robust = FALSE)),
  sampled = curve(survfit(defaulted, loans, weights = weight, robust = TRUE, id = seq_len(n))),
  bands = lapply(split(loans, score), function(band) curve(survfit(defaulted, band))),
  incidence = incidence(loans),
  log_rank_from_birth = survdiff(Surv(stop, event == "default") ~ score, loans)$chisq,
  # survdiff takes no late entry, but the log-rank test is Mantel-Haenszel's on the monthly tables.
  log_rank = with(monthly, unname(mantelhaen.test(score, defaulted, month)$statistic)),
  panel = list(curve = curve(survfit(defaulted, panel), 3 * 1:20), incidence = incidence(panel, 3 * 1:20))
)
write_json(answers, "survival.json", digits = 14, dataframe = "columns", auto_unbox = TRUE, na = "null")
