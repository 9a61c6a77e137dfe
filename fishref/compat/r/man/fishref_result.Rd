\name{fishref_result}
\alias{fishref_result}
\alias{fishref_get}
\alias{fishref_call}
\alias{fishref_help}
\alias{fishref_object}
\alias{plot.fishref_result}
\alias{plot.fishref_object}
\alias{predict.fishref_result}
\title{What a result holds}
\description{
A result is a data frame that also keeps the whole of Python's result. \code{$} gives a column if
there is one of that name, and otherwise a field or a method. Printing a result gives its answer
and a short table, and lists them; \code{as.data.frame} gives the whole table.
\code{$notes} has all that was noted or warned of, with each sentence named by its code.
\code{fishref_get} gives a field or method that a column hides.

A result can be passed on to other functions. Once you subset or edit it, it is only a table, and
cannot stand for the original.

Results and models survive \code{saveRDS}, and can be sent to parallel workers. They hold a Python
pickle, which can run code, so use only saved files that you trust.
}
\usage{
\method{plot}{fishref_result}(x, ..., kind = NULL, file = NULL)
\method{predict}{fishref_result}(object, ...)
fishref_get(object, name)
fishref_call(.name, ...)
fishref_help(name, object = NULL)
}
\arguments{
  \item{x, object}{A result or a model.}
  \item{kind}{The name of a figure in Python's \code{fishref.plot}, where there are several, such as
    \code{"transition"}.}
  \item{file}{A \code{.png}, \code{.svg} or \code{.pdf} file to write. By default the figure is
    drawn on R's device, as a picture.}
  \item{name}{The name of a field or method. For \code{fishref_help} without an \code{object}, that
    of a function.}
  \item{.name}{Any public function of the Python library, such as \code{"compat.fishmethods.ypr"}.}
  \item{\dots}{The arguments of the figure, the prediction or the function.}
}
\value{
\code{plot} returns \code{x} invisibly. \code{fishref_help} prints Python's documentation, in which
\code{None}, \code{True} and a dict are R's \code{NULL}, \code{TRUE} and a named list.
}
\examples{
edge <- frontier(example("pacific-cod"))
edge$value_forgone
head(edge$steps())
fishref_help("at", edge)
plot(edge)
}
