\name{lariat_report}
\alias{lariat_report}
\alias{lariat_summary}
\alias{lariat_draw}
\alias{lariat_save}
\alias{lariat_load}
\alias{lariat_trend}
\alias{lariat_network}
\alias{lariat_neural}
\alias{lariat_devices}
\title{The Other Commands}
\description{
Reports, comparisons, further draws and files; trend filtering, dynamic networks and a neural classifier's bootstrap;
and the hardware in use.
}
\usage{
lariat_report(fits, output, ...)
lariat_summary(fits, ...)
lariat_draw(fit, ...)
lariat_save(fit, path)
lariat_load(path, trust = FALSE)
lariat_trend(x, ...)
lariat_network(x, ...)
lariat_neural(x, ..., test = NULL)
lariat_devices(...)
}
\arguments{
\item{fits}{A fit, or a list of fits or of their files.}
\item{fit}{A fit.}
\item{output}{The HTML page to write.}
\item{path}{An HDF5 result, which the program and Python open too.}
\item{trust}{Whether the stored formula may call any function, and not only well-known ones such as \code{log} and \code{poly}.}
\item{x}{A data frame or a file's path. A network's has the columns time, source and target.}
\item{test}{The same for rows that are not trained on.}
\item{...}{See \code{\link{lariat_arguments}}.}
}
\value{A list of class \code{lariat}. Those that write a file give its path, and \code{lariat_devices} a data frame.}
\examples{
plot(lariat_trend(data.frame(flow = as.numeric(Nile)), order = 0, draws = 200))
}
