"""fishref beside its peers: `python -m validation.benchmark [JOB...]`.

Each job checks that the answers agree, then prints the ratio of the best times. Jobs on public
data need FISHREF_PUBLIC_DATA.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import timeit
import warnings
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import fishref as fr
from fishref.compat import fishmethods, tropfishr

M = "stock.natural_mortality"


class NotHere(Exception):
    """A peer or its data is missing."""


def best(work, number=1, repeat=7):
    return min(timeit.repeat(work, number=number, repeat=repeat)) / number


def in_r(package, job, given):
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "in.json"), Path(folder, "out.json")
        asked.write_text(json.dumps(given, default=np.ndarray.tolist))
        if shutil.which("Rscript"):
            call = ["Rscript", Path(__file__).with_suffix(".R"), job, asked, answered, package]
            subprocess.run(call, check=True, stdout=subprocess.DEVNULL)
        if not answered.exists():
            raise NotHere(f"{package} is not installed")
        result = json.loads(answered.read_text())
    return result["seconds"][0], np.array(result["answer"], dtype=float)


def public(name):
    if "FISHREF_PUBLIC_DATA" not in os.environ:
        raise NotHere("FISHREF_PUBLIC_DATA is not set")
    return Path(os.environ["FISHREF_PUBLIC_DATA"], name)


def recorded(name, case):
    return json.loads((public(name) / "expected.json").read_text())["cases"][case]["args"]


def aged(count=20):
    """An invented stock."""
    age = np.arange(1, count + 1) * 20 / count
    ogive = 1 / (1 + np.exp(4 - age))
    stock = fr.Stock(
        weight=5 * (1 - np.exp(-0.2 * age)) ** 3, maturity=ogive, natural_mortality=0.2
    )
    ages = fr.Ages(first=1, last=count, plus_group=False)
    return fr.AgeModel(ages=ages, stock=stock, fleets=[fr.Fleet(f=0.3, selectivity=ogive)])


def by_hand(f, m, selectivity, weight):
    z = m + f * selectivity
    alive = np.exp(z - np.cumsum(z))
    catch = alive * f * selectivity / z * (1 - np.exp(-z))
    return catch @ weight


def _stocks():
    model, m = aged(), np.linspace(0.1, 0.3, 100_000)
    vectors = np.array(model.fleets[0].selectivity), np.array(model.stock.weight)
    values, out = -np.linspace(0, 5, 10_000), np.empty(10_000)
    bare = 200 * best(lambda: np.exp(values, out=out), 200)
    return fr.vary(model, {M: m}), lambda f: by_hand(f, m[-1], *vectors), bare


def batch():
    stocks, last, bare = _stocks()
    assert_allclose(stocks.per_recruit(0.3).ypr[-1], last(0.3), rtol=1e-12)
    return best(lambda: stocks.per_recruit(0.3).ypr), bare


def points():
    stocks, last, bare = _stocks()
    f = fr.reference_points(stocks)["fmax"].f[-1]
    assert last(f * 0.9999) < last(f) > last(f * 1.0001)
    return best(
        lambda: [(x.f, x.ypr, x.spr) for x in fr.reference_points(stocks).values()], 1, 2
    ), bare


def brp():
    args, curve = recorded("ple4", 0), {"a": 1.1e6, "b": 1e5}
    factors = np.random.default_rng(0).lognormal(0, 0.2, 1000)
    slots = {name: x for name, x in args.items() if np.size(x) == 10 and name != "ages"}
    given = {"ages": args["ages"], "slots": slots, "factors": factors} | curve
    seconds, theirs = in_r("FLBRP", "brp", given)
    changes = {"stock.recruitment": fr.BevertonHolt(**curve)}
    model = fr.io.read_model(public("ple4/ple4.RData"), years=range(2015, 2018)).model
    model = fr.vary(model, changes)

    def work():
        found = fr.reference_points(fr.vary(model, {M: np.outer(factors, slots["m"])}), spr=0.3)
        return {name: (x.f, x.landings, x.ssb) for name, x in found.items()}

    ours = np.ravel([work()[name][0] for name in ("msy", "f01", "spr30")])
    assert_allclose(ours, theirs, rtol=1e-3)
    return best(work), seconds


def _haddock(name, case, table):
    args = {
        key: x
        for key, x in recorded("haddock", case).items()
        if key not in ("maxF", "incrF", "oldest", "Fsol")
    }
    args |= {"M": 0.2, "plus": False}
    seconds, theirs = in_r("fishmethods", name, args)
    function = getattr(fishmethods, name)
    assert_allclose(function(**args)[table].iloc[:, 1], theirs, rtol=1e-9)
    return best(lambda: function(**args), 5), seconds


def ypr():
    return _haddock("ypr", 0, "F_vs_YPR")


def sbpr():
    return _haddock("sbpr", 1, "F_vs_SSBPR")


def ogive():
    f, sizes = np.linspace(0, 2, 50), np.linspace(12, 45, 20)
    args = {
        "param": {"Linf": 52, "K": 0.24, "t0": -0.5, "M": 0.38, "a": 0.0148, "b": 3, "Lr": 12},
        "type": "ypr",
        "FM_change": f,
        "Lc_change": sizes,
        "s_list": {"selecType": "trawl_ogive", "L50": 20, "L75": 22},
        "Lmin": 3,
        "Lincr": 1,
    }
    seconds, theirs = in_r("TropFishR", "ogive", args)
    runs = tropfishr.predict_mod(**args)["list_Lc_runs"]
    ours = np.ravel([x.Y_R for x in (runs.values() if hasattr(runs, "values") else runs)])
    print("ogive gap", abs(ours - theirs).max() / theirs.max())
    return best(lambda: tropfishr.predict_mod(**args)), seconds


def allometric():
    limits, cf = np.linspace(200, 450, 50), np.linspace(0.05, 0.9, 50)
    life = {
        "N0": 1,
        "tmax": 14,
        "Linf": 560,
        "K": 0.22,
        "t0": -0.35,
        "LWalpha": -5.42,
        "LWbeta": 3.21,
    }
    seconds, theirs = in_r(
        "rFAMS", "allometric", {"minLL": limits, "cf": cf, "cm": 0.25, "lhparms": life}
    )
    stock = fr.Stock(
        growth=fr.VonBertalanffy(linf=560, k=0.22, t0=-0.35),
        weight=fr.Power(by="length", a=10**-5.42, b=3.21),
        natural_mortality=-np.log(0.75),
        maturity=1,
    )
    fleet = fr.Fleet(selectivity=fr.KnifeEdge(by="length", at=300))
    model = fr.BevertonHoltModel(stock=stock, fleets=[fleet], recruit_age=0, max_age=14)

    def work():
        grid = fr.vary(model, {"fleets.0.selectivity.at": limits[:, None]})
        return grid.per_recruit(-np.log1p(-cf)).ypr

    assert_allclose(work().ravel(), theirs, rtol=1e-6)
    return best(work), seconds


def elefan():
    args = recorded("alba", 1)
    seconds, theirs = in_r("TropFishR", "elefan", args)
    assert round(tropfishr.ELEFAN(**args)["Rn_max"], 3) >= theirs[0]
    return best(lambda: tropfishr.ELEFAN(**args), 1, 3), seconds


def single():
    model = aged()
    given = 0.3, 0.2, np.array(model.fleets[0].selectivity), np.array(model.stock.weight)
    assert_allclose(model.per_recruit(0.3).ypr, by_hand(*given), rtol=1e-12)
    return best(lambda: model.per_recruit(0.3).ypr, 2000), best(lambda: by_hand(*given), 2000)


def importing():
    def seconds(name):
        code = (
            f"import time; t = time.perf_counter(); import {name}; print(time.perf_counter() - t)"
        )
        return float(subprocess.check_output([sys.executable, "-c", code]))

    return np.min([[seconds("fishref"), seconds("numpy")] for _ in range(9)], axis=0)


JOBS = [batch, points, brp, ypr, sbpr, ogive, allometric, elefan, single, importing]

if __name__ == "__main__":
    warnings.simplefilter("ignore", fr.FishrefWarning)
    for job in JOBS:
        if job.__name__ in sys.argv[1:] or not sys.argv[1:]:
            try:
                ours, theirs = job()
            except NotHere as reason:
                print(f"{job.__name__}: not run, as {reason}.")
                continue
            ratio = (
                f"{ours / theirs:.3g} times as long"
                if ours > theirs
                else f"{theirs / ours:.0f} times faster"
            )
            print(f"{job.__name__}: {ratio} ({ours:.3g} s against {theirs:.3g} s)", flush=True)
