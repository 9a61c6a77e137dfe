"""The right values for TropFishR's `predict_mod`, in the manner of `exact`."""

from functools import partial

import numpy as np
from scipy.integrate import cumulative_simpson, simpson
from scipy.special import expit

from validation.exact import first_zero, peak, slope, tenth


def ogive(lengths, l50, s_list):
    return expit(np.log(3) * (lengths / l50 - 1) / (s_list["L75"] / s_list["L50"] - 1))


def falls_to(curve, share, start=0):
    return first_zero(lambda f: curve(f) - share * curve(start))


def _points(names, values, m):
    table = dict(zip(names, np.transpose(values), strict=True))
    return {f"df_Es/F{x}": f for x, f in table.items()} | {
        f"df_Es/E{x}": f / (f + m) for x, f in table.items()
    }


def ypr(args, r):
    p, gear = args["param"], args.get("s_list")
    m, k, t0, linf = p["M"], p["K"], p.get("t0", 0), p.get("Linf", 1)
    winf = p["a"] * linf ** p["b"] if "a" in p else p["Winf"]
    tr = p["tr"] if "tr" in p else t0 - np.log(1 - p["Lr"] / linf) / k

    def biomass(tc):
        """Exploitable biomass per recruit against F: by the cubic formula, or by Simpson's rule."""
        if not gear:
            start = max(tc, tr)
            terms = np.array([1, -3, 3, -1]) * np.exp(-k * (start - t0) * np.arange(4))
            return lambda f: (
                winf * np.exp(-m * (start - tr)) * np.sum(terms / (f + m + k * np.arange(4)))
            )
        ages = tr + 40 / m * np.linspace(0, 1, 20_001) ** 2
        grown = -np.expm1(-k * (ages - t0))
        selected = ogive(grown, -np.expm1(-k * (tc - t0)), gear)
        so_far, unfished = cumulative_simpson(selected, x=ages, initial=0), np.exp(-m * (ages - tr))
        return lambda f: simpson(
            unfished * np.exp(-f * so_far) * selected * winf * grown**3, x=ages
        )

    exact, points, relative = {}, [], np.exp(-m * (tr - t0)) / winf
    runs = [path[: -len("FM")] for path in r if path.endswith("/FM")]
    for index, (run, tc) in enumerate(zip(runs, r["tc"], strict=True)):
        grid, b = r[run + "FM"], biomass(tc)
        curve = np.array([b(f) for f in grid])
        percent, top = np.round(100 * curve / curve[0], 1), np.argmax(grid * curve)

        def y(f, b=b):
            return f * b(f)

        def by_e(f, b=b):
            return (slope(y, f) if f else b(0)) * (f + m) ** 2 / m

        picked = [r[f"df_Es/F{x}"][index] for x in ("01", "max", "05")]
        if gear or tc < tr:
            values = {
                "B_R": curve,
                "B_R.rel": curve / b(0),
                "B_R.percent": percent,
                "Y_R": grid * curve,
            }
            exact |= {
                run + name: x for name, x in (values | {"Y_R.rel": grid * curve * relative}).items()
            }
            miss = [abs(by_e(f) - 0.1 * by_e(grid[0])) for f in grid[: top + 1]]
            picked = grid[[np.argmin(miss), top, abs(percent - 50).argmin()]]
        if tc < tr:
            exact |= {run + "Ty": tr + 1 / (grid + m), run + "Wy": curve * (grid + m)}
        solvers = (
            partial(falls_to, by_e, 0.1, grid[0]),
            partial(peak, y),
            partial(falls_to, b, 0.5),
        )
        points.append(
            [
                solve() if np.isclose(f, grid[-1]) else f
                for f, solve in zip(picked, solvers, strict=True)
            ]
        )
    if gear and "curr.E" in args:
        f, b = r["currents/curr.F"].item(), biomass(r["currents/curr.tc"].item())
        now = {"YPR": f * b(f), "YPR.rel": f * b(f) * relative, "BPR": b(f), "BPR.rel": b(f) / b(0)}
        exact |= {f"currents/curr.{name}": x for name, x in now.items()}
    return exact | _points(("01", "max", "05"), points, m)


def _cohort(args, rates):
    """Catch, yield, value, biomass and spawners, by stepping through the classes."""
    p, alive, totals = args["param"], args.get("stock_size_1", 1000), np.zeros(5)
    last = args.get("plus_group", len(rates)) - 1
    per_year = 12 if args.get("age_unit") == "month" else 1
    for i, f in enumerate(rates[: last + 1]):
        z, mature = f + p["M"], 0
        if "age" in p:
            steps, weight = np.diff(p["age"]) / per_year, p["meanWeight"][i] or 0
            left = alive * (np.exp(-z * steps[i]) if i < last else "plus_group" not in args)
            period = steps.sum()
        else:
            half, length, period = np.diff(p["midLengths"])[0] / 2, p["midLengths"][i], 1
            weight = p["a"] * (length if i < last else (length - half + p["Linf"]) / 2) ** p["b"]
            mature = expit(2 * np.log(3) * (length - p["Lmat"]) / p["wmat"]) if "Lmat" in p else 0
            h = i < last and ((p["Linf"] - length + half) / (p["Linf"] - length - half)) ** (
                p["M"] / 2 / p["K"]
            )
            left = h and max(alive * (1 / h - f / z) / (h - f / z), 0)
        years, alive = (alive - left) / z, left
        totals += years * np.array(
            [f, f * weight, f * weight * (p["meanValue"][i] or 0), weight / period, weight * mature]
        )
    return totals


def _solved(args, pattern):
    def total(index):
        return lambda f: _cohort(args, f * pattern)[index]

    return [tenth(total(1)), peak(total(1)), falls_to(total(3), 0.5), falls_to(total(4), 0.4)]


def _with_spr(args, pattern, f):
    totals, unfished = _cohort(args, f * pattern), _cohort(args, 0 * pattern)[4]
    return [*totals, totals[4] / unfished if unfished else np.nan]


def thompbell(args, r):
    p, gear, grid = args["param"], args.get("s_list"), np.array(args["FM_change"])
    lengths, names = np.array(p.get("midLengths", ())), ("C", "Y", "V", "B", "SSB", "SPR")
    if "Lc_change" not in args:
        pattern = (
            p["FM"] * ogive(lengths, gear["L50"], gear)
            if gear
            else np.nan_to_num(np.array(p["FM"], dtype=float))
        )
        pattern = pattern / (1 if args.get("FM_relative") else pattern.max())
        curves = np.transpose([_with_spr(args, pattern, f) for f in grid])
        exact = dict(zip(("totC", "totY", "totV", "meanB", "meanSSB", "SPR"), curves, strict=True))
        points = _solved(args, pattern)
        for name, f in zip(("01", "max", "05", "04"), points, strict=True):
            _, y, _, b, _, spr = np.full(6, np.nan) if np.isnan(f) else _with_spr(args, pattern, f)
            exact |= {f"df_Es/YPR_F{name}": y, f"df_Es/BPR_F{name}": b, f"df_Es/SPR_F{name}": spr}
        exact["df_Es/YPR_F01.1"] = exact.pop("df_Es/BPR_F01")
        return exact | _points(("01", "max", "05", "04"), points, p["M"])
    patterns = [ogive(lengths, x, gear) if gear else 1.0 * (lengths >= x) for x in r["df_Es/Lc"]]
    matrices = np.transpose(
        [[_with_spr(args, pattern, f) for pattern in patterns] for f in grid], (2, 0, 1)
    )
    exact = {f"mat_FM_Lc_com.{name}": x for name, x in zip(names, matrices, strict=True)}
    picked = np.transpose([r[f"df_Es/F{x}"] for x in ("01", "max", "05")])
    solved = [_solved(args, pattern)[:3] for pattern in patterns]
    exact |= _points(
        ("01", "max", "05"), np.where(picked > grid[[-2, -1, -1]] - 1e-9, solved, picked), p["M"]
    )
    if gear and "curr.Lc" in args:
        now = _with_spr(args, ogive(lengths, args["curr.Lc"], gear), r["currents/curr.F"].item())
        exact |= {f"currents/curr.{name}": x for name, x in zip(names, now, strict=True)}
    return exact
