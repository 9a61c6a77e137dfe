"""`fishref assess`."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import typer

import fishref
from fishref._core.layout import layout_of
from fishref._core.results import context_of, public_fields
from fishref._notes import HeldBack, note, raise_warnings
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.analysis import Intervals
from fishref.cli.inputs import TableInput
from fishref.cli.options import Reference, number_list, pairs, with_shared_options
from fishref.cli.output import PICTURES, SPECS, Output, expect_file, records
from fishref.cli.points import (
    intervals_as_data,
    points_as_data,
    points_as_table,
)
from fishref.cli.terminal import this_run
from fishref.errors import FishrefError
from fishref.schedules import Logistic, Power, VonBertalanffy

if TYPE_CHECKING:
    from fishref.workflows.lengths.assessment import Assessment, SprAssessment
    from fishref.workflows.lengths.ways_on import Way

_LEVEL = 0.9
_PAGES = (".html", ".htm")
# The argument of `fishref.assess` that an option goes to, where their names differ.
_ARGUMENTS = {"prior": "priors", "no_seasonal": "seasonal"} | dict.fromkeys(
    ("linf", "k", "window"), "elefan"
)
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


@attrs.frozen(kw_only=True)
class _OutputOrPage(Output):
    """An assessment can be written as a page too."""

    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write a report (.html), a table (.csv, .json) or a figure (.png, .svg, "
            ".pdf). Repeatable.",
        ),
    ] = None

    def __attrs_post_init__(self) -> None:
        for file in self.files or ():
            if file.suffix.lower() not in (".csv", ".json", *PICTURES):
                expect_file(file, (".csv", ".json", *PICTURES, *_PAGES))

    @property
    def pages(self) -> list[Path]:
        return [x for x in self.files or () if x.suffix.lower() in _PAGES]

    def without_pages(self) -> Output:
        files = [x for x in self.files or () if x not in self.pages]
        return Output(json=self.json, csv=self.csv, files=files, verbose=self.verbose)


@with_shared_options
def assess(
    context: typer.Context,
    source: TableInput,
    output: _OutputOrPage,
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
        _text(
            "FROM[,TO]",
            "The linf that ELEFAN searches; by default, Powell-Wetherall's. With --m-over-k, "
            "its one value.",
            _ELEFAN,
        ),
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
    save: Annotated[
        Path | None, _text("FILE", "Save the model and its uncertainty as a .toml or .json spec.")
    ] = None,
    day_first: Annotated[
        bool | None,
        typer.Option(
            "--day-first/--month-first", help="How to read 03/04/2021.", rich_help_panel=_READING
        ),
    ] = None,
    m_over_k: Annotated[
        float | None,
        _text("RATIO", "M / k. With --linf, this gives F / M and SPR for each year.", _KNOWN),
    ] = None,
    by_year: Annotated[
        bool, typer.Option("--by-year", help="Make the CSV that of F / M and SPR for each year.")
    ] = False,
) -> None:
    """Go from samples of lengths to growth, mortality, reference points and status.

    The table has a date and a length for each fish, or counts by length class. Use
    --method likelihood, which gives intervals and refuses if the lengths cannot tell growth.
    Yearly totals need --growth, or else --linf and --m-over-k.

    Examples:
        fishref assess simulated-lengths --method likelihood --length-unit cm --maturity 10
            --prior natural_mortality=0.96,0.2 -o fit.png -o page.html
        fishref assess simulated-lengths --length-unit cm --maturity 10 --linf 23.4 --m-over-k 2.9
    """
    # These are slow to import, and no other command needs them.
    from fishref.workflows.lengths.ways_on import NoGrowthError, in_words

    expect_file(save, SPECS)
    plain_output = output.without_pages()
    data = source.read(("length", "count", "date", "year", "month", "day", "weight"))
    search = {
        "linf": _numbers(linf, "--linf", 1, 2),
        "k": _numbers(k, "--k", 1, 2),
        "window": window,
    }
    priors = _priors(prior)
    has_ratio = m_over_k is not None or "m_over_k" in (priors or {})
    known_linf = None
    if has_ratio and (m_over_k is not None or method == "elefan"):
        search["linf"] = None
        known_linf = _numbers(linf, "With M / k, --linf", 1)
    else:
        _require_method(method, "elefan", search | {"limb": limb})
        _require_method(
            method, "likelihood", {"prior": prior or None, "recruitment-sigma": recruitment_sigma}
        )
    if seasonal and no_seasonal:
        raise FishrefError("Choose either --seasonal or --no-seasonal.")
    # `assess` checks these, and names what it takes.
    unchecked: dict[str, Any] = {"method": method, "measured": measured}
    unchecked["maturity"] = _ogive(maturity, "--maturity")
    try:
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
            priors=priors,
            recruitment_sigma=recruitment_sigma,
            limb=_numbers(limb, "--limb", 2),
            elefan={name: value for name, value in search.items() if value is not None},
            seasonal=seasonal if seasonal or no_seasonal else None,
            reference=reference,
            draws=draws,
            seed=seed,
            width=width,
            day_first=day_first,
            linf=known_linf[0] if known_linf else None,
            m_over_k=m_over_k,
            **unchecked,
        )
    except NoGrowthError as error:
        commands = {way.purpose: _command(context, way) for way in error.ways}
        raise FishrefError(in_words(error.reason, commands)) from None
    if by_year and result.by_year is None:
        raise FishrefError("--by-year needs several years, and --growth or --m-over-k.")
    if save:
        _save(result, save)
    for page in output.pages:
        fishref.report(result, page)
    has_model = hasattr(result, "model")
    plain_output.give(
        layout_of(result),
        table=lambda: _table(result, by_year=by_year or not has_model),
        data=lambda: (_model_as_data(result) if has_model else {}) | _verdict_as_data(result),
        draw=lambda page: fishref.plot.assessment(result, page),
    )


def _command(context: Any, way: "Way") -> str:
    """The user's own command, changed as a way on asks."""
    words = ["fishref", "assess"]
    for parameter in sorted(context.command.params, key=lambda x: x.param_type_name != "argument"):
        name = parameter.name
        is_given = context.get_parameter_source(name).name == "COMMANDLINE"
        # The command puts --l0 into the curve of --growth.
        keeps_l0 = name == "l0" and "growth" not in way.dropped
        if is_given and (keeps_l0 or _ARGUMENTS.get(name, name) not in way.dropped):
            words += _words(parameter, context.params[name])
    return " ".join([shlex.join(words), *way.added])


def _words(parameter: Any, value: Any) -> Iterator[str]:
    if isinstance(value, bool):
        yield (parameter.opts if value else parameter.secondary_opts)[0]
        return
    for one in value if isinstance(value, list | tuple) else [value]:
        text = f"{one:.15g}" if isinstance(one, float) else str(one)
        if parameter.param_type_name == "argument":
            yield text
        elif text.startswith("-"):
            yield f"{parameter.opts[0]}={text}"
        else:
            yield from (parameter.opts[0], text)


def _save(result: Any, path: Path) -> None:
    if not hasattr(result, "model"):
        raise FishrefError(
            "--save needs a model, which linf and M / k alone do not give. Leave it out, or give "
            "--growth and --natural-mortality instead."
        )
    model = result.uncertain_model
    fishref.save(model, path)
    if model.uncertainty:
        this_run().input_notes.append(note("saved_uncertainty", f"{path} {_as_saved(result)}"))


def _as_saved(result: Any) -> str:
    """Distributions cannot match every set of draws, so the user sees how near they come."""
    from fishref.workflows.lengths.layouts import percent_span, risks_of

    with HeldBack():
        models = fishref.ensemble(result.uncertain_model, 256, sampling="sobol")
        spr = models.apply(lambda batch: batch.per_recruit(batch.f).spr, level=_LEVEL)
    saved = spr.to_frame().iloc[0]
    fitted = risks_of(result)
    assert fitted is not None
    return (
        f"has the uncertainty as distributions. Its {_LEVEL:.0%} interval of SPR is about "
        f"{percent_span(saved.lower, saved.upper)}, and the fit's is {percent_span(*fitted.spr)}."
    )


def _intervals(result: Any) -> Intervals | None:
    """Those of the reference points. Only the likelihood gives them."""
    if not hasattr(result, "ensemble"):
        return None
    intervals: Intervals = context_of(result).intervals.points
    raise_warnings(intervals.notes)
    return intervals


def _table(result: Any, by_year: bool) -> Any:
    if by_year:
        return result.by_year
    return points_as_table(result.to_frame(), _intervals(result))


def _model_as_data(result: Any) -> dict[str, Any]:
    summary = layout_of(result).answer if result.failed_checks else result.status.summary
    data = points_as_data(result.model, result.points) | {
        "choices": result.choices,
        "status": public_fields(result.status) | {"summary": summary},
        "spec": fishref.to_dict(result.model),
    }
    intervals = _intervals(result)
    if intervals:
        status = context_of(result).intervals.status
        raise_warnings(status.notes)
        data |= intervals_as_data(intervals)
        data["intervals"]["status"] = status.to_frame().droplevel(0).to_dict("index")
        data["estimates"] = result.estimates(_LEVEL).to_dict("index")
    return data


def _verdict_as_data(result: "Assessment | SprAssessment") -> dict[str, Any]:
    data: dict[str, Any] = {
        "verdict": {
            "judged": not result.failed_checks,
            "text": layout_of(result).answer,
            "failed_checks": [{"code": x.code, "text": x} for x in result.failed_checks],
        }
    }
    if result.by_year is not None:
        data["by_year"] = records(result.by_year)
    return data
