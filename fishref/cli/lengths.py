"""`fishref assess`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fishref
from fishref._core.layout import layout_of
from fishref._core.results import public_fields
from fishref._notes import note
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.analysis import Intervals
from fishref.cli.inputs import TableInput
from fishref.cli.options import Reference, number_list, pairs, with_shared_options
from fishref.cli.output import SPECS, Output, expect_file
from fishref.cli.points import (
    intervals_as_data,
    points_as_data,
    points_as_table,
)
from fishref.cli.terminal import this_run
from fishref.errors import FishrefError
from fishref.schedules import Logistic, Power, VonBertalanffy

_LEVEL = 0.9
_KNOWN = "Values known exactly"
_LIKELIHOOD = "For the likelihood"
_ELEFAN = "For ELEFAN"
_READING = TableInput.heading


def _text(metavar: str, help_text: str, group: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=help_text, rich_help_panel=group)


def _numbers(text: str | None, option: str, *counts: int) -> Any:
    if text is None:
        return None
    values = number_list([text], option)
    if len(values) not in counts:
        raise FishrefError(
            f"{option} takes {' or '.join(map(str, counts))} numbers, split by commas."
        )
    return values


def _ogive(text: str | None, option: str) -> float | Logistic | None:
    lengths = _numbers(text, option, 1, 2)
    if lengths is None:
        return None
    if len(lengths) == 1:
        return float(lengths[0])
    return Logistic(by="length", x50=lengths[0], x95=lengths[1])


def _length_weight(text: str | None) -> Power | None:
    numbers = _numbers(text, "--weight", 2)
    return None if numbers is None else Power(by="length", a=numbers[0], b=numbers[1])


def _growth(text: str | None, l0: float) -> VonBertalanffy | None:
    numbers = _numbers(text, "--growth", 2)
    return None if numbers is None else VonBertalanffy(linf=numbers[0], k=numbers[1], l0=l0)


def _priors(texts: list[str] | None) -> dict[str, Any] | None:
    given = pairs(texts, "--prior", "NAME=MEDIAN,CV")
    if len(given) < len(texts or ()):
        raise FishrefError("--prior names a parameter twice. Give each one prior.")
    return {name: _numbers(text, f"--prior {name}", 2) for name, text in given.items()} or None


def _require_method(chosen: str, method: str, options: dict[str, Any]) -> None:
    argument(Choice("elefan", "likelihood"), chosen, "--method")
    for name, value in options.items():
        if value is not None and chosen != method:
            remedy = f"give --prior {name}=MEDIAN,CV" if name in ("linf", "k") else "leave it out"
            raise FishrefError(f"--{name} is only for --method {method}. Choose that, or {remedy}.")


@with_shared_options
def assess(
    source: TableInput,
    output: Output,
    maturity: Annotated[str, _text("L50[,L95]", "Length at maturity.")],
    length_unit: Annotated[str, _text("UNIT", "The unit of the lengths. Estimating M needs cm.")],
    method: Annotated[
        str, _text("NAME", "likelihood, which is the better, or elefan, with a catch curve.")
    ] = "elefan",
    weight: Annotated[
        str | None, _text("A,B", "Weight = A length^B. Default: fit a weight column.")
    ] = None,
    temperature: Annotated[
        float | None, _text("CELSIUS", "Water temperature, for Pauly's M.")
    ] = None,
    growth: Annotated[str | None, _text("LINF,K", "Von Bertalanffy growth.", _KNOWN)] = None,
    natural_mortality: Annotated[
        float | None, _text("M", "Natural mortality, per year.", _KNOWN)
    ] = None,
    total_mortality: Annotated[
        float | None, _text("Z", "Total mortality, per year.", _KNOWN)
    ] = None,
    selectivity: Annotated[
        str | None, _text("L50[,L95]", "The length at first capture.", _KNOWN)
    ] = None,
    prior: Annotated[
        list[str] | None,
        _text(
            "NAME=MEDIAN,CV",
            "A prior on linf, k, natural_mortality or m_over_k. Repeatable.",
            _LIKELIHOOD,
        ),
    ] = None,
    recruitment_sigma: Annotated[
        float | None, _text("SD", "The log sd of year classes. Default: 0.6.", _LIKELIHOOD)
    ] = None,
    l0: Annotated[float, _text("LENGTH", "Length at hatching, which sets age 0.")] = 0.0,
    width: Annotated[
        float | None, _text("LENGTH", "The width of a length class.", _READING)
    ] = None,
    limb: Annotated[
        str | None,
        _text("FROM,TO", "Class midpoints of the catch curve's descending limb.", _ELEFAN),
    ] = None,
    linf: Annotated[
        str | None,
        _text("FROM[,TO]", "The linf that ELEFAN searches. Default: Powell-Wetherall's.", _ELEFAN),
    ] = None,
    k: Annotated[
        str | None, _text("FROM[,TO]", "The k that ELEFAN searches. Default: 0.1,3.", _ELEFAN)
    ] = None,
    window: Annotated[
        int | None, _text("CLASSES", "ELEFAN's moving average. Default: 5.", _ELEFAN)
    ] = None,
    seasonal: Annotated[
        bool, typer.Option("--seasonal", help="Fit seasonal growth, as likelihood does anyway.")
    ] = False,
    no_seasonal: Annotated[
        bool, typer.Option("--no-seasonal", help="Do not fit seasonal growth.")
    ] = False,
    draws: Annotated[
        int | None, _text("COUNT", "For intervals. Default: 400 for likelihood, 100 for elefan.")
    ] = None,
    seed: Annotated[int | None, _text("NUMBER", "The seed of the draws. Default: 0.")] = None,
    measured: Annotated[
        str | None, _text("HOW", "nearest, or below if lengths were rounded down.", _READING)
    ] = None,
    reference: Reference = "spr40",
    save: Annotated[Path | None, _text("FILE", "Save the model as a .toml or .json spec.")] = None,
    day_first: Annotated[
        bool | None,
        typer.Option(
            "--day-first/--month-first", help="How to read 03/04/2021.", rich_help_panel=_READING
        ),
    ] = None,
) -> None:
    """Go from samples of lengths to growth, mortality, reference points and status.

    The table has a date and a length for each fish, or counts by length class. Use
    --method likelihood, which gives intervals and refuses if the lengths cannot tell growth.

    Examples:
        fishref assess simulated-lengths --method likelihood --length-unit cm --maturity 10
            --prior natural_mortality=0.96,0.2 -o fit.png
    """
    expect_file(save, SPECS)
    data = source.read(("length", "count", "date", "year", "month", "day", "weight"))
    search = {
        "linf": _numbers(linf, "--linf", 1, 2),
        "k": _numbers(k, "--k", 1, 2),
        "window": window,
    }
    _require_method(method, "elefan", search | {"limb": limb})
    _require_method(
        method, "likelihood", {"prior": prior or None, "recruitment-sigma": recruitment_sigma}
    )
    if seasonal and no_seasonal:
        raise FishrefError("Choose either --seasonal or --no-seasonal.")
    # `assess` checks these, and names what it takes.
    unchecked: dict[str, Any] = {"method": method, "measured": measured}
    unchecked["maturity"] = _ogive(maturity, "--maturity")
    result = fishref.assess(
        data,
        length_unit=length_unit,
        weight=_length_weight(weight),
        temperature=temperature,
        growth=_growth(growth, l0),
        l0=l0 if growth is None else None,
        natural_mortality=natural_mortality,
        total_mortality=total_mortality,
        selectivity=_ogive(selectivity, "--selectivity"),
        priors=_priors(prior),
        recruitment_sigma=recruitment_sigma,
        limb=_numbers(limb, "--limb", 2),
        elefan={name: value for name, value in search.items() if value is not None},
        seasonal=seasonal if seasonal or no_seasonal else None,
        reference=reference,
        draws=draws,
        seed=seed,
        width=width,
        day_first=day_first,
        **unchecked,
    )
    if save:
        fishref.save(result.model, save)
    if save and method == "likelihood":
        lost = f"{save} has the best estimate only, so what uses it has no intervals."
        this_run().input_notes.append(note("saved_without_intervals", lost))
    output.give(
        layout_of(result),
        table=lambda: points_as_table(result.to_frame(), _intervals(result)),
        data=lambda: _as_data(result),
        draw=lambda page: fishref.plot.assessment(result, page),
    )


def _intervals(result: Any) -> Intervals | None:
    """Those of the reference points. Only the likelihood gives them."""
    ensemble = getattr(result, "ensemble", None)
    return ensemble.reference_points(level=_LEVEL) if ensemble else None


def _as_data(result: Any) -> dict[str, Any]:
    data = points_as_data(result.model, result.points) | {
        "choices": result.choices,
        "status": public_fields(result.status) | {"summary": result.status.summary},
        "spec": fishref.to_dict(result.model),
    }
    intervals = _intervals(result)
    if intervals:
        status = result.ensemble.status(result.status.reference, level=_LEVEL)
        data |= intervals_as_data(intervals)
        data["intervals"]["status"] = status.to_frame().droplevel(0).to_dict("index")
        data["estimates"] = result.estimates(_LEVEL).to_dict("index")
    return data
