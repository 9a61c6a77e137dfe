"""Schedules and rates estimated from field data.

Each function takes a data frame, or a dict of columns, and returns a frozen result.
"""

from fishref.fit._regression import CurveFit, Fit
from fishref.fit._regression.lines import LineFit, SizeFit
from fishref.fit.growth_curves.length_weight import LengthWeightFit, length_weight
from fishref.fit.growth_curves.size_at_age import GrowthFit, growth
from fishref.fit.lengths.descending_limb import LimbFit
from fishref.fit.lengths.elefan import ElefanFit, elefan, elefan_surface
from fishref.fit.lengths.frequencies import LengthFrequencies, length_frequencies
from fishref.fit.lengths.lbspr import LengthBasedSpr, length_based_spr
from fishref.fit.lengths.wetherall import powell_wetherall
from fishref.fit.mortality.catch_curves import CatchCurve, SelectivityFit, catch_curve, selectivity
from fishref.fit.mortality.empirical_m import NaturalMortality, natural_mortality
from fishref.fit.mortality.f_periods import Split, split
from fishref.fit.mortality.mean_size import MeanSizeFit, mean_size_mortality
from fishref.fit.mortality.total import catchability
from fishref.fit.ogives.maturity import maturity
from fishref.fit.ogives.maturity_fit import MaturityFit
from fishref.fit.ogives.stratified import corrected_maturity
from fishref.fit.prices import price
from fishref.fit.stock_recruit.curves import RecruitmentFit, recruitment
from fishref.fit.stock_recruit.kernel_smoother import KernelFit, recruitment_kernel
from fishref.fit.stock_recruit.mix import RecruitmentMix, recruitment_mix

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
    "RecruitmentMix",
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
    "recruitment_mix",
    "selectivity",
    "split",
]
