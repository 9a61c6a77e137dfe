"""What the commands that look ahead from a history share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import attrs
import typer

import fishref
from fishref.analysis import History
from fishref.cli.inputs import HistoryInput, print_notes
from fishref.cli.options import one_number

if TYPE_CHECKING:
    import pandas as pd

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

    def read(self) -> dict[str, Any]:
        given = attrs.asdict(self)
        if (text := given.pop("autocorrelation")) is not None:
            rho = text if text == "estimate" else one_number(text, "--autocorrelation")
            given["autocorrelation"] = rho
        return given

    def mix(self, history: History, curves: list[str] | None, years: Any) -> Any:
        names = [[x.strip() for text in curves for x in text.split(",")]] if curves else []
        seen = history.pairs(years, lag=self.lag)
        return fishref.fit.recruitment_mix(seen, *names, draws=self.replicates, seed=self.seed)


def read_with_notes(source: HistoryInput) -> History:
    history = source.read()
    print_notes(history.notes)
    return history


def records(table: pd.DataFrame) -> Any:
    return table.reset_index().to_dict("records")
