"""An invented stock with the schedules of five-ages, and its values by a plain calculation."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import fishref as fr

WEIGHT = np.array([0.1, 0.4, 0.8, 1.2, 1.5])
MATURITY = np.array([0, 0.5, 1, 1, 1])
SELECTIVITY = np.array([0.1, 0.5, 1, 1, 1])
M = 0.2
YEARS = (2018, 2019, 2020, 2021)
F = np.array([0.6, 0.5, 0.3, 0.2])
RECRUITS = np.array([1000, 400, 2500, 100])
# Those of ages 2 to 5, which are few for these recruits.
OLDER = np.array([400, 200, 100, 100])


def survivors(f, fixed=0):
    z = M + f * SELECTIVITY + fixed
    numbers = np.exp(-np.append(0, z[:-1].cumsum()))
    numbers[-1] /= 1 - np.exp(-z[-1])
    return numbers


def ssbpr(f, fixed=0):
    return survivors(f, fixed) @ (WEIGHT * MATURITY)


def f_at_spr(spr, fixed=0):
    return brentq(lambda f: ssbpr(f, fixed) / ssbpr(0) - spr, 0, 5, xtol=1e-14)


def exploitation(f, numbers=None):
    """Catch over biomass, by Baranov's equation. By default, at equilibrium."""
    biomass = WEIGHT * (survivors(f) if numbers is None else numbers)
    z = M + f * SELECTIVITY
    return biomass @ (f * SELECTIVITY / z * (1 - np.exp(-z))) / biomass.sum()


F40 = f_at_spr(0.4)
SSB = OLDER @ (WEIGHT * MATURITY)[1:]
SSB_AT_F40 = RECRUITS.mean() * 0.4 * ssbpr(0)


def table(f=F, older=OLDER):
    at_age = {"age": range(1, 6), "natural_mortality": M, "weight": WEIGHT, "maturity": MATURITY}
    rows = [
        pd.DataFrame({"year": year, "numbers": [r, *older], "f": x * SELECTIVITY} | at_age)
        for year, r, x in zip(YEARS, RECRUITS * 1.0, f, strict=True)
    ]
    return pd.concat(rows, ignore_index=True)


def history(frame=None):
    return fr.History.from_frame(table() if frame is None else frame, plus_group=True)


def model(**changes):
    """Its current F is that of the last year."""
    usual = {"fleets.0.f": F[-1], "name": None}
    return fr.vary(fr.example("five-ages"), usual | changes)
