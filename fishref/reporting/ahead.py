"""The report's sections that look beyond equilibrium."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import attrs

from fishref import plot
from fishref._core.layout import Layout, layout_of
from fishref._core.number_formats import figure
from fishref.analysis import Forecast, Projection, ReferencePoint, Simulation, project
from fishref.analysis.points.names import describe
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models.base import labels_of
from fishref.reporting.pictures import Picture, pictures_of


class Section(NamedTuple):
    """A result under a title. `description` says what its figure shows."""

    title: str
    layout: Layout
    figure: list[Picture]
    description: str
    starts_at_equilibrium: bool


def sections_of(results: Iterable[object]) -> list[Section]:
    if isinstance(results, Mapping):
        results = list(results.items())
    if not isinstance(results, list | tuple):
        raise FishrefError("include must be a list of results, or of (title, result) pairs.")
    sections = []
    for item in results:
        is_titled = isinstance(item, tuple) and len(item) == 2
        title, result = item if is_titled else ("", item)
        sections.append(_section(result, str(title)))
    return sections


def way_to(model: Model, point: ReferencePoint, reference: str) -> list[Section]:
    """The years after F is cut to the reference point, if it is above that now, and viable."""
    if not model.f or not 0 < point.f < 0.99 * model.f or point.recruits == 0:
        return []
    share = float(point.f / model.f)
    title = f"The way to {describe(reference)}, from equilibrium"
    section = _section(project(model, {"effort": share}), title)
    target = figure(float(labels_of(model).as_quoted(point.f)), 3)
    premise = f"Suppose that effort is cut at once by {1 - share:.0%}, to bring F to {target}."
    layout = attrs.evolve(section.layout, answer=f"{premise} {section.layout.answer}")
    return [section._replace(layout=layout)]


def _section(result: object, title: str) -> Section:
    usual_title, draw, description = _presentation(result)
    pictures = pictures_of(draw, result)
    is_projection = isinstance(result, Projection)
    return Section(title or usual_title, layout_of(result), pictures, description, is_projection)


def _presentation(result: object) -> tuple[str, Callable[..., object], str]:
    """A result's title, its figure, and what that shows."""
    match result:
        case Projection():
            shows = "Landings, their summed change and the spawning stock, by year"
            return "The years after a change", plot.projection, shows
        case Forecast():
            shows = "Each option's catch, and the spawning stock that it leaves"
            return f"Catch options for {result.advice_year}", plot.forecast, shows
        case Simulation():
            shows = "Landings, spawning stock and risk against F"
            return "Stochastic reference points", plot.simulation, shows

    from fishref.workflows.ices_advice import Advice  # Its fits are slow to import.

    if isinstance(result, Advice):
        shows = "Landings and risk against F, and the advice rule"
        return "ICES reference points", plot.advice, shows
    raise FishrefError(
        "include takes the results of project, forecast, simulate and advice, not a "
        f"{type(result).__name__}."
    )
