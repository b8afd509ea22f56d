# What a response and a family amount to, read as glm and coxph read them.

canonical_links <- c(gaussian = "identity", binomial = "logit", poisson = "log", gamma = "log")

is_probit <- function(family) inherits(family, "family") && family$family == "binomial" && family$link == "probit"

family_name <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(family)
  name <- tolower(family$family)
  link <- canonical_links[name]
  if (!is.na(link) && family$link != link && !is_probit(family)) {
    input_error(sprintf('the %s family has only the "%s" link here, and not "%s".', name, link, family$link))
  }
  name
}

only_right_censored <- function(type) {
  input_error(sprintf("only right-censored survival times are supported, and not %s censoring.", type))
}

# With the arguments of survival's Surv, and as much of its value as is read below.
survival_times <- function(time, time2, event, type = "right", origin = 0) {
  type <- match.arg(type, c("right", "left", "interval", "counting", "interval2", "mstate"))
  if (!type %in% c("right", "mstate", "counting")) only_right_censored(type)
  start <- if (!missing(time2) && !missing(event)) as.double(time) - origin
  if (!is.null(start)) time <- time2
  if (missing(event)) event <- if (missing(time2)) rep(1, length(time)) else time2
  if (!is.numeric(time) && !inherits(time, "difftime")) input_error("the times in Surv() must be numbers.")
  if (length(event) != length(time)) input_error("the times and the events in Surv() differ in length.")
  if (type == "mstate") event <- as.factor(event)
  if (is.character(event)) input_error("the events in Surv() must be logical, numbers or a factor.")
  status <- as.double(event)
  if (is.factor(event) || isTRUE(max(status, -Inf, na.rm = TRUE) == 2)) status <- status - 1
  structure(
    cbind(start, time = as.double(time) - origin, status), class = "Surv", type = if (is.null(start)) "right" else "counting",
    inputAttributes = list(event = list(levels = levels(event)))
  )
}

survival_arguments <- function(y) {
  if (!attr(y, "type") %in% c("right", "mright", "counting", "mcounting")) only_right_censored(attr(y, "type"))
  states <- attr(y, "inputAttributes")$event$levels
  status <- unclass(y)[, ncol(y)]
  if (isTRUE(any(status > 1)) && !is.null(states)) {
    input_error("Surv() has more than one kind of event, and Lariat lacks competing risks.")
  }
  if (length(states) > 1) status <- factor(states[status + 1], states)
  c(list(response = status, time = unclass(y)[, ncol(y) - 1], family = "cox"), if (ncol(y) == 3) list(entry = unclass(y)[, 1]))
}

trial_arguments <- function(y) {
  if (ncol(y) != 2 || !is.numeric(y)) {
    input_error(sprintf("the response has %d columns. It can have one, or two that count successes and failures.", ncol(y)))
  }
  first <- if (isTRUE(nzchar(colnames(y)[1]))) sprintf(', "%s",', colnames(y)[1]) else ""
  note <- sprintf("Took the response's first column%s as the successes, as glm does. glmnet takes the second.", first)
  structure(list(response = y[, 1], trials = y[, 1] + y[, 2]), note = note)
}

# The arguments that a response amounts to.
response_arguments <- function(y, family) {
  if (inherits(y, "Surv")) return(survival_arguments(y))
  if (is.data.frame(y)) y <- if (ncol(y) == 1) y[[1]] else as.matrix(y)
  if (NCOL(y) == 1) return(list(response = y))
  if (identical(family, "cox") && setequal(colnames(y), c("time", "status"))) {
    return(list(response = y[, "status"], time = y[, "time"]))
  }
  trial_arguments(y)
}

# glm takes a share of successes with the number of trials as its weight.
with_shares_as_counts <- function(values, family) {
  shares <- values$response
  if (!identical(family, "binomial") || !is.null(values$trials) || !is.numeric(values$weights)) return(values)
  if (!is.numeric(shares) || !any(shares > 0 & shares < 1, na.rm = TRUE)) return(values)
  counts <- ifelse(values$weights == 0, 0, shares * values$weights)
  if (any(abs(counts - round(counts)) > 1e-3, na.rm = TRUE)) {
    input_error("a share times its weight must be a whole number of successes. Give the counts, with cbind() or trials.")
  }
  utils::modifyList(values, list(response = round(counts), trials = values$weights, weights = NULL))
}
