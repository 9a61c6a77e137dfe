\name{fishref-package}
\alias{fishref-package}
\alias{fishref}
\title{Fisheries per-recruit analysis and reference points}
\description{
fishref finds a stock's reference points, and what a change to its fishery would cost and gain. This
package calls the Python library of the same name, which makes every calculation.

Start with \code{\link{read_model}} and \code{\link{reference_points}}. Then see \code{\link{vary}},
\code{\link{frontier}}, \code{\link{compare}}, \code{\link{project}}, \code{\link{ensemble}},
\code{\link{fit_growth}}, \code{\link{assess}}, \code{\link{simulate}} and \code{\link{report}}.
\code{\link{fishref_result}} says what a result holds.
}
\section{R's values}{
\describe{
  \item{Lists}{Where Python takes a dict, give a named list or a named vector. \code{NULL} is
    \code{None}. An \code{NA} is a missing cell in a table, and an error as an argument.}
  \item{Years}{\code{2015:2024} is ten years, and \code{c(2015, 2024)} is two. \code{fbar_ages =
    c(2, 6)} gives the two ends of a range.}
  \item{Paths}{Paths count from 0, as they do in spec files and messages: \code{"fleets.0.f"} is the
    F of \code{model$fleets[[1]]}.}
  \item{Matrices}{A matrix keeps its rows and columns. In a batch of schedules, each row is a member
    and each column an age.}
}
}
\section{Errors and warnings}{
They are R's own conditions, of the classes \code{fishref_error} and \code{fishref_warning}. Each
also has its class in Python, such as \code{SpecError} or \code{DroppedRowsWarning}. A warning
has a \code{$code}, such as \code{"dropped_rows"}, and is kept under that name in its result's
\code{$notes}.
}
\section{Which Python}{
The package uses the Python that installed it, unless you choose another with the environment
variable \code{RETICULATE_PYTHON} or with \code{reticulate::use_python()}. The two packages must
have the same version. After upgrading fishref, run \code{python -m fishref.compat.install_r} again.
}
\examples{
model <- example("five-ages")
reference_points(model, spr = 0.4)[c("point", "f", "ypr", "spr")]
tryCatch(reference_points(model, spr = 40), fishref_error = conditionMessage)
}
