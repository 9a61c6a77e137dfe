\name{assess}
\alias{assess}
\title{From lengths to a stock's status}
\description{
Estimate growth, mortality and selectivity from samples of lengths, build a model from them, and
judge the fishery against a reference point.
}
\usage{
assess(data, ...)
}
\arguments{
  \item{data}{A data frame with the columns \code{date} and \code{length}, and perhaps \code{count}
    and \code{weight}. Open a spreadsheet with \code{\link{read_table}}, and rename any of its
    columns that fishref does not recognise.}
  \item{\dots}{Other arguments, by their names in Python. The usual ones are given under Details,
    and \code{\link{fishref_help}} shows them all, with their defaults.}
}
\details{
\describe{
  \item{\code{method}}{Give \code{"likelihood"}, which has intervals, and refuses if the lengths
    cannot tell growth. The default is ELEFAN and a catch curve, which is often far out.}
  \item{\code{priors}}{For the likelihood, a median and a CV for any of \code{linf}, \code{k} and
    \code{natural_mortality}, as in \code{list(natural_mortality = c(0.96, 0.2))}.}
  \item{\code{maturity}}{The length at which fish mature, or a curve such as \code{Logistic(by =
    "length", x50 = 22, x95 = 26)}. It is needed.}
  \item{\code{weight}}{A curve such as \code{Power(by = "length", a = 1e-5, b = 3)}, if the data have
    no weights.}
  \item{\code{length_unit}}{The unit of the lengths, such as \code{"cm"}. It is needed.}
  \item{\code{growth}, \code{natural_mortality}}{Values to use in place of estimates. To estimate M,
    give the \code{temperature}.}
  \item{\code{linf}, \code{m_over_k}}{With these two, growth is not read from the lengths. The
    result has F/M and SPR, for each year if there are several.}
}
}
\value{
A data frame that is also a \code{\link{fishref_result}}. Its table is the reference points. It also
has \code{$status}, \code{$model}, \code{$fits}, and the \code{$choices} that were made. From the
likelihood, \code{$estimates()} has the intervals of growth, Z, F/M and SPR, and \code{$ensemble}
has the draws.
}
\examples{
result <- assess(
  example_data("simulated-lengths"), method = "likelihood", maturity = 10, length_unit = "cm",
  priors = list(natural_mortality = c(0.96, 0.2))
)
result$estimates(level = 0.9)
result$status
}
