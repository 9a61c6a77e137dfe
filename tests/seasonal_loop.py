"""An age model with seasons, fixed fleets and discards, as a plain loop over one fish's life.

A group is a dict of `share`, `spawns`, `entry` (age, season), and grids by age and season: `m`,
`weight` and `eggs`. Its `fleets` have `f`, `fixed`, `season`, and the grids `met`, `kept`, `dies`,
`landed` and `lost`, the last two being weights.
"""

import math
from collections import Counter


def live(groups, lengths, f, *, spawning=0, time=0.0, harvest=False, unfished=False, years=400):
    """Totals per recruit. Those by age have keys such as ("numbers", 3)."""
    totals = Counter()
    for group in groups:
        fleets, alive, last = group["fleets"], 0.0, len(group["m"]) - 1
        now = sum(x["f"] for x in fleets if not x["fixed"])
        efforts = [
            [0 if unfished else x["f"] * (1 if x["fixed"] else f / now) * s for s in x["season"]]
            for x in fleets
        ]
        most = max(d * sum(x[n] for x in efforts) for n, d in enumerate(lengths))
        for year in range(years):
            age, start, natural = min(year, last), alive, 0.0
            for n, d in enumerate(lengths):
                if (year, n) == group["entry"]:
                    alive = group["share"]
                    start = alive if n == 0 else 0
                m = group["m"][age][n] * d
                met = [e[n] * d * x["met"][age][n] for e, x in zip(efforts, fleets, strict=True)]
                kept = [a * x["kept"][age][n] for a, x in zip(met, fleets, strict=True)]
                lost = [
                    (a - b) * x["dies"][age][n] for a, b, x in zip(met, kept, fleets, strict=True)
                ]
                fished = sum(kept) + sum(lost)
                if harvest:
                    per_rate = (1 - math.exp(-most)) / most if most else 1
                    exposed = alive * math.exp(-m / 2) * per_rate
                    fished = -math.log(1 - fished * per_rate)
                else:
                    exposed = alive * (1 - math.exp(-m - fished)) / (m + fished)
                for a, b, x in zip(kept, lost, fleets, strict=True):
                    totals["ypr"] += exposed * a * x["landed"][age][n]
                    totals["lost"] += exposed * b * x["lost"][age][n]
                    totals["dead_numbers"] += exposed * (a + b)
                if n == spawning and group["spawns"]:
                    totals["ssbpr"] += (
                        alive * math.exp(-time * (m + fished)) * group["eggs"][age][n]
                    )
                alive, natural = alive * math.exp(-m - fished), natural + m
            totals["numbers", age] += start
            totals["biomass", age] += start * group["weight"][age][0]
            totals["bpr"] += start * group["weight"][age][0]
            totals["spared", age] += start * math.exp(-natural)
            totals["survivors", age] += alive if start else 0
    totals["dead_weight"] = totals["ypr"] + totals["lost"]
    return totals


def _grid(value):
    return [[value(age + n / 2) for n in range(2)] for age in range(5)]


def invented(fixed=True):
    """Two sexes of ages 0 to 4+, in two seasons. Males are smaller, and enter in the second."""
    groups = []
    for size, m, share, entry in ((1.0, 0.3, 0.6, (0, 0)), (0.7, 0.4, 0.4, (0, 1))):
        weight = _grid(lambda t, size=size: size * (0.1 + 0.5 * t))
        trawl = {
            "name": "trawl",
            "f": 0.2,
            "season": [0.5, 4 / 3],
            "met": _grid(lambda t, size=size: min(size * t / 2, 1) + 0.02),
            "kept": _grid(lambda t: min(0.1 + t / 3, 1)),
            "dies": _grid(lambda t: 0.9 - 0.1 * t),
        }
        shrimp = {
            "name": "shrimp",
            "f": 0.1,
            "season": [2.5, 0],
            "met": _grid(lambda t: 1 / (1 + t * t)),
            "kept": _grid(lambda t: 0.25),
            "dies": _grid(lambda t: 1.0),
        }
        weights = {
            "landed": [[1.2 * x for x in row] for row in weight],
            "lost": [[0.8 * x for x in row] for row in weight],
        }
        groups.append(
            {
                "share": share,
                "spawns": size == 1,
                "entry": entry,
                "m": _grid(lambda t, m=m: m + 0.2 / (1 + t)),
                "weight": weight,
                "eggs": _grid(lambda t: max(int(t) - 1, 0) ** 1.5),
                "fleets": [trawl | weights | {"fixed": False}, shrimp | weights | {"fixed": fixed}],
            }
        )
    return groups


LENGTHS = [0.4, 0.6]
