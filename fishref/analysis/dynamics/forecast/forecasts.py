"""What can be caught next year: the table of catch options."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.number_formats import figure
from fishref._core.results import Result, flat_frame
from fishref._engine.forecast_state import ForecastState
from fishref._engine.population import Population
from fishref._notes import Note, Notes, keeps_notes, merged, note, warnings_in
from fishref._numerics import Array
from fishref._spec import POSITIVE, SHARE, Whole
from fishref._spec.arguments import argument, number, numbers
from fishref.analysis.dynamics.forecast.assumed_recruits import assumed_recruits
from fishref.analysis.dynamics.forecast.catch_options import CatchOption, read_option, read_options
from fishref.analysis.dynamics.forecast.longer_run import LongerRun, random_start, run_options
from fishref.analysis.dynamics.future_rates import (
    future_rates,
    last_year_with_f,
    latest_years,
    pooled_years,
    require_history,
    years_in_words,
)
from fishref.analysis.dynamics.future_recruits import CurvesOrMix, RecruitmentOptions
from fishref.analysis.dynamics.history.history import History, cells_of
from fishref.analysis.dynamics.history.rates import total_mortality_in
from fishref.errors import FishrefError

if TYPE_CHECKING:
    import pandas as pd

# By default, rates and recruits are the means of so many of the last years.
_RATE_YEARS = 3
_RECRUITMENT_YEARS = 10


class OptionRow(NamedTuple):
    """A row of the table of catch options. An option that is out of reach has only a note."""

    f: float = math.nan
    catch: float = math.nan
    landings: float = math.nan
    discards: float = math.nan
    ssb: float = math.nan
    next_ssb: float = math.nan
    ssb_change: float = math.nan
    note: str = ""


class ForecastContext(NamedTuple):
    """For the figure: the longer run, if any; and catch and next year's SSB along a range of F."""

    run: LongerRun | None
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
    notes: Notes
    _rows: dict[str, dict[str, Any]]
    _context: ForecastContext

    def to_frame(self) -> pd.DataFrame:
        """A row for each option."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._rows, "index").rename_axis("option")

    def by_year(self) -> pd.DataFrame:
        """With random recruits, a row for each option and year.

        `above_blim` is the chance that the spawning stock is. The others are medians, with 90% of
        replicates from `_lower` to `_upper`. In a share `out_of_reach`, the catch cannot be had.
        """
        import pandas as pd

        run = self._run()
        frames = {
            name: flat_frame({"year": run.years} | columns).set_index("year")
            for name, columns in run.options.items()
        }
        return pd.concat(frames, names=["option"])

    def rebuilding(self, chance: ArrayLike = (0.5, 0.95)) -> pd.DataFrame:
        """For each option and chance, the `year` from which the stock is above Blim with it.

        `years` counts from the advice year. Both are NaN if the run ends sooner.
        """
        import pandas as pd

        run = self._run()
        if self.blim is None:
            raise FishrefError("A time to rebuild needs a limit. Give blim to the forecast.")
        chances = numbers(chance, "chance", SHARE).ravel().tolist()
        waits = {}
        for name, columns in run.options.items():
            # The run's first year is the intermediate one.
            above_blim = columns["above_blim"][1:]
            for wanted in chances:
                last_year_short = np.flatnonzero(above_blim < wanted).max(initial=-1)
                wait = int(last_year_short) + 1
                waits[name, wanted] = wait if wait < len(above_blim) else np.nan
        years = pd.Series(waits, dtype=float).rename_axis(["option", "chance"])
        return pd.DataFrame({"year": self.advice_year + years, "years": years})

    def _run(self) -> LongerRun:
        if self._context.run is None:
            raise FishrefError(
                "This needs a run with random recruits: give the forecast years, and an option "
                "that is within reach."
            )
        return self._context.run


@keeps_notes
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
    recruitment: CurvesOrMix | None = None,
    sigma: float | None = None,
    autocorrelation: float | Literal["estimate"] = 0.0,
    trim: float | None = 3.0,
    lag: int | None = None,
    replicates: int = 1000,
    seed: int = 0,
) -> Forecast:
    """The catch options for the second year after a history ends: a short-term forecast.

    The last year's survivors live through an intermediate year. Each option then sets one F for
    the advice year, and that F goes on into the year after. Catches and spawning stocks are in the
    history's unit of numbers times its unit of weight, and F is per year.

    Parameters
    ----------
    history
        An assessment's numbers, F and biology by year and age.
    options
        By name, each one of {"f": 0.3}, {"f": "status_quo"}, {"catch": x}, {"landings": x},
        {"ssb": x} for the year after, and the advice rule {"fmsy": x, "trigger": y}. By default,
        no fishing and the status quo, which is the mean F of `mean_years`.
    intermediate
        One such option, for the intermediate year. By default, the status quo. A target for the
        spawning stock is met as though that F went on through the advice year too.
    fbar_ages
        The first and last age of mean F, if the history does not have them.
    mean_years
        Whose means give M, maturity, weights, selectivity and discards. By default, the last three.
    recruitment_years
        Recruits are the geometric mean of those seen in these years. By default, the last ten.
    recruits
        Numbers at the first age by year, for years ahead in which they are known.
    last_year
        The year whose survivors start the forecast. By default, the last that has an F.
    blim
        A limit on the spawning stock, for notes and for the chance of being above it.
    years
        Also make a longer run, of so many years from the advice year, with random recruits. A catch
        is taken again each year, a rule is applied again, and any other option keeps its F.
    recruitment, sigma, autocorrelation, trim, lag
        The recruitment of the longer run, as in `simulate`. By default recruits vary about their
        geometric mean, as much as they did in `recruitment_years`.
    replicates, seed
        The number of stocks in the longer run, and the seed of its random numbers.

    Returns
    -------
    Forecast
        `to_frame()` is the table of options. With `years`, there are also `by_year()` and
        `rebuilding()`.

    Notes
    -----
    At age a, with selectivity s, landed share p and Z = M + F s, the catch is Baranov's:

        N(a + 1, t + 1) = N(a, t) exp(-Z)
        C(a, t) = N(a, t) (F s / Z) (1 - exp(-Z))
        catch(t) = the sum over ages of C(a, t) (p landed weight + (1 - p) discard weight)
        SSB(t) = the sum over ages of N(a, t) exp(-m_before M - f_before F s) weight maturity

    The advice rule is F = FMSY min(1, SSB / trigger). The table is checked against a separate
    calculation for North Sea plaice.

    Examples
    --------
    The data are simulated.

    >>> import fishref as fr
    >>> history = fr.History.from_frame(fr.io.example_data("simulated-history"), plus_group=True)
    >>> result = forecast(history, fbar_ages=(5, 10), options={"quota": {"catch": 9000}})
    >>> result.advice_year, round(float(result.to_frame().f["quota"]), 3)
    (2026, 0.429)
    """
    require_history(history, "A forecast")
    if last_year is None:
        last_year = last_year_with_f(history)
    last_year = argument(Whole(history.years[0], history.years[-1]), last_year, "last_year")
    intermediate_year = last_year + 1
    advice_year = last_year + 2
    if blim is not None:
        blim = number(blim, "blim", POSITIVE)
    if years is not None:
        years = argument(Whole(2, 500), years, "years")
    elif recruitment is not None or sigma is not None or autocorrelation or lag is not None:
        raise FishrefError(
            "recruitment, sigma, autocorrelation and lag are for the run with random recruits. "
            "Give its years."
        )

    # What is assumed of the years ahead: the mean rates, and the mean recruits, of recent years.
    if mean_years is None:
        mean_years = latest_years(history, _RATE_YEARS, last_year)
    if recruitment_years is None:
        recruitment_years = latest_years(history, _RECRUITMENT_YEARS, last_year)
    rate_years = pooled_years(history, mean_years, "mean_years")
    rates = future_rates(history, rate_years, rate_years, fbar_ages)
    # The table looks one year beyond the advice year, and a longer run further.
    final_year = advice_year + 1 if years is None else advice_year + years - 1
    assumed = assumed_recruits(
        pooled_years(history, recruitment_years, "recruitment_years"),
        known=recruits,
        years_ahead=range(intermediate_year, final_year + 1),
    )

    # The intermediate year starts with the last year's survivors, and is fished in one way.
    start = ForecastState(
        year=intermediate_year,
        numbers=_survivors(history, last_year, rate_years.years),
        rates=rates.at_age.averaged(),
        plus_group=history.plus_group,
        recruits_in=assumed.in_year,
    )
    if intermediate is None:
        intermediate = {"f": "status_quo"}
    intermediate_option = read_option(intermediate, "intermediate", rates.status_quo_f)
    intermediate_f = intermediate_option.f_for(start)
    reason = intermediate_option.why_out_of_reach(start, intermediate_f)
    if reason:
        raise FishrefError(f"intermediate: {reason}")
    intermediate_totals = start.totals(intermediate_f).as_floats()

    # In the advice year, every option starts from the same stock.
    advice_state = start.next_year(intermediate_f)
    catch_options = read_options(options, rates.status_quo_f)
    rows = {name: _row(option, advice_state, blim) for name, option in catch_options.items()}

    notes = [
        *rates.notes,
        note(
            "mean_rates", f"Rates and weights are the means of {years_in_words(rate_years.years)}."
        ),
        assumed.description(),
        *_notes_on_start(history, last_year, intermediate_totals),
    ]

    # The longer run starts again from the intermediate year, with random recruits.
    run = None
    if years is not None:
        recruitment_options = RecruitmentOptions(recruitment, sigma, autocorrelation, trim, lag)
        random = random_start(
            history,
            start,
            rates,
            assumed,
            recruitment_options,
            years=years,
            replicates=replicates,
            seed=seed,
        )
        notes += random.notes
        within_reach = {
            name: option.repeatable(rows[name].f)
            for name, option in catch_options.items()
            if not math.isnan(rows[name].f)
        }
        if within_reach:
            first_option = intermediate_option.repeatable(intermediate_totals["f"])
            run = run_options(random.state, first_option, within_reach, years, blim)

    return Forecast(
        advice_year=advice_year,
        intermediate=intermediate_totals,
        blim=blim,
        notes=merged(notes, notes_on_options(rows), warnings_in(history.notes)),
        rows={name: row._asdict() for name, row in rows.items()},
        context=ForecastContext(run, _trade_off(advice_state, rows, rates.status_quo_f)),
    )


def _survivors(history: History, year: int, rate_years: Sequence[int]) -> Array:
    """The numbers at age that a year's own F and M leave, as yet with no recruits."""
    that_year = cells_of(history).only(np.array([history.years.index(year)]))
    stock = Population(that_year.get("numbers").T, history.plus_group)
    z = total_mortality_in(year, pooled_years(history, sorted({year, *rate_years}), "mean_years"))
    stock.age(np.exp(-z)[:, None])
    return stock.numbers


def _row(option: CatchOption, state: ForecastState, blim: float | None) -> OptionRow:
    """What an option gives in the advice year, and the spawning stock that it leaves."""
    f = option.f_for(state)
    reason = option.why_out_of_reach(state, f)
    if reason:
        return OptionRow(note=reason)
    totals = state.totals(f)
    ssb = totals.ssb.item()
    next_ssb = state.next_ssb(f).item()
    # An option that aims at Blim is not below it by rounding.
    is_below_blim = blim is not None and next_ssb < blim * (1 - 1e-9)
    return OptionRow(
        f=f.item(),
        catch=totals.catch.item(),
        landings=totals.landings.item(),
        discards=totals.discards.item(),
        ssb=ssb,
        next_ssb=next_ssb,
        ssb_change=next_ssb / ssb - 1 if ssb else math.nan,
        note=f"The spawning stock of {state.year + 1} is below Blim." if is_below_blim else "",
    )


def _notes_on_start(
    history: History, last_year: int, intermediate: Mapping[str, float]
) -> list[Note]:
    fished = (
        f"In {last_year + 1}, F is {figure(intermediate['f'])}, the catch "
        f"{figure(intermediate['catch'])} and the spawning stock {figure(intermediate['ssb'])}."
    )
    notes = [note("intermediate_year", fished)]
    if last_year < history.years[-1]:
        unused = f"The history's numbers after {last_year} give way to that year's survivors."
        notes.append(note("later_numbers_unused", unused))
    return notes


def notes_on_options(rows: Mapping[str, OptionRow]) -> list[Note]:
    """The sentences of the table's column `note`, each after the name of its option."""
    return [
        note("out_of_reach" if math.isnan(row.f) else "below_blim", f"{name}: {row.note}")
        for name, row in rows.items()
        if row.note
    ]


def _trade_off(
    state: ForecastState, rows: Mapping[str, OptionRow], status_quo_f: float
) -> dict[str, Array]:
    """For the figure: the catch and next year's SSB, from no fishing to beyond every option."""
    highest_f = np.nanmax([status_quo_f, *(row.f for row in rows.values())])
    f = np.linspace(0, 1.15 * highest_f, 60)
    # Each F is given a replicate of its own, so that all are worked out at once.
    replicated = attrs.evolve(state, numbers=np.repeat(state.numbers, len(f), axis=1))
    return replicated.totals(f)._asdict() | {"next_ssb": replicated.next_ssb(f)}
