"""Invented assessment histories."""

import numpy as np
import pandas as pd

import fishref as fr

AT_AGE = {
    "f": [0.1, 0.3, 0.5, 0.4, 0.4],
    "natural_mortality": [0.4, 0.3, 0.25, 0.25, 0.25],
    "weight": [0.1, 0.4, 0.9, 1.5, 2.2],
    "maturity": [0, 0.3, 0.9, 1, 1],
    "landed_weight": [0.25, 0.55, 1.0, 1.6, 2.3],
    "discard_weight": [0.08, 0.3, 0.5, 0.7, 0.8],
    "landed_share": [0.1, 0.6, 0.9, 1, 1],
    "m_before": [0.25] * 5,
    "f_before": [0.1] * 5,
}
RATES = {name: np.array(x, dtype=float) for name, x in AT_AGE.items()}


def table(first_age=1, years=range(1990, 2020)):
    """The same rates each year, and random numbers."""
    random = np.random.default_rng(4)
    rows = []
    for year in years:
        numbers = 1000 * np.exp(-0.6 * np.arange(5) + random.normal(0, 0.4, 5))
        ages = first_age + np.arange(5)
        rows.append(pd.DataFrame({"year": year, "age": ages, "numbers": numbers} | AT_AGE))
    return pd.concat(rows, ignore_index=True)


def two_levels(early=4000, late=1000):
    """`five-ages` at an F of 0.3 in 2001 to 2024. Recruits change level after twelve years."""
    m = 0.2
    rows = []
    stock = fr.example("five-ages")
    f = 0.3 * np.array(stock.fleets[0].selectivity)
    biology = {"weight": stock.stock.weight, "maturity": stock.stock.maturity}
    recruits = np.repeat([early, late], 12) * np.exp(np.tile([0.4, 0.4, -0.4, -0.4], 6))
    survival = np.exp(-m - f)
    numbers = recruits[0] * np.r_[1, survival[:-1].cumprod()]
    numbers[-1] /= 1 - survival[-1]
    for year, count in enumerate(recruits, 2001):
        numbers[0] = count
        at_age = {"age": np.arange(1, 6), "numbers": numbers, "f": f, "natural_mortality": m}
        rows.append(pd.DataFrame({"year": year} | at_age | biology))
        left = numbers * survival
        numbers = np.r_[0, left[:-2], left[-2:].sum()]
    return pd.concat(rows, ignore_index=True)


def history(frame=None, plus_group=True):
    frame = table() if frame is None else frame
    first = int(frame.age.min())
    return fr.History.from_frame(frame, plus_group=plus_group, fbar_ages=(first + 1, first + 3))
