"""The rows of the table of catch options, and what is said of each."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from fishref._core.number_formats import figure
from fishref._engine.forecast_state import ForecastState
from fishref._notes import Note, note
from fishref._wording import option as argument_named
from fishref._wording import worded
from fishref.analysis.dynamics.forecast.catch_options import CatchOption, reaches


class OptionRow(NamedTuple):
    """An option that is out of reach has only a note."""

    f: float = math.nan
    catch: float = math.nan
    landings: float = math.nan
    discards: float = math.nan
    ssb: float = math.nan
    next_ssb: float = math.nan
    ssb_change: float = math.nan
    note: str = ""


def row_of(option: CatchOption, state: ForecastState, blim: float | None) -> OptionRow:
    """What an option gives in the advice year, and the spawning stock that it leaves."""
    f = option.f_for(state)
    reason = option.why_out_of_reach(state, f)
    if reason:
        return OptionRow(note=reason)
    totals = state.totals(f)
    ssb = totals.ssb.item()
    left = option.ssb_left(state, f).item()
    before = ssb if option.ssb_year == "next" else state.ssb_in(state.year - 1).item()
    return OptionRow(
        f=f.item(),
        catch=totals.catch.item(),
        landings=totals.landings.item(),
        discards=totals.discards.item(),
        ssb=ssb,
        next_ssb=state.next_ssb(f).item(),
        ssb_change=left / before - 1 if before else math.nan,
        note=_how_lowered(option, state, f.item()) or _below_blim(option, state, f.item(), blim),
    )


def _how_lowered(option: CatchOption, state: ForecastState, f: float) -> str:
    """What a rule's own Blim has done to its F, if anything."""
    if option.blim is None:
        return ""
    unguarded_f = option.unguarded().f_for(state).item()
    if f == unguarded_f:
        return ""
    stock = f"the spawning stock of {option.year_judged(state)}"
    limit = figure(option.blim)
    if f == 0:
        return f"F is 0, since even that does not bring {stock} above {limit}."
    return f"F is lowered from {figure(unguarded_f, 3)}, to keep {stock} at {limit}."


def _below_blim(option: CatchOption, state: ForecastState, f: float, blim: float | None) -> str:
    if blim is None or reaches(option.ssb_left(state, f), blim).item():
        return ""
    text = f"The spawning stock of {option.year_judged(state)} is below Blim."
    if option.kind != "rule" or option.blim is not None or f == 0:
        return text
    if option.ssb_left(state, 0.0).item() < blim:
        advised = "It would be even with no fishing, and ICES then advises zero catch."
    else:
        advised = "ICES then advises the lower catch that reaches Blim."
    key = worded(f'"blim": {blim:.10g}', command=f"blim={blim:.10g}", r=f"blim = {blim:.10g}")
    return f"{text} {advised} For that, add {key} to the rule."


def notes_on_options(rows: Mapping[str, OptionRow]) -> list[Note]:
    """The sentences of the table's column `note`, each after the name of its option."""
    return [
        note("out_of_reach" if math.isnan(row.f) else "below_blim", f"{name}: {row.note}")
        for name, row in rows.items()
        if row.note
    ]


def notes_on_rules(
    options: Mapping[str, CatchOption], rows: Mapping[str, OptionRow], state: ForecastState
) -> list[Note]:
    """Each rule names the spawning stock that it reads, since working groups differ in that."""
    notes = []
    for name, option in options.items():
        if option.kind != "rule":
            continue
        if option.reads_year_before:
            ssb = state.ssb_in(state.year - 1).item()
            text = f"The rule reads the spawning stock of {state.year - 1}, {figure(ssb)}."
        else:
            text = f"The rule reads the spawning stock of {state.year}, {figure(rows[name].ssb)}."
        if not option.reads_year_before and state.rates.f_before.any():
            key = worded(
                '"reads": "year_before"', command="reads=year_before", r='reads = "year_before"'
            )
            text += f" That follows some of its own fishing. For {state.year - 1}'s, add {key}."
        if option.cutoff:
            text += f" F falls to 0 at {figure(option.cutoff)}."
        notes.append(note("rule_reads", f"{name}: {text}"))
    return notes


def notes_on_ssb_year(
    options: Iterable[CatchOption], state: ForecastState, blim: float | None
) -> list[Note]:
    """Which year's spawning is judged, wherever the other might be taken for it."""
    options = list(options)
    year = state.year
    if options[0].ssb_year == "advice":
        text = (
            f"Blim and any target for SSB are met at the spawning of {year}, and the change in "
            f"SSB is from {year - 1} to {year}."
        )
        return [note("ssb_year", text)]
    has_target = blim is not None or any(x.kind == "ssb" or x.blim for x in options)
    if not (has_target and state.rates.f_before.any()):
        return []
    text = (
        f"Blim and any target for SSB are met in {year + 1}, which is fished at the option's F "
        f"too. To meet them at the spawning of {year}, as is usual for autumn spawners, give "
        f"{argument_named('ssb_year', 'advice')}."
    )
    return [note("ssb_year", text)]
