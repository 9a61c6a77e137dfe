"""Schedules and rates estimated from field data.

Each function takes a data frame, or a dict of columns, and returns a frozen result.
"""

from fishref.fit.base import CurveFit, Fit
from fishref.fit.catch_curves import CatchCurve, SelectivityFit, catch_curve, selectivity
from fishref.fit.empirical_m import NaturalMortality, natural_mortality
from fishref.fit.frequencies import LengthFrequencies, length_frequencies
from fishref.fit.kernel import KernelFit, recruitment_kernel
from fishref.fit.lbspr import LengthBasedSpr, length_based_spr
from fishref.fit.limbs import LimbFit
from fishref.fit.mean_length import MeanSizeFit, mean_size_mortality
from fishref.fit.modal_growth import ElefanFit, elefan, elefan_surface
from fishref.fit.ogive import maturity
from fishref.fit.ogive_fit import MaturityFit
from fishref.fit.periods import Split, split
from fishref.fit.size_at_age import GrowthFit, growth
from fishref.fit.stock_recruit import RecruitmentFit, recruitment
from fishref.fit.stratified import corrected_maturity
from fishref.fit.trends import LengthWeightFit, LineFit, SizeFit, catchability, length_weight, price
from fishref.fit.wetherall import powell_wetherall

__all__ = [
    "CatchCurve",
    "CurveFit",
    "ElefanFit",
    "Fit",
    "GrowthFit",
    "KernelFit",
    "LengthBasedSpr",
    "LengthFrequencies",
    "LengthWeightFit",
    "LimbFit",
    "LineFit",
    "MaturityFit",
    "MeanSizeFit",
    "NaturalMortality",
    "RecruitmentFit",
    "SelectivityFit",
    "SizeFit",
    "Split",
    "catch_curve",
    "catchability",
    "corrected_maturity",
    "elefan",
    "elefan_surface",
    "growth",
    "length_based_spr",
    "length_frequencies",
    "length_weight",
    "maturity",
    "mean_size_mortality",
    "natural_mortality",
    "powell_wetherall",
    "price",
    "recruitment",
    "recruitment_kernel",
    "selectivity",
    "split",
]
