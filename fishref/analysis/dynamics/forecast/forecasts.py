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
from fishref._notes import Note, Notes, keeps_notes, merged, note, warnings_in
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, SHARE, Choice, Whole
from fishref._spec.arguments import argument, number, numbers
from fishref._wording import option
from fishref.analysis.dynamics.f_terms import notes_on_f_terms
from fishref.analysis.dynamics.forecast.assumed_recruits import assumed_recruits
from fishref.analysis.dynamics.forecast.catch_options import (
    CatchOption,
    SsbYear,
    read_option,
    read_options,
)
from fishref.analysis.dynamics.forecast.longer_run import (
    LongerRun,
    random_start,
    run_options,
    year_classes_of,
)
from fishref.analysis.dynamics.forecast.option_rows import (
    OptionRow,
    notes_on_options,
    notes_on_rules,
    notes_on_ssb_year,
    row_of,
)
from fishref.analysis.dynamics.forecast.starting_stock import Start, read_start, starting_stock
from fishref.analysis.dynamics.future_rates import (
    future_rates,
    latest_years,
    pooled_years,
    require_history,
    years_in_words,
)
from fishref.analysis.dynamics.future_recruits import CurvesOrMix, RecruitmentOptions
from fishref.analysis.dynamics.history.history import History
from fishref.analysis.dynamics.history.years import HistoryYears
from fishref.errors import FishrefError
from fishref.schedules import Recruitment

if TYPE_CHECKING:
    import pandas as pd

# By default, rates and recruits are the means of so many of the last years.
_RATE_YEARS = 3
_RECRUITMENT_YEARS = 10


class ForecastContext(NamedTuple):
    """For the figure: the longer run, if any; and catch and next year's SSB along a range of F."""

    run: LongerRun | None
    curve: dict[str, Array]


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Forecast(Result):
    """The catch options for `advice_year`, after the `intermediate` year before it.

    In the table, `ssb` is the spawning stock of that year, `next_ssb` that of the next, and
    `ssb_change` the relative change between them. If `ssb_year` is "advice", the change is from
    the intermediate year to `ssb` instead. An option out of reach is NaN, and its `note` says why.
    Given `last_tac` or `last_advice`, `tac_change` or `advice_change` is the catch over it, less 1.
    """

    advice_year: int
    intermediate: Mapping[str, float]
    blim: float | None
    notes: Notes
    _rows: dict[str, dict[str, Any]]
    _context: ForecastContext
    ssb_year: Literal["next", "advice"] = "next"
    last_tac: float | None = None
    last_advice: float | None = None

    def to_frame(self) -> pd.DataFrame:
        """A row for each option."""
        import pandas as pd

        table = pd.DataFrame.from_dict(self._rows, "index").rename_axis("option")
        for name, last in {"tac_change": self.last_tac, "advice_change": self.last_advice}.items():
            if last is not None:
                table[name] = table["catch"] / last - 1 if last else math.nan
        return table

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


def ssb_judged(result: Forecast) -> tuple[str, int]:
    """The column of the spawning stock that is set against Blim, and its year."""
    if result.ssb_year == "advice":
        return "ssb", result.advice_year
    return "next_ssb", result.advice_year + 1


@keeps_notes
def forecast(
    history: History,
    *,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    intermediate: Mapping[str, Any] | None = None,
    fbar_ages: Sequence[int] | None = None,
    mean_years: Iterable[int] | None = None,
    biology_years: Iterable[int] | None = None,
    selectivity_years: Iterable[int] | None = None,
    recruitment_years: Iterable[int] | None = None,
    recruits: Mapping[int, float] | None = None,
    last_year: int | None = None,
    start_year: int | None = None,
    blim: float | None = None,
    ssb_year: Literal["next", "advice"] = "next",
    last_tac: float | None = None,
    last_advice: float | None = None,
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
        {"ssb": x} for the `ssb_year`, and the advice rule {"fmsy": x, "trigger": y}. By default,
        no fishing and the status quo, which is the mean F of the years that give selectivity.
        A rule may also have a "cutoff", the spawning stock at which its F comes to 0; "reads",
        which is "advice_year" (the default) or "year_before", for the spawning stock that it goes
        by; and a "blim", for which F is lowered, even to 0, if the rule would leave less.
    intermediate
        One such option, for the intermediate year. By default, the status quo. A target for the
        spawning stock is met as though that F went on through the advice year too.
    fbar_ages
        The first and last age of mean F, if the history does not have them.
    mean_years
        Whose means give M, maturity, weights, selectivity and discards. By default, the last three.
    biology_years, selectivity_years
        Other years than those for M, maturity and weights, or for selectivity and discarding.
    recruitment_years
        Recruits are the geometric mean of those seen in these years. By default, the last ten.
    recruits
        Numbers at the first age by year, for years ahead in which they are known.
    last_year
        The year whose survivors start the forecast. By default, the last that has an F.
    start_year
        Instead, an intermediate year that starts from the history's own numbers, recruits and all.
        Its rates and weights are still the means.
    blim
        A limit on the spawning stock, for notes and for the chance of being above it.
    ssb_year
        The spawning at which Blim and targets are met: that of the "next" year or, for a stock that
        is fished before it spawns, that of the "advice" year. The change in SSB ends there too.
    last_tac, last_advice
        The catch that was last agreed, and last advised. Each adds a column of changes from it.
    years
        Also make a longer run, of so many years from the advice year, with random recruits. A catch
        is taken again each year, a rule is applied again, and any other option keeps its F.
    recruitment, sigma, autocorrelation, trim, lag
        The recruitment of the longer run, as in `simulate`. By default recruits vary about their
        geometric mean, as much as they did in `recruitment_years`. Autocorrelated recruits carry
        on from the last that are known.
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

    A history that was assessed by Pope's equation has C(a, t) = N exp(-M / 2) (1 - exp(-F s)). Any
    `fixed_f` is added to F s, and its catch to the discards. All other fleets are pooled.

    The advice rule is F = FMSY (SSB - cutoff) / (trigger - cutoff), kept from 0 to FMSY. The table
    is checked against ICES's for Celtic Sea herring in 2017, and North Sea turbot in 2018.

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
    start = read_start(history, last_year, start_year)
    advice_year = start.intermediate_year + 1
    ssb_year = argument(Choice("next", "advice"), ssb_year, "ssb_year")
    blim = _positive_or_none(blim, "blim")
    last_tac = _positive_or_none(last_tac, "last_tac")
    if last_advice is not None:
        last_advice = number(last_advice, "last_advice", NON_NEGATIVE)
    if years is not None:
        years = argument(Whole(2, 500), years, "years")
    elif recruitment is not None or sigma is not None or autocorrelation or lag is not None:
        raise FishrefError(
            "recruitment, sigma, autocorrelation and lag are for the run with random recruits. "
            "Give its years."
        )

    # What is assumed of the years ahead: the mean rates, and the mean recruits, of recent years.
    biology, selection = _rate_years(history, start, mean_years, biology_years, selectivity_years)
    rates = future_rates(history, biology, selection, fbar_ages)
    if ssb_year == "advice" and not rates.at_age.f_before.any():
        raise FishrefError(
            "ssb_year: no fishing comes before spawning in this history, so no option could "
            "change the spawning stock of the advice year. Leave it out."
        )
    stock = starting_stock(history, start, biology.years)
    has_chosen_recruits = recruitment_years is not None
    if recruitment_years is None:
        recruitment_years = latest_years(history, _RECRUITMENT_YEARS, start.last_mean_year)
    # The table looks one year beyond the advice year, and a longer run further.
    final_year = advice_year + 1 if years is None else advice_year + years - 1
    assumed = assumed_recruits(
        pooled_years(history, recruitment_years, "recruitment_years"),
        given=recruits,
        own=stock.own_recruits,
        years_ahead=range(start.intermediate_year, final_year + 1),
    )

    # The intermediate year is fished in one way.
    first_state = ForecastState(
        year=start.intermediate_year,
        numbers=stock.numbers,
        rates=rates.at_age.averaged(),
        plus_group=history.plus_group,
        recruits_in=assumed.entering,
    )
    intermediate_option = _intermediate_option(intermediate, rates.status_quo_f, ssb_year)
    intermediate_f = intermediate_option.f_for(first_state)
    reason = intermediate_option.why_out_of_reach(first_state, intermediate_f)
    if reason:
        raise FishrefError(f"intermediate: {reason}")
    intermediate_totals = first_state.totals(intermediate_f).as_floats()

    # In the advice year, every option starts from the same stock.
    advice_state = first_state.next_year(intermediate_f)
    catch_options = read_options(options, rates.status_quo_f, ssb_year)
    rows = {name: row_of(each, advice_state, blim) for name, each in catch_options.items()}
    f_is_given = any(
        each.kind in ("f", "rule") and each.target not in (0, rates.status_quo_f)
        for each in (intermediate_option, *catch_options.values())
    )

    notes = [
        *notes_on_rules(catch_options, rows, advice_state),
        *notes_on_ssb_year(catch_options.values(), advice_state, blim),
        *_notes_on_changes(last_tac, last_advice),
        *rates.notes,
        *notes_on_f_terms(history, rates, f_is_given),
        _note_on_rates(biology.years, selection.years),
        assumed.description(),
        _note_on_intermediate(start.intermediate_year, intermediate_totals),
        *stock.notes,
    ]

    # The longer run starts again from the intermediate year, with random recruits.
    run = None
    if years is not None:
        # A mix has its own years, which need not be those of the geometric mean.
        is_curve = recruitment is None or isinstance(recruitment, Recruitment)
        chosen_years = assumed.years.years if has_chosen_recruits and is_curve else None
        year_classes = year_classes_of(history, chosen_years, start.last_year_kept, lag)
        random = random_start(
            history,
            first_state,
            rates,
            assumed,
            RecruitmentOptions(recruitment, sigma, autocorrelation, trim, lag, year_classes),
            years=years,
            replicates=replicates,
            seed=seed,
        )
        notes += random.notes
        within_reach = {
            name: each.repeatable(rows[name].f)
            for name, each in catch_options.items()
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
        ssb_year=ssb_year,
        last_tac=last_tac,
        last_advice=last_advice,
        rows={name: row._asdict() for name, row in rows.items()},
        context=ForecastContext(run, _trade_off(advice_state, rows, rates.status_quo_f)),
    )


def _positive_or_none(given: float | None, name: str) -> float | None:
    return None if given is None else number(given, name, POSITIVE)


def _rate_years(
    history: History,
    start: Start,
    mean_years: Iterable[int] | None,
    biology_years: Iterable[int] | None,
    selectivity_years: Iterable[int] | None,
) -> tuple[HistoryYears, HistoryYears]:
    """Those of biology and of selectivity. `mean_years` stands for either that is not given."""
    if mean_years is None:
        mean_years = latest_years(history, _RATE_YEARS, start.last_mean_year)
    elif biology_years is not None and selectivity_years is not None:
        raise FishrefError(
            f"With {option('biology_years')} and {option('selectivity_years')}, "
            f"{option('mean_years')} would do nothing. Leave it out."
        )
    biology = selection = pooled_years(history, mean_years, "mean_years")
    if biology_years is not None:
        biology = pooled_years(history, biology_years, "biology_years")
    if selectivity_years is not None:
        selection = pooled_years(history, selectivity_years, "selectivity_years")
    return biology, selection


def _intermediate_option(given: object, status_quo_f: float, ssb_year: SsbYear) -> CatchOption:
    if given is None:
        given = {"f": "status_quo"}
    found = read_option(given, "intermediate", status_quo_f, ssb_year)
    if found.reads_year_before:
        raise FishrefError(
            "intermediate.reads: a forecast has no year before its first. Give the F or the catch."
        )
    return found


def _note_on_rates(biology_years: Sequence[int], selectivity_years: Sequence[int]) -> Note:
    def of(years: Sequence[int]) -> str:
        return f"{'the means' if len(years) > 1 else 'those'} of {years_in_words(years)}"

    if biology_years == selectivity_years:
        return note("mean_rates", f"Rates and weights are {of(biology_years)}.")
    text = (
        f"M, maturity and weights are {of(biology_years)}. Selectivity, discarding and the status "
        f"quo F are {of(selectivity_years)}."
    )
    return note("mean_rates", text)


def _note_on_intermediate(year: int, totals: Mapping[str, float]) -> Note:
    text = (
        f"In {year}, F is {figure(totals['f'])}, the catch {figure(totals['catch'])} and the "
        f"spawning stock {figure(totals['ssb'])}."
    )
    return note("intermediate_year", text)


def _notes_on_changes(last_tac: float | None, last_advice: float | None) -> list[Note]:
    bases = []
    if last_tac:
        bases.append(f"the last TAC, {figure(last_tac)}")
    if last_advice:
        bases.append(f"the last advice, {figure(last_advice)}")
    notes = []
    if bases:
        text = f"The whole catch, with any discards, is set against {', and '.join(bases)}."
        notes.append(note("catch_change", text))
    if last_advice == 0:
        notes.append(note("no_advice_change", "The last advice was 0, so it has no change."))
    return notes


def _trade_off(
    state: ForecastState, rows: Mapping[str, OptionRow], status_quo_f: float
) -> dict[str, Array]:
    """For the figure: the catch and next year's SSB, from no fishing to beyond every option."""
    highest_f = np.nanmax([status_quo_f, *(row.f for row in rows.values())])
    f = np.linspace(0, 1.15 * highest_f, 60)
    # Each F is given a replicate of its own, so that all are worked out at once.
    replicated = attrs.evolve(state, numbers=np.repeat(state.numbers, len(f), axis=1))
    return replicated.totals(f)._asdict() | {"next_ssb": replicated.next_ssb(f)}
