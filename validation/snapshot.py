"""Record what every command and analysis gives, to show that a change alters no result.

    python -m validation.snapshot record before.json     # then make the change
    python -m validation.snapshot compare before.json [after.json]

It uses only public names. The random models and the fitted data are simulated. Numbers are kept
apart from wording and pictures, whose names end in "(shown)". With FISHREF_PUBLIC_DATA set, it also
records the assessments there.
"""

import contextlib
import hashlib
import html
import io
import json
import math
import os
import re
import shlex
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from hypothesis import HealthCheck, Phase, given, settings
from matplotlib.figure import Figure

import fishref as fr
from fishref.cli import main as command
from tests import every_result, histories
from tests.strategies import MODELS, in_each_stock

EXAMPLES = ("five-ages", "pacific-cod", "beardless-barb", "chub-mackerel")
TOLERANCE = 1e-9
_NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")
_HISTORY = "simulated-history --plus-group"
_AHEAD = f"{_HISTORY} --fbar-ages 5-10 --blim 30000"
_SHOWN = " (shown)"
_COMMANDS = [
    f"{words} {name}"
    for name in (*EXAMPLES, "uncertain.toml", f"{_HISTORY} --years 2020-2022 --fbar-ages 5-10")
    for words in (
        "run",
        "run --json --spr 35% --biomass 0.5",
        "run --csv --set stock.natural_mortality=0.25",
        "check",
        "frontier --spr 0.4",
        "frontier --json --max-f 2",
        "isopleth",
        "isopleth --json --value spr --x f=0:1:5",
        "project --effort 0.5 --json",
        "export --to csv",
        "export --to r",
        "report -o out.html",
        *(f"plot -o out.png --kind {x}" for x in ("curves", "schedules", "transition")),
        "plot -o out.png --kind kobe --reference spr30 --f 2020=0.2,2021=0.3",
    )
] + [
    "examples",
    "schema",
    *(
        f"{words} {form}"
        for form in ("-o out.png", "--json", "--csv")
        for words in (
            f"replacement {_HISTORY} --fbar-ages 5-10",
            "fit maturity simulated-maturity 'mature ~ length + factor(year)' --at year=2022",
            "fit recruitment pairs.csv --curve ricker",
            "assess simulated-lengths --maturity 10 --length-unit cm --draws 3",
            "assess simulated-lengths --maturity 10 --length-unit cm --method likelihood",
            f"forecast {_AHEAD} --option quota:catch=9000 --horizon 10",
            f"simulate {_AHEAD} --replicates 20 --advice-cv 0.2",
            f"advice {_AHEAD} --replicates 20",
        )
    ),
    *(f"{x} --help" for x in ("", "run", "report", "frontier", "isopleth", "plot", "replacement")),
    *(f"{x} --help" for x in ("assess", "export", "check", "fit maturity", "fit recruitment")),
]


def _uncertain(model):
    path = "components.0.model." * isinstance(model, fr.MixedModel) + "stock.natural_mortality"
    path += "" if isinstance(_first_stock(model).stock.natural_mortality, float) else ".a"
    return fr.vary(
        model, {"uncertainty": fr.Uncertainty(parameters=[fr.Lognormal(path=path, cv=0.2)])}
    )


def _first_stock(model):
    return model.components[0].model if isinstance(model, fr.MixedModel) else model


def _elaborated(model, index):
    """Add recruitment, costs, a mean F or a growing plus group to some of the models."""
    if isinstance(model, fr.AgeModel) and index % 2:
        model = fr.vary(model, {"fbar_ages": [3, 6], "ages.grows": model.ages.plus_group})
    slope = 6 / model.per_recruit(0).ssbpr
    curve = [
        None,
        fr.Steepness(curve="beverton_holt", h=0.7, r0=1000),
        fr.Ricker(a=slope, b=slope / 1000),
        fr.HockeyStick(a=slope, b=1000 / slope),
        fr.ConstantRecruitment(r=50),
    ][index % 5]
    model = in_each_stock(
        model, lambda x: {f"fleets.{n}.variable_cost": 20.0 for n in range(len(x.fleets))}
    )
    path = "recruitment" if isinstance(model, fr.MixedModel) else "stock.recruitment"
    return fr.vary(model, {path: curve})


def _sample(strategy, count):
    found = []

    @settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def collect(model):
        found.append(model)

    collect()
    return found


def _specs(each):
    specs = {name: fr.to_dict(model) for name, model in every_result.models().items()}
    specs = {f"example: {name}": spec for name, spec in specs.items()}
    for kind, strategy in MODELS.items():
        for index, model in enumerate(_sample(strategy, each)):
            with contextlib.suppress(fr.FishrefError):
                model = _elaborated(model, index)
            specs[f"{kind} {index}"] = fr.to_dict(model)
    return specs


def _outcomes(calls):
    """Each call's numbers or its refusal, and apart from those its wording and its warnings."""
    found = {}
    for name, call in calls.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = call()
                parts = result if isinstance(result, tuple) else (result,)
                numbers = [_numbers(x) for x in parts if not isinstance(x, str | list)]
                words = [str(x) for x in parts if _is_worded(x)]
            except fr.FishrefError as error:
                numbers, words = ["Refused"], [str(error)]
        found[name] = "\n".join(numbers)
        found[name + _SHOWN] = "\n".join([*words, *(str(x.message) for x in caught)])
    return found


def _is_worded(result):
    is_result = hasattr(result, "to_frame") and not isinstance(result, pd.Series)
    return is_result or isinstance(result, str | list)


def _numbers(result):
    if hasattr(result, "to_frame"):
        result = result.to_frame()
    if isinstance(result, pd.DataFrame):
        return result.to_csv()
    return str(result.tolist() if isinstance(result, np.ndarray) else result)


def _picture(draw, *results):
    page, picture = Figure(), io.BytesIO()
    draw(*results, ax=page)
    page.savefig(picture, format="png", dpi=40)
    return hashlib.sha1(picture.getvalue()).hexdigest()


class _Own:
    def __init__(self, model):
        self.per_recruit, self.f = model.per_recruit, model.f


def analyses(spec):
    with warnings.catch_warnings(action="ignore"):
        model = fr.from_dict(spec)
        drawn = fr.ensemble(_uncertain(model), 8)
    rules = {"less": {"effort": 0.5}, "later": {"length_at_first_capture": 40}}
    calls = {
        "per_recruit": lambda: (model.per_recruit([0, 0.3, 200]), model.cautions()),
        "tables": lambda: (model.per_recruit().by_fleet(), model.per_recruit().by_class()),
        "schedules": model.schedules,
        "points": lambda: (x := fr.reference_points(model, biomass=0.5), x.generation_time),
        "own class": lambda: fr.reference_points(_Own(model), spr=0.4)["f01"],
        "equilibrium": lambda: fr.equilibrium(model, [0.1, 0.5]),
        "status": lambda: fr.status(model, "spr40", {2020: 0.1, 2021: 0.9}),
        "compare": lambda: fr.compare(model, rules),
        "path": lambda: fr.path(model, "first_capture"),
        "season": lambda: fr.path(model, "closed_season"),
        "projection": lambda: fr.project(model, {"effort": 0.6}, years=10),
        "isopleth": lambda: fr.isopleth(model, x_values=[0.2, 1]),
        "frontier": lambda: fr.frontier(model).at([0.2, 0.5, 0.8]),
        "sensitivity": lambda: fr.sensitivity(
            model, "current", "ypr", paths=[drawn.to_frame().columns[0]]
        ),
        "intervals": lambda: (drawn.reference_points(spr=0.4), drawn.risk("spr40")),
    }
    return _outcomes(calls)


def _fits():
    fit, data = fr.fit, fr.io.example_data
    fish, lengths, cod = (
        data("simulated-maturity"),
        data("simulated-lengths"),
        fr.example("pacific-cod"),
    )
    history = fr.History.from_frame(data("simulated-history"), plus_group=True)
    pairs, barb = history.pairs(), fr.VonBertalanffy(linf=23.42, k=0.33, t0=0)
    mature = fr.KnifeEdge(by="length", at=10)
    makers = {
        "growth": lambda: fit.growth(fish),
        "gompertz": lambda: fit.growth(fish, "gompertz", "lognormal"),
        "richards": lambda: fit.growth(fish, "richards"),
        "weight": lambda: fit.length_weight(lengths.dropna()),
        "price": lambda: fit.price({"weight": [1, 4, 9, 16], "price": [2, 4.1, 6, 7.9]}),
        "catchability": lambda: fit.catchability({"effort": [1, 2, 4], "z": [0.5, 0.7, 1.2]}),
        "kernel": lambda: fit.recruitment_kernel(pairs),
        "split": lambda: fit.split(pairs.assign(f=pairs.ssb / 1e5), shuffles=100),
        "frequencies": lambda: fit.length_frequencies(lengths),
        "catch curve": lambda: fit.catch_curve(lengths, barb),
        "selectivity": lambda: fit.selectivity(fit.catch_curve(lengths, barb)),
        "mean length": lambda: fit.mean_size_mortality(lengths, barb, start=12),
        "mean age": lambda: fit.mean_size_mortality(fish, start=4),
        "wetherall": lambda: fit.powell_wetherall(lengths),
        "elefan": lambda: fit.elefan(lengths, draws=3),
        "m": lambda: fit.natural_mortality(linf=23.4, k=0.33, length_unit="cm"),
        "spr": lambda: fit.length_based_spr(lengths, linf=23.42, m_over_k=2.9, maturity=mature),
    }
    for curve in ("ricker", "beverton_holt", "hockey_stick"):
        makers[curve] = lambda x=curve: fit.recruitment(pairs, x, bias_correction=True)
    for link, x in (("logit", "length"), ("probit", "log(length)"), ("cloglog", "age")):
        makers[link] = lambda link=link, x=x: fit.maturity(fish, f"mature ~ {x}", link)
    makers["top"] = lambda: fit.maturity(fish, "mature ~ length", top="estimate")
    calls = {}
    for name, make in makers.items():
        calls[name] = lambda make=make: (x := make(), repr(x), _picture(fr.plot.fit, x))
    for name, path in (("growth", "growth"), ("logit", "maturity"), ("top", "maturity")):
        calls[f"draws of {name}"] = lambda x=makers[name], path=path: fr.ensemble(
            cod, 9, fits={f"stock.{path}": x()}
        )
    for name in ("logit", "probit", "cloglog", "top"):
        calls[f"{name} details"] = lambda make=makers[name]: (
            (x := make()).intervals(),
            x.x_at(0.3),
            x.predict(),
            x.tests(),
            x.schedule,
        )
    for name in ("growth", "ricker", "hockey_stick"):
        calls[f"{name} details"] = lambda make=makers[name]: (
            (x := make()).intervals(),
            x.intervals(method="bootstrap", draws=5),
            x.schedule,
        )
    drawn = fr.ensemble(_uncertain(cod), 20)
    calls |= {
        "history": lambda: (history.reference_points(fbar_ages=(5, 10)), history.replacement()),
        "corrected": lambda: fit.corrected_maturity(fish, data("simulated-population"), "year"),
        "bands": lambda: _picture(fr.plot.bands, drawn.curves([0.1, 0.5, 1])),
        "frontier bands": lambda: drawn.frontier([0.2, 0.4]),
        "tornado": lambda: _picture(fr.plot.tornado, fr.sensitivity(cod, "spr40")),
    }
    return _outcomes(calls)


def _years_ahead(read):
    """What follows from a history, given the function that reads it."""

    def recent():
        history = read()
        last = fr.forecast(history).advice_year - 2
        return history.model(range(last - 2, last + 1))

    def simulation():
        curves = fr.fit.recruitment_mix(read().pairs(), draws=8)
        return fr.simulate(read(), curves, f=np.linspace(0, 1, 11), replicates=8, years=40)

    return {
        "spawning": lambda: read().spawning_biomass(),
        "points": lambda: fr.reference_points(recent()),
        "forecast": lambda: (x := fr.forecast(read(), years=4, replicates=9), x.by_year()),
        "simulation": lambda: (x := simulation(), x.curves()),
    }


def _invented_history():
    return _outcomes(_years_ahead(histories.history))


def _public_files():
    folder = os.environ.get("FISHREF_PUBLIC_DATA")
    kinds = ("asap-*", "bam-*", "ss3-*", "frasyr-*", "north-sea-*", "celtic-*", "ple4/*.RData")
    kinds += ("flstock-*/*.[Rr][Dd]*", "eqsim-*/*.[Rr][Dd]*")
    return sorted(x for kind in kinds for x in Path(folder).glob(kind)) if folder else []


def _assessment(path):
    calls = _years_ahead(cache(lambda: fr.io.read_history(path)))
    calls["own"] = lambda: (x := fr.io.read_model(path), fr.reference_points(x.model))[1]
    return _outcomes(calls)


def _page(path):
    """A report's text and layout, with a digest for each figure."""
    page = re.sub(r"(?s)<style>.*</style>", "", path.read_text("utf-8"))
    page = re.sub(r'base64,[^"]*', lambda x: hashlib.sha1(x[0].encode()).hexdigest(), page)
    return html.unescape(re.sub(r"\s*(<[^>]*>)\s*", r"\1", page))


def _command(line):
    os.environ["SOURCE_DATE_EPOCH"] = "0"
    matplotlib.rcParams["svg.hashsalt"] = "snapshot"
    printed, aside = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        curve = fr.Steepness(curve="ricker", h=0.8, r0=100)
        model = fr.vary(fr.example("five-ages"), {"stock.recruitment": curve})
        fr.save(_uncertain(model), "uncertain.toml")
        history = fr.History.from_frame(fr.io.example_data("simulated-history"), plus_group=True)
        history.pairs().to_csv("pairs.csv", index=False)
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(aside):
            try:
                command(shlex.split(line))
            except SystemExit as stop:
                status = stop.code
        for path in Path().glob("out.*"):
            digest = hashlib.sha1(path.read_bytes()).hexdigest()
            aside.write(_page(path) if path.suffix == ".html" else digest)
    text, found = printed.getvalue(), {f"{line}: exit status": str(status)}
    if text and "--json" in line:
        # Keys may be added, so each is recorded by itself. Those of text alone are wording.
        for key, value in json.loads(text).items():
            is_text = key in ("notes", "note_details", "choices", "cautions")
            found[f"{line}: {key}{_SHOWN if is_text else ''}"] = json.dumps(value)
    elif "--csv" in line or line.startswith(("export", "schema")):
        found[line] = text
    else:
        aside.write(text)
    return found | {line + _SHOWN: aside.getvalue()}


def record(specs, lines=tuple(_COMMANDS), mapper=map):
    """Every result as text, by name."""
    results = {name: text for found in mapper(_command, lines) for name, text in found.items()}
    groups = dict(zip(specs, mapper(analyses, specs.values()), strict=True))
    files = _public_files()
    names = [f"{x.parent.name}/{x.name}" for x in files]
    groups |= dict(zip(names, mapper(_assessment, files), strict=True))
    groups |= {"fit": _fits(), "invented history": _invented_history()}
    for group, found in groups.items():
        results |= {f"{group}: {name}": text for name, text in found.items()}
    return results


def difference(before, after):
    """The largest relative change in a number; infinite if anything else differs."""
    old, new = _NUMBER.split(before), _NUMBER.split(after)
    if old[::2] != new[::2]:
        return math.inf
    a, b = (np.array(x[1::2], dtype=float) for x in (old, new))
    return float(np.max(abs(a - b) / np.maximum(np.maximum(abs(a), abs(b)), 1e-6), initial=0))


def compare(before, after):
    """List what has changed. A result that was not recorded before is no change."""
    sizes = {name: difference(text, after.get(name, "")) for name, text in before.items()}
    changed = {name: size for name, size in sizes.items() if size > TOLERANCE}
    for name, size in changed.items():
        print(f"{name}: {size:.1e}")
    for kind, is_shown in (("numbers", False), ("wording and pictures", True)):
        names = [x for x in before if x.endswith(_SHOWN) == is_shown]
        count = sum(x in changed for x in names)
        print(f"Of {len(names)} records of {kind}, {count} have changed.")
    return changed


def _read(path):
    return json.loads(Path(path).read_text("utf-8"))


if __name__ == "__main__":
    action, before, *after = sys.argv[1:]
    # Which models are drawn depends on the source code, so a record keeps its own.
    with warnings.catch_warnings(action="ignore"):
        specs = _read(before)["specs"] if action == "compare" else _specs(50)
    with ProcessPoolExecutor() as workers:
        now = {"specs": specs, "results": record(specs, mapper=workers.map)}
    for path in after if action == "compare" else [before]:
        Path(path).write_text(json.dumps(now), "utf-8")
    sys.exit(action == "compare" and bool(compare(_read(before)["results"], now["results"])))
