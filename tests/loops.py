"""Each model again as a plain loop over one fish's life, to check the array kernels against."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.stats import gamma, norm

import fishref as fr

STEPS = fr.KnifeEdge | fr.HarvestSlot | fr.ProtectedSlot


def read(schedule, fish, default=None):
    if schedule is None or isinstance(schedule, float):
        return default if schedule is None else schedule
    if "span" in fish and isinstance(schedule, STEPS):
        return _share_of_class([schedule], fish)
    return float(schedule(fish[schedule.by]))


def _share_of_class(curves, fish):
    """Intersect the class with the intervals in which each curve is 1."""
    pieces = [fish["span"]]
    for curve in curves:
        ends = [curve.at, 1e9] if isinstance(curve, fr.KnifeEdge) else [curve.lower, curve.upper]
        low, high = (fish["to_axis"](x, curve.by) for x in ends)
        ones = [(0, low), (high, 1e99)] if isinstance(curve, fr.ProtectedSlot) else [(low, high)]
        pieces = [(max(a, c), min(b, d)) for a, b in pieces for c, d in ones]
    return sum(max(b - a, 0) for a, b in pieces) / (fish["span"][1] - fish["span"][0])


def fish_at(stock, age):
    fish = {"age": age, "length": float(stock.growth.length_at(age))}
    return fish | {"weight": read(stock.weight, fish)}


def fishing(model, f, fish, month=None):
    """Rates per fish: of fishing deaths, and of everything that the fleets take."""
    rates = Counter()
    for fleet in model.fleets:
        met = f * fleet.f / sum(x.f for x in model.fleets) * read(fleet.selectivity, fish)
        met *= fleet.season[month - 1] if fleet.season else 1
        kept = met * read(fleet.retention, fish, 1)
        if "span" in fish and all(
            isinstance(x, STEPS) for x in (fleet.selectivity, fleet.retention)
        ):
            both = _share_of_class([fleet.selectivity, fleet.retention], fish)
            kept = met and met * both / read(fleet.selectivity, fish)
        weight = read(fleet.weight, fish, fish["weight"])
        rates["catch_numbers"] += kept
        rates["ypr"] += kept * weight
        rates["rpr"] += kept * weight * read(fleet.price, fish, math.nan)
        rates["discards"] += (met - kept) * fish["weight"]
        rates["deaths"] += kept + (met - kept) * (fleet.discard_mortality or 0)
    return rates.pop("deaths"), rates


def output(stock, fish):
    return read(stock.maturity, fish) * read(stock.fecundity, fish, fish["weight"])


def _live_a_year(model, f, totals, alive, fish, caught, pope=False):
    m = read(model.stock.natural_mortality, fish)
    killing, taken = fishing(model, f, caught)
    if pope:
        exposure = math.exp(-m / 2) * (-math.expm1(-killing) / killing if killing else 1)
    else:
        exposure = -math.expm1(-m - killing) / (m + killing)
    totals.update({name: alive * exposure * rate for name, rate in taken.items()})
    spawners = alive * math.exp(-model.spawning.m_before * m - model.spawning.f_before * killing)
    totals.update(bpr=alive * fish["weight"], ssbpr=spawners * output(model.stock, fish))
    return alive * math.exp(-m - killing)


def age_loop(model, f):
    ages, totals, alive = model.ages, Counter(), 1.0
    oldest = (ages.oldest or 500) if ages.plus_group else ages.last
    for age in range(ages.first, oldest + 1):
        if age <= ages.last:
            fish, caught = (fish_at(model.stock, age + x) for x in (0, model.catch_time))
        alive = _live_a_year(model, f, totals, alive, fish, caught, model.catch_equation == "pope")
    return totals, alive


def size_loop(model, f):
    stock, classes = model.stock, model.classes
    edges = classes.edges or [classes.start + classes.width * i for i in range(classes.count + 1)]

    def convert(size, given, wanted=classes.by):
        if given == wanted:
            return size
        a, b = stock.weight.a, stock.weight.b
        return a * size**b if wanted == "weight" else (size / a) ** (1 / b)

    matrix, years, survival = [], [], []
    for low, high in pairwise(edges):
        middle = (low + high) / 2
        fish = {by: convert(middle, classes.by, by) for by in ("length", "weight")}
        fish |= {"span": (low, high), "to_axis": convert}
        years.append(Counter())
        survival.append(_live_a_year(model, f, years[-1], 1, fish, fish))
        if not isinstance(model.transition, fr.MatrixTransition):
            mean, cv = convert(year_on(stock.growth, fish["length"]), "length"), model.transition.cv
            if isinstance(model.transition, fr.NormalTransition):
                below = norm.cdf(edges[1:-1], mean, cv * mean)
            else:
                scale = max(mean - middle, 1e-15) * cv**2
                below = gamma.cdf(edges[1:-1], cv**-2, loc=middle, scale=scale)
            matrix.append(np.diff([0, *below, 1]))
    matrix = np.array(matrix or model.transition.probabilities)
    alive, lived = np.array(model.recruits or np.eye(len(matrix))[0]), 0
    for _ in range(1 + (500 if model.years is None else model.years)):
        alive, lived = (alive * survival) @ matrix, lived + alive
    return {name: lived @ [year[name] for year in years] for name in years[0]}, alive.sum()


def year_on(growth, length):
    share, left = length / growth.linf, math.exp(-growth.k)
    if isinstance(growth, fr.Gompertz):
        return growth.linf * share**left
    p = getattr(growth, "p", 1)
    return growth.linf * (1 - left + left * share ** (1 / p)) ** p


def monthly_loop(model, f):
    totals, alive, month = Counter(), 1.0, model.first_month
    for step in range(model.months):
        fish = fish_at(model.stock, model.recruit_age + (step + 0.5) / 12)
        half_month = math.exp(-read(model.stock.natural_mortality, fish) / 24)
        killing, taken = fishing(model, f, fish, month)
        alive *= half_month
        exposure = -math.expm1(-killing / 12) / killing if killing else 1 / 12
        totals.update({name: alive * exposure * rate for name, rate in taken.items()})
        totals["bpr"] += alive * fish["weight"] / 12
        alive *= math.exp(-killing / 12) * half_month
        if month in model.spawning_months:
            spawner = fish_at(model.stock, model.recruit_age + (step + 1) / 12)
            totals["ssbpr"] += alive * output(model.stock, spawner) / len(model.spawning_months)
        month = month % 12 + 1
    return totals, alive


def ode(model, f, pieces):
    """Integrate the continuous model over `pieces`: ages between which it is smooth."""
    names = ["ypr", "rpr", "catch_numbers", "discards", "bpr", "ssbpr"]

    def change(age, state, low, high):
        fish = fish_at(model.stock, min(max(age, low + 1e-10), high - 1e-10))
        killing, rates = fishing(model, f, fish)
        rates.update(bpr=fish["weight"], ssbpr=output(model.stock, fish))
        z = killing + read(model.stock.natural_mortality, fish)
        return [-z, *(math.exp(state[0]) * rates[name] for name in names)]

    state = np.zeros(1 + len(names))
    for span in pairwise(pieces):
        state = solve_ivp(change, span, state, "DOP853", args=span, rtol=1e-12, atol=1e-14).y[:, -1]
    return dict(zip(names, state[1:], strict=True)), math.exp(state[0])


LOOPS = {"age": age_loop, "size": size_loop, "monthly": monthly_loop}
