"""What the commands that look ahead from a history share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import attrs
import typer

import fishref
from fishref._spec import POSITIVE
from fishref._spec.arguments import number
from fishref.analysis import History
from fishref.cli.options import one_number
from fishref.errors import FishrefError

if TYPE_CHECKING:
    from fishref.fit import RecruitmentMix

SPAN = "FROM-TO"
FbarAges = Annotated[
    str | None,
    typer.Option(metavar=SPAN, help="The ages of mean F, as in 2-6, if the file does not say."),
]
Blim = Annotated[
    float | None, typer.Option(help="Blim: the lowest safe SSB, in the history's units.")
]
Curves = Annotated[
    list[str] | None,
    typer.Option(
        "--curve",
        metavar="NAME[,NAME...]",
        help="The stock-recruit curves to fit: ricker, hockey_stick, beverton_holt.",
    ),
]


@attrs.frozen(kw_only=True)
class RecruitmentOptions:
    """How recruitment varies."""

    heading: ClassVar[str] = "Random recruitment"
    sigma: Annotated[
        float | None, typer.Option(help="The standard deviation of log recruits. Default: as seen.")
    ] = None
    autocorrelation: Annotated[
        str | None,
        typer.Option(metavar="X", help='Their correlation from year to year, or "estimate".'),
    ] = None
    lag: Annotated[
        int | None, typer.Option(help="Years from spawning to recruitment. Default: the first age.")
    ] = None
    replicates: Annotated[int, typer.Option(help="The number of simulated stocks.")] = 1000
    seed: Annotated[int, typer.Option(help="The seed of the random numbers.")] = 0
    break_at_blim: Annotated[
        bool, typer.Option("--break-at-blim", help="Hold the hockey stick's break at Blim.")
    ] = False

    def read(self) -> dict[str, Any]:
        given = attrs.asdict(self)
        del given["break_at_blim"]
        text = given.pop("autocorrelation")
        if text == "estimate":
            given["autocorrelation"] = text
        elif text is not None:
            given["autocorrelation"] = one_number(text, "--autocorrelation")
        return given

    def mix(
        self,
        history: History,
        curves: list[str] | None,
        years: Iterable[int] | None,
        blim: float | None,
    ) -> RecruitmentMix:
        """The curves, fitted to resamples of these year classes."""
        options: dict[str, Any] = {"draws": self.replicates, "seed": self.seed}
        if curves:
            options["curves"] = [name.strip() for name in ",".join(curves).split(",")]
        if self.break_at_blim:
            if blim is None:
                raise FishrefError("--break-at-blim needs --blim.")
            options["fixed"] = {"b": number(blim, "blim", POSITIVE)}
        return fishref.fit.recruitment_mix(history.pairs(years, lag=self.lag), **options)
