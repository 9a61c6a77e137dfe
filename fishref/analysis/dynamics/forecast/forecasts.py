"""What can be caught next year: the table of catch options."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.limits import NUMBERS, require_within
from fishref._core.number_formats import figure
from fishref._core.results import Result, context_of, flat_frame
from fishref._engine.forecast_state import HIGHEST_F, ForecastState
from fishref._engine.population import Population
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, SHARE, Whole
from fishref._spec.arguments import argument, generator, number, numbers, repeats
from fishref.analysis.dynamics.forecast.catch_options import Option, option_from
from fishref.analysis.dynamics.forecast.rebuilding import Run, carried_on, with_random_recruits
from fishref.analysis.dynamics.future_recruits import recruiting
from fishref.analysis.dynamics.history.history import History
from fishref.analysis.dynamics.history.rates import (
    basis_of,
    in_words,
    last_fished,
    require_history,
    years_in,
)
from fishref.analysis.dynamics.history.schedules import Years
from fishref.errors import FishrefError, warn
from fishref.schedules import ConstantRecruitment

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("f", "catch", "landings", "discards", "ssb", "next_ssb", "ssb_change")
USUAL_OPTIONS: dict[str, Mapping[str, Any]] = {"none": {"f": 0}, "status_quo": {"f": "status_quo"}}


class Forecasted(NamedTuple):
    """The run with random recruits, if any; and yield and next year's stock along a range of F."""

    run: Run | None
    curve: dict[str, Array]


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Forecast(Result):
    """The catch options for `advice_year`, after the `intermediate` year before it.

    In the table, `ssb` is the spawning stock of that year, `next_ssb` that of the next, and
    `ssb_change` the relative change. An option out of reach is NaN, and its `note` says why.
    """

    advice_year: int
    intermediate: Mapping[str, float]
    blim: float | None
    notes: tuple[str, ...]
    _rows: dict[str, dict[str, Any]]
    _context: Forecasted

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame.from_dict(self._rows, "index").rename_axis("option")

    def by_year(self) -> pd.DataFrame:
        """With random recruits, a row for each option and year.

        `above_blim` is the chance that the spawning stock is. The others are medians, with 90% of
        replicates from `_lower` to `_upper`. In a share `out_of_reach`, the catch cannot be had.
        """
        import pandas as pd

        years, options = self._run()
        frames = {x: flat_frame({"year": years} | y).set_index("year") for x, y in options.items()}
        return pd.concat(frames, names=["option"])

    def rebuilding(self, chance: ArrayLike = (0.5, 0.95)) -> pd.DataFrame:
        """For each option and chance, the `year` from which the stock is above Blim with it.

        `years` counts from the advice year. Both are NaN if the run ends sooner.
        """
        import pandas as pd

        (years, options), rows = self._run(), {}
        if self.blim is None:
            raise FishrefError("A time to rebuild needs a limit. Give blim to the forecast.")
        for name, table in options.items():
            for level in numbers(chance, "chance", SHARE).ravel().tolist():
                wait = int(np.flatnonzero(table["above_blim"][1:] < level).max(initial=-1)) + 1
                rows[name, level] = wait if wait < len(years) - 1 else np.nan
        waits = pd.Series(rows, dtype=float).rename_axis(["option", "chance"])
        return pd.DataFrame({"year": self.advice_year + waits, "years": waits})

    def _run(self) -> Run:
        if self._context.run is None:
            raise FishrefError(
                "This needs a run with random recruits: give the forecast years, and an option "
                "that is within reach."
            )
        return self._context.run


def rebuilding_in_words(result: Forecast) -> pd.DataFrame:
    """The year of rebuilding, with a row for each option and a column for each chance."""
    years = result.rebuilding().year.unstack("chance", sort=False)
    words: pd.DataFrame = years.map(lambda year: "later" if np.isnan(year) else f"{year:.0f}")
    return words.rename(columns="{:.0%}".format)


def forecast(
    history: History,
    *,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    intermediate: Mapping[str, Any] | None = None,
    fbar_ages: Sequence[int] | None = None,
    mean_years: Iterable[int] | None = None,
    recruitment_years: Iterable[int] | None = None,
    recruits: Mapping[int, float] | None = None,
    last_year: int | None = None,
    blim: float | None = None,
    years: int | None = None,
    recruitment: Any = None,
    sigma: float | None = None,
    autocorrelation: float | Literal["estimate"] = 0.0,
    trim: float | None = 3.0,
    lag: int | None = None,
    replicates: int = 1000,
    seed: int = 0,
) -> Forecast:
    """The catch options for the second year after a history ends.

    The last year's survivors live through an intermediate year. Each option then sets one F, which
    goes on into the year after. Checked against a separate calculation for North Sea plaice.

    Parameters
    ----------
    options
        By name, each one of {"f": 0.3}, {"f": "status_quo"}, {"catch": x}, {"landings": x},
        {"ssb": x} for the year after, and the advice rule {"fmsy": x, "trigger": y}.
    intermediate
        The same, for the intermediate year. By default, the status quo: the mean F of `mean_years`.
    mean_years
        Whose means give M, maturity, weights, selectivity and discards. By default, the last three.
    recruitment_years, recruits
        Recruits are the geometric mean of those seen in these years, by default the last ten,
        unless `recruits` gives them by year.
    last_year
        The last year of data to use. By default, the last that has an F.
    blim
        A limit on the spawning stock, for notes and for the chance of being above it.
    years
        Also carry each option on for so many years, with random recruits. A catch is taken again
        each year, a rule is applied again, and any other option keeps its F.
    recruitment, sigma, autocorrelation, trim, lag, replicates, seed
        For that run, as in `simulate`. By default recruits vary about their geometric mean, as
        much as they did in `recruitment_years`.
    """
    require_history(history, "A forecast")
    last = last_fished(history) if last_year is None else last_year
    last = argument(Whole(history.years[0], history.years[-1]), last, "last_year")
    means = years_in(history, mean_years, "mean_years", range(last - 2, last + 1))
    seen = years_in(history, recruitment_years, "recruitment_years", range(last - 9, last + 1))
    vitals, status_quo, _, notes = basis = basis_of(history, means, means, fbar_ages)
    logs, blim = _log_recruits(seen), None if blim is None else number(blim, "blim", POSITIVE)
    usual, span = float(np.exp(logs.mean())), 0 if years is None else _span(years)
    known = _known(recruits, range(last + 1, last + 2 + max(span, 2)))
    start = ForecastState(
        vitals.averaged(),
        history.plus_group,
        _survivors(history, last),
        last + 1,
        lambda year, _: known.get(year, usual),
    )
    given = {"f": "status_quo"} if intermediate is None else intermediate
    first = option_from(given, "intermediate", status_quo)
    if fault := first.why_unreachable(start, f := first.f_in(start)):
        raise FishrefError(f"intermediate: {fault}")
    between, advised = {name: x.item() for name, x in start.at(f).items()}, start.after(f)
    chosen = _options(USUAL_OPTIONS if options is None else options, status_quo)
    rows = {name: _row(option, advised, blim) for name, option in chosen.items()}
    notes += [
        f"Rates and weights are the means of {in_words(means.years)}.",
        f"Recruits are {figure(usual)}, the geometric mean of {in_words(seen.years)}"
        + f", but as given in {in_words(sorted(known) or [0])}" * bool(known)
        + ".",
        f"In {last + 1}, F is {figure(between['f'])}, the catch {figure(between['catch'])} and the "
        f"spawning stock {figure(between['ssb'])}.",
    ]
    if last < history.years[-1]:
        notes.append(f"The history's numbers after {last} give way to that year's survivors.")
    run = None
    if span:
        if recruitment is None:
            recruitment = ConstantRecruitment(r=usual)
            sigma = _spread(logs) if sigma is None else sigma
        found = recruiting(history, basis, recruitment, sigma, autocorrelation, trim, lag)
        count = repeats(replicates, "replicates")
        require_within(NUMBERS // 10, count * max(span, len(history.ages)), "The run", "numbers")
        past = history.spawning_biomass(range(last + 1 - found.lag, last + 1)) if found.lag else ()
        normals = generator(seed).standard_normal((span + 2, count))
        random = with_random_recruits(start, found, known, np.array(past), normals)
        lasting = {
            name: Option("f", rows[name]["f"]) if option.kind == "ssb" else option
            for name, option in chosen.items()
            if not np.isnan(rows[name]["f"])
        }
        first = Option("f", between["f"]) if first.kind == "ssb" else first
        run = carried_on(random, first, lasting, span, blim) if lasting else None
        notes += [f"In the longer run, of {count} replicates: {found.note}", *_of_run(run)]
    elif recruitment is not None or sigma is not None or autocorrelation or lag is not None:
        raise FishrefError(
            "recruitment, sigma, autocorrelation and lag are for the run with random recruits. "
            "Give its years."
        )
    return Forecast(
        advice_year=last + 2,
        intermediate=between,
        blim=blim,
        notes=tuple(notes),
        rows=rows,
        context=Forecasted(run, _curve(advised, rows, status_quo)),
    )


def _span(years: int) -> int:
    return int(argument(Whole(2, 500), years, "years"))


def _log_recruits(seen: Years) -> Array:
    recruits = seen.recruits()
    if not recruits.all():
        raise FishrefError(
            f"There are no recruits in {seen.years[int(recruits.argmin())]}, so there is no "
            "geometric mean. Leave that year out of recruitment_years."
        )
    return np.log(recruits)


def _spread(logs: Array) -> float:
    if len(logs) < 3:
        raise FishrefError("recruitment_years has too few years to show their spread. Give sigma.")
    return float(logs.std(ddof=1))


def _known(recruits: Mapping[int, float] | None, years: range) -> dict[int, float]:
    if not isinstance(recruits, Mapping | None):
        raise FishrefError(f"recruits must be a dict by year, such as {{{years[0]}: 50000}}.")
    return {
        argument(Whole(years[0], years[-1]), year, "recruits"): number(x, "recruits", NON_NEGATIVE)
        for year, x in (recruits or {}).items()
    }


def _survivors(history: History, year: int) -> Array:
    last = context_of(history).only(np.array([year - history.years[0]]))
    stock = Population(last.get("numbers").T)
    survival = np.exp(-last.get("f") - last.get("natural_mortality")).T
    survival[-1] *= history.plus_group
    stock.age(survival)
    return stock.numbers


def _options(given: object, status_quo: float) -> dict[str, Option]:
    if not isinstance(given, Mapping) or not given:
        raise FishrefError('Give options as a dict by name, such as {"quota": {"catch": 26000}}.')
    return {name: option_from(x, f'options["{name}"]', status_quo) for name, x in given.items()}


def _row(option: Option, outlook: ForecastState, blim: float | None) -> dict[str, Any]:
    if note := option.why_unreachable(outlook, f := option.f_in(outlook)):
        return dict.fromkeys(_COLUMNS, np.nan) | {"note": note}
    row = {name: x.item() for name, x in outlook.at(f).items()}
    row["next_ssb"] = outlook.next_ssb(f).item()
    row["ssb_change"] = row["next_ssb"] / row["ssb"] - 1 if row["ssb"] else np.nan
    if blim and row["next_ssb"] < blim * (1 - 1e-9):
        note = f"The spawning stock of {outlook.year + 1} is below Blim."
    return {name: row[name] for name in _COLUMNS} | {"note": note}


def _of_run(run: Run | None) -> list[str]:
    notes = ["Only recruitment is random, so the risks are understated."]
    for name, table in run.options.items() if run else ():
        if share := table["out_of_reach"].max():
            notes.append(
                f'In some year "{name}" cannot be caught in {share:.1%} of replicates, which are '
                f"then fished at an F of {HIGHEST_F:g}."
            )
            warn(notes[-1])
    return notes


def _curve(outlook: ForecastState, rows: Mapping[str, Any], status_quo: float) -> dict[str, Array]:
    f = np.linspace(0, 1.15 * np.nanmax([status_quo, *(x["f"] for x in rows.values())]), 60)
    wide = attrs.evolve(outlook, numbers=outlook.numbers + 0 * f)
    return wide.at(f) | {"next_ssb": wide.next_ssb(f)}
