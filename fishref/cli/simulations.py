"""`fishref simulate` and `fishref advice`."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar

import attrs
import typer

import fishref
from fishref._core.layout import layout_of
from fishref._core.results import public_fields
from fishref.cli.histories import (
    SPAN,
    Blim,
    Curves,
    FbarAges,
    RecruitmentOptions,
)
from fishref.cli.inputs import HistoryInput, ages_of, years_of
from fishref.cli.options import grid_of, with_shared_options
from fishref.cli.output import Output, records

Pairs = Annotated[
    str | None, typer.Option(metavar=SPAN, help="The year classes to fit them to. Default: all.")
]


@attrs.frozen(kw_only=True)
class LongRun:
    """What each simulated year is drawn from."""

    heading: ClassVar[str] = "The simulated years"
    biology_years: Annotated[
        str | None,
        typer.Option(metavar=SPAN, help="Years of M, maturity and weights. Default: the last ten."),
    ] = None
    selectivity_years: Annotated[
        str | None,
        typer.Option(metavar=SPAN, help="Years of selectivity. Default: the last ten."),
    ] = None
    mean_biology: Annotated[
        bool,
        typer.Option("--mean-biology", help="Use the mean M, maturity and weights, not draws."),
    ] = False
    mean_selectivity: Annotated[
        bool,
        typer.Option(
            "--mean-selectivity", help="Use the mean selectivity and discarding, not draws."
        ),
    ] = False
    ssb_cv: Annotated[float, typer.Option(help="The error in the stock that the rule sees.")] = 0.0
    horizon: Annotated[int, typer.Option(help="The number of years to simulate.")] = 200

    def read(self) -> dict[str, Any]:
        given = attrs.asdict(self)
        for name in ("biology_years", "selectivity_years"):
            given[name] = years_of(given[name], f"--{name.replace('_', '-')}")
        return {"years": given.pop("horizon")} | given


@with_shared_options
def simulate(
    source: HistoryInput,
    output: Output,
    recruitment: RecruitmentOptions,
    run: LongRun,
    fbar_ages: FbarAges = None,
    blim: Blim = None,
    f: Annotated[
        str | None, typer.Option(metavar="FROM:TO:COUNT", help="The F to scan. Default: chosen.")
    ] = None,
    advice_cv: Annotated[float, typer.Option(help="The yearly error of the F advised.")] = 0.0,
    advice_phi: Annotated[float, typer.Option(help="That error's autocorrelation.")] = 0.0,
    trigger: Annotated[float, typer.Option(help="The stock below which F is lowered.")] = 0.0,
    curves: Curves = None,
    year_classes: Pairs = None,
) -> None:
    """Find FMSY and the risk to the stock when recruitment and advice are noisy.

    It does what ICES's EqSim does, with stock-recruit curves fitted to resamples of the history.

    Examples:
        fishref simulate simulated-history --plus-group --fbar-ages 5-10 --blim 30000
            --advice-cv 0.212 --advice-phi 0.423 --replicates 200
    """
    history = source.read()
    result = fishref.simulate(
        history,
        recruitment.mix(history, curves, years_of(year_classes, "--year-classes"), blim),
        f=grid_of(f, "--f") if f else None,
        fbar_ages=ages_of(fbar_ages),
        advice_cv=advice_cv,
        advice_phi=advice_phi,
        trigger=trigger,
        blim=blim,
        **recruitment.read(),
        **run.read(),
    )
    output.give(
        layout_of(result),
        table=result.to_frame,
        data=lambda: {
            "points": {name: public_fields(x) for name, x in result.points.items()},
            "curves": records(result.curves()),
            "blim": result.blim,
            "trigger": result.trigger,
        },
        draw=lambda page: fishref.plot.simulation(result, page),
    )


@with_shared_options
def advice(
    source: HistoryInput,
    output: Output,
    recruitment: RecruitmentOptions,
    run: LongRun,
    blim: Annotated[float, typer.Option(help="Blim: the lowest safe SSB, in the history's units.")],
    fbar_ages: FbarAges = None,
    bpa: Annotated[float | None, typer.Option(help="Bpa. Default: from --ssb-sigma.")] = None,
    ssb_sigma: Annotated[
        float | None, typer.Option(help="The deviation of the last log SSB. Default: 0.2.")
    ] = None,
    trigger: Annotated[float | None, typer.Option(help="MSY Btrigger. Default: Bpa.")] = None,
    advice_cv: Annotated[float, typer.Option(help="The yearly error of the F advised.")] = 0.212,
    advice_phi: Annotated[float, typer.Option(help="That error's autocorrelation.")] = 0.423,
    curves: Curves = None,
    year_classes: Pairs = None,
) -> None:
    """Run ICES's chain of reference points, from Blim to a precautionary FMSY.

    The chain follows working groups' published analyses, not the text of ICES's guidelines.

    Examples:
        fishref advice simulated-history --plus-group --fbar-ages 5-10 --blim 30000
            --replicates 200
    """
    history = source.read()
    classes = years_of(year_classes, "--year-classes")
    mix = None
    if curves or recruitment.break_at_blim:
        mix = recruitment.mix(history, curves, classes, blim)
    result = fishref.advice(
        history,
        blim,
        bpa=bpa,
        ssb_sigma=ssb_sigma,
        trigger=trigger,
        recruitment=mix,
        year_classes=classes,
        fbar_ages=ages_of(fbar_ages),
        advice_cv=advice_cv,
        advice_phi=advice_phi,
        **recruitment.read(),
        **run.read(),
    )
    output.give(
        layout_of(result),
        table=result.to_frame,
        data=lambda: (
            {name: x for name, x in public_fields(result).items() if name != "runs"}
            | {"steps": records(result.to_frame())}
        ),
        draw=lambda page: fishref.plot.advice(result, page),
    )
