\name{report}
\alias{report}
\title{Write a stock's report}
\description{
Write one HTML page with the status, reference points, figures and inputs. For a model that was read
from an assessment, it also shows the check against the assessment's own values.

Give the \code{history} too, and the verdict is on the last year's spawning stock and F, with a Kobe
plot of the years. Without it, the page can judge only F, and says so.
}
\usage{
report(model, path, ...)
}
\arguments{
  \item{model}{A model, from \code{\link{read_model}}, \code{\link{AgeModel}} or
    \code{\link{example}}.}
  \item{path}{The \code{.html} file to write.}
  \item{\dots}{Other arguments, such as \code{reference = "spr30"}, or \code{history}, from
    \code{\link{read_history}}. \code{\link{fishref_help}} shows them all.}
}
\value{
\code{NULL}, invisibly.
}
\examples{
report(example("five-ages"), tempfile(fileext = ".html"))

# This history is simulated.
history <- read_history(example_data("simulated-history"), plus_group = TRUE)
model <- read_model(history, years = 2022:2024, fbar_ages = c(5, 10))
report(model, tempfile(fileext = ".html"), history = history)
}
