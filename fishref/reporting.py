"""A stock's assessment as one page."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import fishref
from fishref import _html, analysis, plot
from fishref._results import as_shown
from fishref._spec import PROPORTION
from fishref._spec.arguments import number
from fishref.analysis.ensembles import USUAL_DRAWS, ensemble_if_wanted
from fishref.analysis.guards import single
from fishref.analysis.points import describe, targets_for
from fishref.analysis.scenarios import usual_paths
from fishref.errors import FishrefError, FishrefWarning, warn
from fishref.io.files import FilePath, write_whole
from fishref.io.specs import as_toml
from fishref.models import Model
from fishref.plot.style import as_picture

_COLUMNS = ("f", "ypr", "rpr", "spr", "ssb", "landings")
_ASSUMPTIONS = (
    "Every result is an equilibrium: growth, mortality and selectivity stay as declared. Biomass "
    "is where the stock would settle if F were held, not an estimate for this year."
)


def report(
    model: Model,
    path: FilePath,
    *,
    reference: str = "spr40",
    spr_limit: float = 0.2,
    draws: int | None = None,
    seed: int = 0,
) -> None:
    """Write a self-contained HTML page: status, reference points, figures, inputs and the spec.

    Parameters
    ----------
    reference, spr_limit
        The thresholds of the stock's status, as in `status`.
    draws, seed
        For a model with `uncertainty`. The default is 1000 draws; 0 gives no intervals.
    """
    single(model, "A report")
    if Path(str(path)).suffix.lower() not in (".html", ".htm"):
        raise FishrefError(f"{path}: a report's name must end in .html.")
    limit = number(spr_limit, "spr_limit", PROPORTION)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FishrefWarning)
        sections = _sections(model, reference, limit, draws, seed)
    cautions = list(dict.fromkeys(str(x.message) for x in caught))
    sections["Status"] += _html.paragraphs(*(f"Caution: {text}" for text in cautions))
    options = f"--reference {reference} --spr-limit {limit!r}"
    if model.uncertainty:
        options += f" --draws {USUAL_DRAWS if draws is None else draws} --seed {seed}"
    sections["To repeat this"] = (
        _html.paragraphs(f"With fishref {fishref.__version__}, save the spec below as stock.toml.")
        + _html.code(f"fishref report stock.toml -o report.html {options}")
        + _html.code(as_toml(model))
    )
    write_whole(path, _html.page(model.name or "Per-recruit assessment", sections))
    for text in cautions:
        warn(text)


def _sections(
    model: Model, reference: str, limit: float, draws: int | None, seed: int
) -> dict[str, str]:
    targets = targets_for(reference)
    targets["spr"] = sorted({0.2, 0.3, 0.4, targets.get("spr", 0.2)})
    points = analysis.reference_points(model, **targets)
    points[reference]  # A name that is no point is the user's mistake, not a part to leave out.
    drawn = ensemble_if_wanted(model, draws, seed)
    parts: dict[str, Callable[[], str]] = {
        "Status": partial(_status, model, reference, limit, drawn),
        "Reference points": partial(_points, model, points, drawn, targets),
        "Curves": lambda: _figure("Per-recruit values against F", plot.curves, points),
        "Isopleths": partial(_isopleths, model),
        "Trade-off": partial(_trade_off, model),
        "Status plot": lambda: _figure(
            f"F and spawning biomass, each over its value at {describe(reference)}",
            partial(plot.kobe, cloud=drawn.status(reference) if drawn else None),
            analysis.status(model, reference),
        ),
        "Inputs and assumptions": partial(_inputs, model, points),
    }
    return {heading: _or_reason(make) for heading, make in parts.items()}


def _or_reason(make: Callable[[], str]) -> str:
    try:
        return make()
    except FishrefError as error:
        return _html.paragraphs(f"Left out. {error}")


def _figure(description: str, draw: Callable[..., object], *results: Any) -> str:
    return _html.picture(as_picture(lambda page: draw(*results, ax=page), ".svg"), description)


def _status(model: Model, reference: str, limit: float, drawn: analysis.Ensemble | None) -> str:
    found = analysis.status(model, reference, spr_limit=limit)
    sentences = re.split(r"(?<=\.) (?=There is|F is the)", found.summary)
    if drawn:
        sentences.append(
            f"Given the stated uncertainty, the chance that F is above {describe(reference)} is "
            f"{drawn.risk(reference).chance():.0%}."
        )
    return _html.paragraphs(*sentences, model._caveat())


def _points(
    model: Model, points: analysis.ReferencePoints, drawn: analysis.Ensemble | None, targets: Any
) -> str:
    names = [x for x in _COLUMNS if not math.isnan(getattr(points["unfished"], x))]
    spread = drawn.reference_points(values=names, **targets) if drawn else None
    bounds: Any = spread.to_frame() if spread else None

    def cell(point: str, name: str) -> str:
        show = partial(as_shown, name)
        text = show(getattr(points[point], name))
        if bounds is not None:
            low, high = map(show, bounds.loc[(point, name), ["lower", "upper"]])
            text += f"\n({low} to {high})" * (low != high)
        return text

    rows = ([describe(point), *(cell(point, name) for name in names)] for point in points)
    return _html.table(["Point", *map(model._axis_label, names)], rows) + _html.paragraphs(
        f"In brackets: {spread._caption()}" if spread else "These values have no intervals.",
        *(f"{describe(name)}: {point.note}" for name, point in points.items() if point.note),
    )


def _isopleths(model: Model) -> str:
    grids = {"Yield": analysis.isopleth(model, "ypr"), "SPR": analysis.isopleth(model, "spr")}
    pictures = (_figure(f"{x} over F and first capture", plot.isopleth, grids[x]) for x in grids)
    return _html.paragraphs(
        "What other levels of F, and other ages or sizes at first capture, would give.",
        grids["Yield"].note,
    ) + "".join(pictures)


def _trade_off(model: Model) -> str:
    edge = analysis.frontier(model)
    return _html.paragraphs(
        "The efficient edge is the most yield that any schedule of fishing gives at each SPR.",
        edge.note,
    ) + _figure("Yield against SPR", plot.frontier, edge, usual_paths(model))


def _inputs(model: Model, points: analysis.ReferencePoints) -> str:
    recruitment = points._probe.recruitment_equation() or (
        "No stock-recruit curve is given, so recruitment is taken as constant and there is no MSY. "
        "Fmax is not FMSY."
    )
    text = _html.paragraphs(_ASSUMPTIONS, model._f_meaning(), recruitment)
    return text + _or_reason(lambda: _figure("The model's schedules", plot.schedules, model))
