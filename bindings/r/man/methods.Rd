\name{predict.lariat}
\alias{predict.lariat}
\alias{print.lariat}
\alias{summary.lariat}
\alias{coef.lariat}
\alias{confint.lariat}
\alias{plot.lariat}
\alias{as.array.lariat}
\alias{lariat_effects}
\title{Using a Fit}
\description{The usual methods, and average marginal effects. A fit also has \code{fitted}, \code{residuals}, \code{vcov},
\code{sigma}, \code{nobs}, \code{formula}, \code{update} and \code{as.matrix}. Where their packages are present it has \code{as_draws},
\code{loo}, \code{log_lik}, \code{posterior_predict}, \code{pp_check}, \code{tidy}, \code{glance} and \code{ranef}, and works with \code{emmeans}. Those that need a
value for each draw and row repeat the fit, which gives the same draws. Every method honours an argument or refuses it by name.
\code{residuals} has the types \code{"response"}, which is the default, \code{"pearson"}, \code{"deviance"} and \code{"working"}.
\code{log_lik} and \code{posterior_predict} take \code{newdata}, \code{ndraws} and \code{re.form}, and \code{tidy} takes \code{exponentiate}.}
\usage{
\method{predict}{lariat}(object, newdata = NULL, ..., type = "response", re.form = NULL)
\method{print}{lariat}(x, ...)
\method{summary}{lariat}(object, level = NULL, ...)
\method{coef}{lariat}(object, ...)
\method{confint}{lariat}(object, parm, level = 0.95, ...)
\method{plot}{lariat}(x, most = 30, ...)
\method{as.array}{lariat}(x, ...)
lariat_effects(fit, data = NULL, ...)
}
\arguments{
\item{object, x, fit}{A fit.}
\item{data}{The rows to average over. By default, those of the fit.}
\item{newdata}{New rows, in the form that the fit was given. By default, those of the fit.}
\item{type}{Predictions are on the scale of the response.}
\item{re.form}{\code{NULL} for each group's own effects, and \code{NA} or \code{~0} for none.}
\item{level}{Of the intervals.}
\item{parm}{The names or positions of coefficients.}
\item{most}{How many of the clearest coefficients to plot.}
\item{...}{For \code{predict} and \code{summary}, see \code{lariat_arguments("predict")}. \code{predict} also takes the new
rows' \code{offset} and \code{exposure}. For \code{plot}, graphical
parameters.}
}
\value{
\code{predict} gives a data frame with the mean, its interval, and an interval for a new response. \code{summary} gives
one with a row for each parameter. \code{as.array} gives the draws by iteration, chain and variable.
}
\examples{
fit <- lariat(mpg ~ wt + hp + factor(cyl), mtcars)
confint(fit, level = 0.9)
predict(fit, head(mtcars))
plot(fit)
}
