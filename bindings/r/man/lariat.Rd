\name{lariat}
\alias{lariat}
\alias{lariat_select}
\alias{lariat_fit}
\alias{lariat_path}
\alias{lariat_anneal}
\alias{lariat_refit}
\alias{lariat_arguments}
\title{Sparse Regression with Error Bars}
\description{
\code{lariat} draws from the posterior of the Bayesian lasso. \code{lariat_select} says which predictors matter, with
intervals that cover. \code{lariat_fit} gives a cross-validated point estimate, \code{lariat_path} a grid of them,
\code{lariat_anneal} the posterior mode, and \code{lariat_refit} an unpenalised fit of the predictors that the lasso keeps.
}
\usage{
lariat(x, y = NULL, ..., data = NULL)
lariat_select(x, y = NULL, ..., data = NULL)
lariat_fit(x, y = NULL, ..., data = NULL)
lariat_path(x, y = NULL, ..., data = NULL)
lariat_anneal(x, y = NULL, ..., data = NULL)
lariat_refit(x, y = NULL, ..., data = NULL)
lariat_arguments(command = "sample")
}
\arguments{
\item{x}{A formula, a data frame, a dense or sparse matrix, or a file's path. A formula may hold interactions,
\code{offset()}, \code{strata()}, random effects such as \code{(1 + x | g)}, curves such as \code{s(x)}, and as its response
\code{Surv(time, event)}, \code{Surv(start, stop, event)} or \code{cbind(successes, failures)}.}
\item{y}{The response, or after a formula its data. Without either, the response is the last column that could be one.}
\item{...}{The program's flags, with underscores, as in \code{family = "poisson"} or \code{prior_rate = 2}. One that names
a column, such as \code{weights}, may give its values instead. With a formula, \code{weights}, \code{subset},
\code{offset}, \code{na.action} and \code{contrasts} are as in \code{lm}. A sampler that fails its diagnostics raises an error whose \code{fit} holds the result, unless \code{allow_unconverged = TRUE}. \code{strict = TRUE} makes any failed diagnostic or unmended misfit an error,
and \code{quiet = TRUE} hides progress.}
\item{data}{A data frame for the formula. Its gaps are imputed. Tables that were imputed elsewhere may be given as a list
of data frames, or as a \code{mids} object.}
\item{command}{The command whose arguments to list: \code{"sample"}, \code{"select"}, \code{"predict"} and so on.}
}
\details{
A factor becomes indicators against its first level, and text against the first in sorted order. \code{baseline = c(arm = "placebo")}
chooses another, and \code{baseline = "sorted"} or \code{options(lariat.baseline = "sorted")} sorts the levels of factors too. Dates become days since 1970. The seed is
\code{seed}, which is 1 by default; \code{set.seed} has no effect. Bad input gives a condition of class
\code{lariat_input_error}.
}
\value{
A list of class \code{lariat} with the keys of the program's JSON, among them the data frame \code{parameters},
\code{diagnostics}, \code{notes} and \code{warnings}. It survives \code{saveRDS}. \code{lariat_arguments} gives a data frame.
}
\seealso{\code{\link{predict.lariat}}, \code{\link{lariat_report}}}
\examples{
fit <- lariat(mpg ~ ., mtcars)
fit
lariat_select(Fertility ~ ., swiss)$credible_sets
}
