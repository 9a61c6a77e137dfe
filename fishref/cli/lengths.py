"""`fishref assess`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fishref
from fishref._core.results import public_fields
from fishref.cli.inputs import TableInput
from fishref.cli.options import number_list, with_shared_options
from fishref.cli.output import Output, say
from fishref.cli.points import points_as_data, print_points
from fishref.errors import FishrefError
from fishref.schedules import Logistic, Power, VonBertalanffy


def _text(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


def _numbers(text: str | None, option: str, *counts: int) -> Any:
    if text is None:
        return None
    values = number_list([text], option)
    if len(values) not in counts:
        raise FishrefError(
            f"{option} takes {' or '.join(map(str, counts))} numbers, split by commas."
        )
    return values


def _ogive(text: str | None, option: str) -> Any:
    values = _numbers(text, option, 1, 2)
    return values and (
        values[0] if len(values) == 1 else Logistic(by="length", x50=values[0], x95=values[1])
    )


@with_shared_options
def assess(
    source: TableInput,
    output: Output,
    maturity: Annotated[str, _text("L50[,L95]", "Length at maturity.")],
    length_unit: Annotated[str, _text("UNIT", "The unit of the lengths. Estimating M needs cm.")],
    weight: Annotated[
        str | None, _text("A,B", "Weight = A length^B. Default: fit a weight column.")
    ] = None,
    temperature: Annotated[
        float | None, _text("CELSIUS", "Water temperature, for Pauly's M.")
    ] = None,
    growth: Annotated[str | None, _text("LINF,K", "Known growth, in place of ELEFAN.")] = None,
    natural_mortality: Annotated[float | None, _text("M", "Known, per year.")] = None,
    total_mortality: Annotated[float | None, _text("Z", "Known, per year.")] = None,
    selectivity: Annotated[str | None, _text("L50[,L95]", "Known length at first capture.")] = None,
    l0: Annotated[float, _text("LENGTH", "Length at hatching, which sets age 0.")] = 0.0,
    width: Annotated[float | None, _text("LENGTH", "The width of a length class.")] = None,
    limb: Annotated[str | None, _text("FROM,TO", "Class midpoints of the descending limb.")] = None,
    linf: Annotated[
        str | None,
        _text("FROM[,TO]", "The linf that ELEFAN searches. Default: Powell-Wetherall's."),
    ] = None,
    k: Annotated[str | None, _text("FROM[,TO]", "The k searched. Default: 0.1,3.")] = None,
    window: Annotated[int | None, _text("CLASSES", "ELEFAN's moving average. Default: 5.")] = None,
    seasonal: Annotated[bool, typer.Option("--seasonal", help="Fit seasonal growth.")] = False,
    draws: Annotated[int | None, _text("COUNT", "ELEFAN's bootstrap. Default: 100.")] = None,
    seed: Annotated[int | None, _text("NUMBER", "For ELEFAN. Default: 0.")] = None,
    measured: Annotated[str | None, _text("HOW", "To the nearest unit, or the one below.")] = None,
    reference: Annotated[str, _text("POINT", "The reference point to judge by.")] = "spr40",
    save: Annotated[Path | None, _text("SPEC", "Save the model as a .toml or .json spec.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2021.")
    ] = None,
) -> None:
    """Go from dated lengths to reference points and status. Any step can be given instead."""
    data = source.read(("length", "count", "date", "year", "month", "day", "weight"))
    power, known = _numbers(weight, "--weight", 2), _numbers(growth, "--growth", 2)
    facts: dict[str, Any] = {
        "maturity": _ogive(maturity, "--maturity"),
        "selectivity": _ogive(selectivity, "--selectivity"),
        "weight": power and Power(by="length", a=power[0], b=power[1]),
        "limb": _numbers(limb, "--limb", 2),
    }
    ranges = {"linf": _numbers(linf, "--linf", 1, 2), "k": _numbers(k, "--k", 1, 2)}
    search = ranges | {"seasonal": seasonal or None, "window": window, "draws": draws, "seed": seed}
    facts["elefan"] = {name: value for name, value in search.items() if value is not None}
    if known:
        facts["growth"] = VonBertalanffy(linf=known[0], k=known[1], l0=l0)
    else:
        facts["elefan"]["l0"] = l0
    facts["measured"] = measured
    facts |= {"natural_mortality": natural_mortality, "total_mortality": total_mortality}
    result = fishref.assess(
        data,
        length_unit=length_unit,
        temperature=temperature,
        reference=reference,
        width=width,
        day_first=day_first,
        **facts,
    )

    def text() -> None:
        say(*result.choices)
        print_points("", result.model, result.points)
        say(f"\n{result.status.summary}")

    output.give(
        text=text,
        table=result.to_frame,
        data=lambda: (
            points_as_data(result.model, result.points)
            | {
                "choices": result.choices,
                "status": public_fields(result.status) | {"summary": result.status.summary},
                "spec": fishref.to_dict(result.model),
            }
        ),
        draw=lambda page: fishref.plot.assessment(result, page),
    )
    if save:
        fishref.save(result.model, save)
