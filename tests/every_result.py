"""One result of every kind, from simulated data, and what a user would go on to ask of each.

It uses only public names, so that it can pin a release. To pin a release's pickles, run
`python -m tests.every_result tests/released/VERSION` in that release.
"""

import json
import lzma
import pickle
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import fishref as fr
from fishref import fit
from tests.io.assessments.test_other_outputs import asap, r

RELEASED = Path(__file__).parent / "released/1.1.0"
BARB = fr.VonBertalanffy(linf=23.42, k=0.33, t0=0)
SHORT_RUN = {"replicates": 8, "years": 40, "fbar_ages": (5, 10)}
F_BY_YEAR = dict(enumerate([0.2, 0.25, 0.22, 0.21, 0.5, 0.55, 0.52, 0.6], 2000))


class OwnModel:
    """A user's own class: two ages, each fished at the same F."""

    f = 0.3

    def per_recruit(self, f):
        z = f + 0.2
        numbers = np.exp(-z * np.arange(2))
        weights = np.array([1.0, 3.0])
        return {"ypr": f / z * -np.expm1(-z) * numbers @ weights, "ssbpr": 3 * numbers[1]}


def data(name):
    return fr.io.example_data(f"simulated-{name}")


@cache
def history():
    return fr.History.from_frame(data("history"), plus_group=True)


def with_curve(model):
    path = "recruitment" if isinstance(model, fr.MixedModel) else "stock.recruitment"
    return fr.vary(model, {path: fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)})


@cache
def models():
    """A model of each type, and one with each of the abilities that change how it is computed."""
    names = {
        "age": "five-ages",
        "size": "pacific-cod",
        "continuous": "beardless-barb",
        "monthly": "chub-mackerel",
    }
    found = {kind: fr.example(name) for kind, name in names.items()}
    found["age"] = with_curve(found["age"])
    for name in ("harvest-rates", "mixed-mean-f", "seasons"):
        found[name] = fr.load(RELEASED / f"{name}.toml")
    fixed = fr.Fleet(name="bycatch", f=0.05, fixed=True, selectivity=1.0)
    found["fixed-fleet"] = fr.vary(found["age"], {"fleets": [*found["age"].fleets, fixed]})
    return found


def ensemble():
    spread = fr.Uncertainty(parameters=[fr.Lognormal(path="stock.natural_mortality", cv=0.2)])
    return fr.ensemble(fr.vary(models()["age"], {"uncertainty": spread}), 16)


def mix():
    return fit.recruitment_mix(history().pairs(), draws=8)


def forecast():
    options = {"none": {"f": 0}, "quota": {"catch": 9000}, "rule": {"fmsy": 0.2, "trigger": 5e4}}
    return fr.forecast(
        history(), options=options, fbar_ages=(5, 10), blim=30000, years=6, replicates=20
    )


def simulation():
    f = np.linspace(0, 0.8, 17)
    return fr.simulate(history(), mix(), f=f, blim=30000, advice_cv=0.2, **SHORT_RUN)


def assessment(**options):
    return fr.assess(data("lengths"), maturity=10, length_unit="cm", **options)


def read_assessment():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "invented.rdat"
        path.write_text(r(asap(F40=0.26)), "utf-8")
        return fr.io.read_model(path)


def _of_each_model(kind):
    def model():
        return models()[kind]

    return {
        f"per_recruit, {kind}": lambda: model().per_recruit(0.3),
        f"points, {kind}": lambda: fr.reference_points(model()),
        f"frontier, {kind}": lambda: fr.frontier(model()),
        f"projection, {kind}": lambda: fr.project(model(), {"effort": 0.5}, years=8),
    }


_KINDS = ("age", "size", "continuous", "monthly")
_ABILITIES = ("harvest-rates", "mixed-mean-f", "seasons", "fixed-fleet")
MAKERS = {name: make for x in _KINDS + _ABILITIES for name, make in _of_each_model(x).items()} | {
    "points, batch": lambda: fr.reference_points(
        fr.vary(models()["age"], {"fleets.0.f": [0.1, 0.2, 0.3]})
    ),
    "points, own class": lambda: fr.reference_points(OwnModel(), spr=0.4),
    "points, replacement": lambda: fr.replacement_points(
        history().model([2020, 2021], (5, 10)), history().pairs()
    ),
    "point": lambda: fr.reference_points(models()["age"])["msy"],
    "equilibrium": lambda: fr.equilibrium(models()["age"], [0.1, 0.5]),
    "status": lambda: fr.status(models()["age"], "msy", {2020: 0.1, 2021: 0.9}),
    "comparison": lambda: fr.compare(models()["size"], {"less": {"effort": 0.5}}),
    "path": lambda: fr.path(models()["size"], "first_capture"),
    "isopleth": lambda: fr.isopleth(models()["size"], x_values=[0.2, 1]),
    "harvest": lambda: fr.frontier(models()["size"]).schedule(0.4),
    "sensitivity": lambda: fr.sensitivity(models()["size"], "spr40"),
    "ensemble": ensemble,
    "intervals of points": lambda: ensemble().reference_points(spr=0.4),
    "intervals of curves": lambda: ensemble().curves([0.1, 0.5]),
    "intervals of status": lambda: ensemble().status("spr40"),
    "intervals of frontier": lambda: ensemble().frontier([0.2, 0.4]),
    "intervals of projection": lambda: ensemble().project({"effort": 0.5}, years=5),
    "risk": lambda: ensemble().risk("spr40"),
    "agreement": lambda: read_assessment().agreement,
    "model as read": read_assessment,
    "history": history,
    "replacement": lambda: history().replacement(),
    "forecast": forecast,
    "simulation": simulation,
    "simulated points": lambda: simulation().points,
    "simulated point": lambda: simulation().points["msy"],
    "advice": lambda: fr.advice(history(), 30000, **SHORT_RUN),
    "assessment": lambda: assessment(draws=2),
    "assessment by likelihood": lambda: assessment(
        method="likelihood", natural_mortality=0.96, draws=100
    ),
    "assessment from linf and M/k": lambda: assessment(linf=23.4, m_over_k=2.9),
    "growth": lambda: fit.growth(data("maturity")),
    "length_weight": lambda: fit.length_weight(data("lengths").dropna()),
    "price": lambda: fit.price({"weight": [1, 4, 9, 16], "price": [2, 4.1, 6, 7.9]}),
    "catchability": lambda: fit.catchability({"effort": [1, 2, 4], "z": [0.5, 0.7, 1.2]}),
    "maturity": lambda: fit.maturity(data("maturity"), "mature ~ length"),
    "maturity by year": lambda: fit.maturity(data("maturity"), "mature ~ length + factor(year)"),
    "maturity with a top": lambda: fit.maturity(
        data("maturity"), "mature ~ length", top="estimate"
    ),
    "recruitment": lambda: fit.recruitment(history().pairs(), "ricker"),
    "hockey stick": lambda: fit.recruitment(history().pairs(), "hockey_stick"),
    "recruitment_mix": mix,
    "recruitment_kernel": lambda: fit.recruitment_kernel(history().pairs()),
    "split": lambda: fit.split({"year": [*F_BY_YEAR], "f": [*F_BY_YEAR.values()]}, shuffles=50),
    "length_frequencies": lambda: fit.length_frequencies(data("lengths")),
    "catch_curve": lambda: fit.catch_curve(data("lengths"), BARB),
    "selectivity": lambda: fit.selectivity(fit.catch_curve(data("lengths"), BARB)),
    "mean_size_mortality": lambda: fit.mean_size_mortality(data("lengths"), BARB, start=12),
    "powell_wetherall": lambda: fit.powell_wetherall(data("lengths")),
    "elefan": lambda: fit.elefan(data("lengths"), draws=2),
    "natural_mortality": lambda: fit.natural_mortality(linf=23.4, k=0.33, length_unit="cm"),
    "length_based_spr": lambda: fit.length_based_spr(
        data("lengths"), linf=23.42, m_over_k=2.9, maturity=fr.KnifeEdge(by="length", at=10)
    ),
}

# Besides its table: what is asked of a result of each class. These compute from what it holds.
_QUESTIONS = {
    "PerRecruit": ["by_fleet()", "by_class()"],
    "ReferencePoints": ["generation_time", "steepness"],
    "Frontier": ["at([0.2, 0.5])", "schedule(0.4).to_frame()", "value_forgone"],
    "Projection": ["outcomes()"],
    "Ensemble": ["reference_points(spr=0.4).to_frame()"],
    "Intervals": ["draws()"],
    "Risk": ["chance()", "largest_f(0.25)"],
    "ReadModel": ["model.per_recruit().to_frame()", "agreement.to_frame()"],
    "History": ["pairs()", "reference_points([2020], (5, 10))"],
    "Forecast": ["by_year()", "rebuilding()"],
    "Simulation": ["curves()"],
    "Advice": ["runs['fpa'].curves()"],
    "LikelihoodAssessment": ["estimates()", "ensemble.risk('spr40').chance()"],
    "GrowthFit": ["intervals()", "predict([2, 5])"],
    "MaturityFit": ["intervals()", "x_at(0.5)", "tests()"],
    "RecruitmentFit": ["intervals()", "predict([1e4, 1e5])"],
    "RecruitmentMix": ["draws()"],
    "KernelFit": ["quantile(0.5, ssb=1e5)"],
    "LengthFrequencies": ["restructured()"],
    "CatchCurve": ["f(0.9)"],
}


def answers(result):
    """The sum of the sizes of the finite numbers in each column of each answer."""
    found = {}
    table = ["to_frame()"] if hasattr(result, "to_frame") else []
    for question in [*table, *_QUESTIONS.get(type(result).__name__, ())]:
        answer = eval(f"result.{question}", {"result": result})
        if not isinstance(answer, pd.DataFrame):
            answer = pd.DataFrame({"value": np.ravel(answer)})
        for name, column in answer.select_dtypes("number").items():
            values = column.to_numpy(float)
            found[f"{question} {name}"] = float(abs(values[np.isfinite(values)]).sum())
    return found


def _pin(folder):
    """Each is pickled as it is made, and again after use, since results keep what they work out."""
    pickles, figures = {}, {}
    for name, make in MAKERS.items():
        result = make()
        fresh = pickle.dumps(result)
        figures[name] = answers(result)
        pickles[name] = {"fresh": fresh, "used": pickle.dumps(result)}
    (folder / "every-result.pickle.xz").write_bytes(lzma.compress(pickle.dumps(pickles)))
    (folder / "every-result.json").write_text(json.dumps(figures, indent=0) + "\n", "utf-8")


if __name__ == "__main__":
    # A pickle must name the user's class by this module, and not by __main__.
    from tests.every_result import _pin

    warnings.simplefilter("ignore", fr.FishrefWarning)
    _pin(Path(sys.argv[1]))
