"""The report's sections that look beyond equilibrium."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from fishref import plot
from fishref._core.number_formats import as_words, figure
from fishref.analysis import Forecast, Projection, ReferencePoint, Simulation, project
from fishref.analysis.dynamics.forecast.forecasts import rebuilding_in_words
from fishref.analysis.dynamics.simulation.simulations import points_to_show
from fishref.analysis.points.names import describe
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.reporting.pictures import Picture, pictures_of


class Section(NamedTuple):
    """Each table is its headings, its rows and their notes."""

    title: str
    lead: list[str]
    tables: list[Any]
    figure: list[Picture]
    description: str
    notes: Iterable[str] = ()


def sections_of(results: Iterable[object]) -> list[Section]:
    if isinstance(results, Mapping):
        results = list(results.items())
    if not isinstance(results, list | tuple):
        raise FishrefError("include must be a list of results, or of (title, result) pairs.")
    titled = [x if isinstance(x, tuple) and len(x) == 2 else ("", x) for x in results]
    sections = [(title, _section(result)) for title, result in titled]
    return [x._replace(title=str(title) or x.title) for title, x in sections]


def way_to(model: Model, point: ReferencePoint, reference: str) -> list[Section]:
    """The years after F is cut to the reference point, if it is above that now, and viable."""
    if not model.f or not 0 < point.f < 0.99 * model.f or point.recruits == 0:
        return []
    share = float(point.f / model.f)
    section = _section(project(model, {"effort": share}))
    target = figure(float(point.f), 3)
    lead = f"Suppose that effort is cut at once by {1 - share:.0%}, to bring F to {target}."
    return [section._replace(title=f"The way to {describe(reference)}", lead=[lead, *section.lead])]


def _section(result: object) -> Section:
    match result:
        case Projection():
            return Section(
                "The years after a change",
                [result.summary],
                [],
                pictures_of(plot.projection, result),
                "Landings, their summed change and the spawning stock, by year",
            )
        case Forecast():
            return Section(
                f"Catch options for {result.advice_year}",
                [],
                [as_words(result.to_frame()), *_rebuilding(result)],
                pictures_of(plot.forecast, result),
                "Each option's catch, and the spawning stock that it leaves",
                result.notes,
            )
        case Simulation():
            return Section(
                "Stochastic reference points",
                ["These are long-run medians, with noisy recruitment. Errors are Monte Carlo's."],
                [as_words(points_to_show(result))],
                pictures_of(plot.simulation, result),
                "Landings, spawning stock and risk against F",
                result.notes,
            )
    return _advice(result)


def _advice(result: object) -> Section:
    from fishref.workflows.ices_advice import LABELS, Advice  # Its fits are slow to import.

    if not isinstance(result, Advice):
        raise FishrefError(
            "include takes the results of project, forecast, simulate and advice, not a "
            f"{type(result).__name__}."
        )
    source = "The chain follows ICES working groups' analyses, not the guidelines' text."
    return Section(
        "ICES reference points",
        [result.summary],
        [as_words(result.to_frame().rename(index=LABELS))],
        pictures_of(plot.advice, result),
        "Landings and risk against F, and the advice rule",
        [*result.notes, source],
    )


def _rebuilding(result: Forecast) -> list[Any]:
    try:
        years = rebuilding_in_words(result)
    except FishrefError:
        return []
    words = years.rename(columns="Above Blim with a chance of {} from".format)
    return [as_words(words, list(words.columns))]
