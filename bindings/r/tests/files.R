# A fit holds only what it used, saving loses no other file, and loading runs no stranger's code.
library(lariat)
options(warn = -1)
refused <- function(code, word) stopifnot(grepl(word, tryCatch({ code; "" }, lariat_input_error = conditionMessage), fixed = TRUE))

set.seed(1)
d <- data.frame(name = paste0("private-", 1:80), x = rnorm(80), z = runif(80, 1, 5), f = factor(rep(c("b", "a"), 40)), row.names = paste0("private-", 1:80))
d$ill <- rbinom(80, 1, plogis(d$x))
d$y <- d$x + rnorm(80)
fits <- list(
  lariat(d, exclude = "ill"), lariat(y ~ ., d), lariat(d, formula = "y ~ log(z) + x"), do.call(lariat, list(y ~ x + z, d)),
  lariat(as.matrix(d[c("x", "z")]), stats::setNames(d$y, d$name), exclude = "z")
)
for (fit in fits) {
  stopifnot(length(grepRaw("private-17", serialize(fit, NULL), fixed = TRUE)) == 0, length(residuals(fit)) == 80, nrow(lariat_effects(fit)) > 0)
  if (requireNamespace("rstantools", quietly = TRUE)) stopifnot(ncol(rstantools::log_lik(fit)) == 80)
}
parts <- as.list(d)
stopifnot(length(grepRaw("private-17", serialize(lariat(parts$y ~ parts$x), NULL), fixed = TRUE)) == 0)
stopifnot(update(fits[[4]], draws = 40)$draws == 40)

binary <- lariat(ill ~ x, d, method = "flow")
path <- lariat_save(binary, tempfile())
stopifnot(lariat_draw(binary, draws = 40)$draws == 40)
refused(lariat_draw(lariat_load(path)), "keep_data")
kept <- lariat(ill ~ x, d, method = "flow", keep_data = TRUE, output = path)
stopifnot(format(file.mode(path)) == "600", lariat_draw(lariat_load(path), draws = 40)$draws == 40, format(file.mode(lariat_save(binary, path))) == "600")
writeLines("a,b", other <- tempfile())
refused(lariat_save(binary, other), "left as it is")
refused(lariat_report(binary, other), "left as it is")
stopifnot(identical(readLines(other), "a,b"))

breaks <- c(0, 3, 6)
known <- lariat(sqrt(y + 9) ~ poly(x, 2) + splines::ns(z, 2) + cut(z, breaks) + scale(x):C(f, sum) + I(sin(pi * z)), d)
stopifnot(identical(predict(lariat_load(lariat_save(known, path)), d), predict(known, d)))
log <- function(x) x^2
own <- lariat(y ~ log(z), d)
refused(lariat_load(lariat_save(own, path)), "trust = TRUE")
stopifnot(identical(predict(lariat_load(path, trust = TRUE), d), predict(own, d)))
rm(log)

marker <- tempfile()
touch <- call("file.create", marker)
with_variable <- function(code) function(recipe) `[[<-`(recipe, "terms", structure(recipe$terms, predvars = call("list", code, quote(x))))
in_environment <- function(bind) function(recipe) {
  bind(environment(recipe$terms) <- new.env())
  with_variable(quote(k))(recipe)
}
for (tamper in list(
  with_variable(touch), with_variable(bquote(base::file.create(.(marker)))), with_variable(call("sapply", marker, "file.create")),
  with_variable(as.call(list(call("$", baseenv(), quote(file.create)), marker))), with_variable(as.call(list(file.create, marker))),
  in_environment(function(own) do.call(delayedAssign, list("k", touch, globalenv(), own))),
  in_environment(function(own) makeActiveBinding("k", function() eval(touch), own)),
  function(recipe) `[[<-`(recipe, "terms", paste("y ~", deparse1(touch))), function(recipe) `[[<-`(recipe, "groups", list(g = touch))
)) {
  lariat_save(structure(binary, recipe = tamper(attr(binary, "recipe"))), path)
  refused(lariat_load(path), "trust = TRUE")
}
stopifnot(!file.exists(marker))
