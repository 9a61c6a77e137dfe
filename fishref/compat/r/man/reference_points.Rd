\name{reference_points}
\alias{reference_points}
\alias{per_recruit}
\alias{equilibrium}
\alias{status}
\alias{replacement_points}
\title{Reference points, and values at any F}
\description{
Solve a model for its reference points, find its values at the F that you choose, or judge its
status.
}
\usage{
reference_points(model, ...)
per_recruit(model, ...)
equilibrium(model, ...)
status(model, reference, ...)
replacement_points(model, pairs, ...)
}
\arguments{
  \item{model}{A model, from \code{\link{read_model}}, \code{\link{AgeModel}} or
    \code{\link{example}}.}
  \item{reference}{The name of a point, such as \code{"spr40"}, \code{"f01"} or \code{"msy"}.}
  \item{pairs}{A data frame of \code{ssb} and \code{recruits}, as from a history's \code{$pairs()}.}
  \item{\dots}{Other arguments, by their names in Python. The usual ones are given under Details,
    and \code{\link{fishref_help}} shows them all, with their defaults.}
}
\details{
\describe{
  \item{\code{reference_points}}{F0.1, Fmax and the F that leaves each share \code{spr} of unfished
    spawning: 0.4 gives \code{"spr40"}. With a stock-recruit curve it adds FMSY and its range.}
  \item{\code{per_recruit}}{Yield, spawning and more for one recruit, at each \code{f}. The default
    is the current F.}
  \item{\code{equilibrium}}{Recruits, spawning stock and landings at each \code{f}. It needs a
    stock-recruit curve.}
  \item{\code{status}}{F and biomass against those at a point. With a \code{history}, from
    \code{\link{read_history}}, there is a row for each \code{year}: \code{ssb} is the assessed
    spawning stock, and \code{ssb_ratio} and \code{f_ratio} are it and F over their values at the
    point. \code{biomass_ratio} is only where that F would settle the stock. In place of a history,
    \code{f} may be a vector with years for names, in the terms of the model's \code{f} and not of
    its \code{reported_f}.}
  \item{\code{replacement_points}}{Fmed and its kin, from the recruits that each spawner has given.}
}
}
\value{
A data frame that is also a \code{\link{fishref_result}}. That of \code{reference_points} has a row
for each \code{point}, with its \code{f}, \code{ypr}, \code{spr} and more. A point that does not
exist has \code{NA} for \code{f}, and its \code{note} says why.
}
\examples{
cod <- example("pacific-cod")
reference_points(cod, spr = c(0.3, 0.4))[c("point", "f", "ypr")]
per_recruit(cod, f = seq(0, 1, 0.25))[c("f", "ypr", "spr")]
status(cod, "spr40", f = c("2023" = 0.7, "2024" = 0.65))

# This history is simulated.
history <- read_history(example_data("simulated-history"), plus_group = TRUE)
model <- read_model(history, years = 2022:2024, fbar_ages = c(5, 10))
status(model, "spr40", history = history)
}
