# How far a formula's posterior means are from the estimates of lm, glm, coxph and lme4, in their standard errors.
# The tables come with R, MASS, survival, nlme and lme4. Run it once the package is installed.
suppressPackageStartupMessages({
  library(lariat)
  library(survival)
  library(lme4)
})

compare <- function(name, formula, data, family = "gaussian") {
  is_mixed <- length(findbars(formula)) > 0
  peer <- if (family == "cox") {
    coxph(formula, data)
  } else if (is_mixed) {
    if (family == "gaussian") lmer(formula, data) else glmer(formula, data, family)
  } else {
    glm(formula, family, data)
  }
  estimates <- if (is_mixed) fixef(peer) else coef(peer)
  slopes <- setdiff(names(estimates), "(Intercept)")
  errors <- sqrt(diag(as.matrix(vcov(peer))))[match(slopes, names(estimates))]
  ours <- coef(suppressWarnings(lariat(formula, data, family = family, draws = 20000)))
  gaps <- abs(ours[match(slopes, gsub("=", "", names(ours)))] - estimates[slopes]) / errors
  cat(sprintf("%-12s %-9s %5d rows  largest gap %.2f (%s)\n", name, family, nrow(data), max(gaps), slopes[which.max(gaps)]))
}

plain <- function(data) as.data.frame(lapply(data, function(values) if (is.ordered(values)) factor(values, ordered = FALSE) else values))
compare("mtcars", mpg ~ wt * hp, mtcars)
compare("swiss", Fertility ~ Agriculture + Education + Catholic + Infant.Mortality, swiss)
compare("ToothGrowth", len ~ supp * dose, ToothGrowth)
compare("warpbreaks", breaks ~ wool * tension, warpbreaks)
compare("Boston", medv ~ lstat * rm + crim + chas, MASS::Boston)
compare("whiteside", Gas ~ Insul * Temp, MASS::whiteside)
compare("birthwt", low ~ age + lwt + smoke + ht, MASS::birthwt, "binomial")
compare("infert", case ~ spontaneous + induced, infert, "binomial")
compare("Pima", type ~ glu + bmi + ped + age, MASS::Pima.te, "binomial")
compare("nwtco", rel ~ histol * stage + age, nwtco, "binomial")
compare("quine", Days ~ Eth + Sex + Age + Lrn, MASS::quine, "poisson")
compare("Insurance", Claims ~ District + Group + Age + offset(log(Holders)), plain(MASS::Insurance), "poisson")
compare("lung", Surv(time, status) ~ age + sex + ph.ecog, na.omit(lung[1:6]), "cox")
compare("veteran", Surv(time, status) ~ trt + celltype + karno, veteran, "cox")
compare("rotterdam", Surv(dtime, death) ~ age + size + nodes + hormon, rotterdam, "cox")
compare("gbsg", Surv(rfstime, status) ~ hormon + grade + nodes, gbsg, "cox")
compare("sleepstudy", Reaction ~ Days + (Days | Subject), sleepstudy)
compare("Orthodont", distance ~ age * Sex + (1 | Subject), plain(nlme::Orthodont))
compare("cbpp", cbind(incidence, size - incidence) ~ period + (1 | herd), cbpp, "binomial")
compare("epil", y ~ lbase * trt + lage + V4 + (1 | subject), MASS::epil, "poisson")
