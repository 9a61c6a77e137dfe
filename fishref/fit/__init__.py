"""Schedules and rates estimated from field data.

Each function takes a data frame, or a dict of columns, and returns a frozen result.
"""

from fishref.fit.base import Fit
from fishref.fit.kernel import KernelFit, recruitment_kernel
from fishref.fit.ogive import maturity
from fishref.fit.ogive_fit import MaturityFit
from fishref.fit.periods import Split, split
from fishref.fit.stock_recruit import RecruitmentFit, recruitment
from fishref.fit.stratified import corrected_maturity

__all__ = [
    "Fit",
    "KernelFit",
    "MaturityFit",
    "RecruitmentFit",
    "Split",
    "corrected_maturity",
    "maturity",
    "recruitment",
    "recruitment_kernel",
    "split",
]
