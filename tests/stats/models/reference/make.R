# Writes the invented fixture (trial.csv) and R's answers on it (values.csv). Run here: Rscript make.R
suppressMessages({ library(nlme); library(lmerTest); library(ordinal); library(geepack); library(survival) })

set.seed(20)
n <- 150
people <- data.frame(id = 1:n, arm = sample(rep(c("a", "b", "c"), c(65, 50, 35))),
                     cluster = sample(10, n, TRUE, prob = 3:12), base = round(rnorm(n, 20, 5), 1))
people$days <- pmin(ceiling(rexp(n, ifelse(people$arm == "b", 0.02, 0.04))), sample(30:90, n, TRUE))
people$happened <- rbinom(n, 1, 0.75)
d <- merge(people, data.frame(time = 0:3))
d <- d[order(d$id, d$time), ]
d$w <- sample(3, nrow(d), TRUE, prob = c(1, 2, 5))
signal <- rnorm(n, 0, 1.2)[d$id] + rnorm(10, 0, 0.7)[d$cluster] + 0.08 * (d$base - 20) - 0.3 * d$time * (d$arm == "b")
d$y <- round(20 + 3 * signal + rnorm(nrow(d), 0, 2 + d$time) / sqrt(d$w), 2)
d$grade <- findInterval(signal + rlogis(nrow(d)), c(-1.5, 0, 1.2)) + 1
d$yes <- as.numeric(signal + rlogis(nrow(d)) > 0)
d$share <- rbinom(nrow(d), 30, plogis(signal / 2)) / 30
last <- sample(0:3, n, TRUE, prob = c(1, 1, 1, 7))
d <- d[d$time <= last[d$id] & (d$time == 0 | runif(nrow(d)) > 0.08), ] # drop-out, and missed visits
write.csv(d, "trial.csv", row.names = FALSE, quote = FALSE)

d$visit <- factor(d$time)
d$step <- d$time + 1
first <- d[d$time == 0, ]
values <- NULL
keep <- function(case, tolerance, ...) for (name in names(list(...))) {
  values <<- rbind(values, data.frame(case, name, value = signif(as.numeric(list(...)[[name]]), 9), tolerance))
}
keep_table <- function(case, tolerance, table) keep(case, tolerance, estimate = table[, 1], se = table[, 2])
full <- y ~ arm * visit + base

exact <- glsControl(tolerance = 1e-10, msTol = 1e-12, msMaxIter = 500)
structures <- list(
  compound_symmetry = gls(full, d, corCompSymm(form = ~ 1 | id), control = exact),
  ar1 = gls(full, d, corAR1(form = ~ step | id), control = exact),
  unstructured = gls(full, d, corSymm(form = ~ step | id), varIdent(form = ~ 1 | visit), control = exact))
for (name in names(structures)) {
  keep_table(name, 1e-4, summary(structures[[name]])$tTable)
  keep(name, 1e-4, deviance = -2 * logLik(structures[[name]]))
}

# lmerTest gives Satterthwaite's degrees of freedom. A random intercept is compound symmetry, and a full set of random
# visit effects spans the unstructured matrices that exceed the residual variance.
keep_lmer <- function(case, fit, tolerance = 1e-3) {
  keep_table(case, 1e-4, coef(summary(fit)))
  test <- contestMD(fit, diag(13)[8:13, ])
  keep(case, tolerance, df = coef(summary(fit))[, "df"], p = coef(summary(fit))[, 5],
       f = c(test$`F value`, test$NumDF, test$DenDF, test$`Pr(>F)`))
}
tight <- lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10), check.nobs.vs.nRE = "ignore")
keep_lmer("intercept", lmer(y ~ arm * visit + base + (1 | id), d, control = tight))
keep_lmer("visit_effects", suppressWarnings(lmer(y ~ arm * visit + base + (0 + visit | id), d, control = tight)), 5e-3)
nested <- lmer(y ~ arm * visit + base + (1 | id) + (1 | cluster), d, weights = w, control = tight)
keep_lmer("nested", nested)
keep("nested", 1e-3, spread = as.data.frame(VarCorr(nested))$sdcor,
     ratio = anova(update(nested, . ~ . - (1 | cluster)), nested)$Chisq[2])
keep("nested", 1e-3, residuals = resid(nested)[1:10])
keep("association", 1e-6, ratio = with(glm(yes ~ arm, binomial, first), null.deviance - deviance))
keep_table("weighted", 1e-6, coef(summary(lm(y ~ arm + base, first, weights = w))))

careful <- glmerControl("bobyqa", tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-9))
keep_table("logistic", 1e-5, coef(summary(glm(yes ~ arm + base, binomial, first, weights = w, epsilon = 1e-12))))
keep_table("logistic_quadrature", 2e-3, coef(summary(
  glmer(yes ~ arm * visit + base + (1 | id), d, binomial, careful, weights = w, nAGQ = 25))))
keep_table("logistic_laplace", 2e-3, coef(summary(
  glmer(yes ~ arm + base + (1 | id) + (1 | cluster), d, binomial, careful, weights = w))))
d$rank <- ordered(d$grade); d$person <- factor(d$id); d$group <- factor(d$cluster)
slopes <- function(fit) coef(summary(fit))[-(1:3), ]
keep_table("ordinal", 1e-4, slopes(clm(rank ~ arm + base, data = d[d$time == 0, ], weights = w)))
keep_table("ordinal_quadrature", 2e-3, slopes(clmm(rank ~ arm * visit + base + (1 | person), data = d, nAGQ = 25)))
keep_table("ordinal_laplace", 2e-3, slopes(clmm(rank ~ arm + base + (1 | person) + (1 | group), data = d, weights = w)))

# No package integrates two levels, so this likelihood is summed over a fine grid and maximised directly.
grid <- seq(-6, 6, length.out = 61); mass <- dnorm(grid) / sum(dnorm(grid))
x <- model.matrix(~ arm + I(base - 20), d)
loss <- function(at) {
  by_cluster <- sapply(grid, function(outer) {
    eta <- outer(drop(x %*% at[1:4]) + at[6] * outer, at[5] * grid, "+")
    rowsum(log(exp(rowsum(d$w * plogis((2 * d$yes - 1) * eta, log.p = TRUE), d$id)) %*% mass), first$cluster)
  })
  -sum(log(exp(by_cluster) %*% mass))
}
best <- nlminb(c(0, 0, 0, 0.1, 2, 0.7), loss)
keep_table("logistic_grid", 5e-3, cbind(best$par, sqrt(diag(solve(optimHess(best$par, loss)))))[2:4, ])

settled <- geese.control(epsilon = 1e-10, maxit = 100)
keep_table("gee", 1e-4, coef(summary(
  geeglm(yes ~ arm * visit + base, binomial, d, id = id, corstr = "exchangeable", control = settled))))
keep_table("gee_identity", 1e-4, coef(summary(suppressWarnings(
  geeglm(share ~ arm * visit + base, binomial("identity"), d, id = id, corstr = "exchangeable", control = settled)))))

keep_table("cox", 1e-5, coef(summary(coxph(Surv(days, happened) ~ arm + base, first)))[, c(1, 3)])
keep("cox", 1e-6, log_rank = survdiff(Surv(days, happened) ~ arm, first)$chisq)

two <- first[first$arm != "c", ]
counts <- table(factor(two$arm, c("b", "a")), factor(two$yes, 1:0), two$cluster %% 3)
stratified <- mantelhaen.test(counts, correct = FALSE)
keep("proportions", 1e-6, p = prop.test(margin.table(counts, 1:2), correct = FALSE)$p.value,
     stratified = c(stratified$statistic, stratified$p.value, stratified$estimate, stratified$conf.int))
keep("fdr", 1e-9, p = p.adjust(c(0.01, 0.04, 0.03, 0.2), "BH"))

# anova.mlm tests terms in order, so each is made the last: that is the type III test.
wide <- na.omit(reshape(d[c("id", "arm", "time", "y")], direction = "wide", idvar = c("id", "arm"), timevar = "time"))
scores <- as.matrix(wide[-(1:2)])
coded <- model.matrix(~ arm, wide, contrasts.arg = list(arm = "contr.sum"))
cells <- data.frame(p = gl(2, 2), q = gl(2, 1, 4))
within <- function(drop, M, X) unlist(anova(lm(scores ~ 0 + coded), lm(scores ~ 0 + coded[, -drop]), M = M, X = X,
                                            idata = cells, test = "Spherical")[2, c("F", "Pr(>F)", "G-G Pr")])
keep("anova", 1e-6, visit = within(1, diag(4), ~ 1), arm_by_visit = within(2:3, diag(4), ~ 1),
     arm = within(2:3, ~ 1, ~ 0), p = within(1, ~ p + q, ~ q), arm_by_p_by_q = within(2:3, ~ p * q, ~ p + q))

write.csv(values, "values.csv", row.names = FALSE, quote = FALSE)
packages <- c("base", "nlme", "lme4", "lmerTest", "ordinal", "geepack", "survival")
writeLines(paste(packages, sapply(packages, function(name) format(packageVersion(name)))), "versions.txt")
