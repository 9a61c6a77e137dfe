"""Functions of R's TropFishR 1.6.5, by Tobias Mildenberger, Marc Taylor and Matthias Wolff.

Indices such as `reg_int` count from 1. A matrix is a list of rows, an array or a data frame.
"""

from fishref.compat.tropfishr._elefan import ELEFAN, lfqFitCurves, lfqRestructure
from fishref.compat.tropfishr._mortality import (
    M_empirical,
    Z_BevertonHolt,
    catchCurve,
    powell_wetherall,
)
from fishref.compat.tropfishr._predict import VBGF, predict_mod

__all__ = [
    "ELEFAN",
    "VBGF",
    "M_empirical",
    "Z_BevertonHolt",
    "catchCurve",
    "lfqFitCurves",
    "lfqRestructure",
    "powell_wetherall",
    "predict_mod",
]
