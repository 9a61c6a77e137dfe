"""Carrying the uncertainty of parameters through to results."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.limits import NUMBERS, require_within
from fishref._core.results import Drawable, Result, draws_of, flat_frame
from fishref._core.workers import require_executor
from fishref._data import Columns
from fishref._notes import keeps_notes
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, PROPORTION, Choice, Flag, ListOf, Spec, Whole
from fishref._spec.arguments import argument, generator, numbers, repeats, tails
from fishref.analysis._requirements import require_one_model
from fishref.analysis.assessed.judging import status
from fishref.analysis.dynamics.projection.outcomes import OUTCOMES
from fishref.analysis.dynamics.projection.projections import BY_YEAR
from fishref.analysis.tradeoffs.frontiers import choice_count
from fishref.analysis.uncertainty import questions
from fishref.analysis.uncertainty.intervals import Answered, Intervals, intervals_from
from fishref.analysis.uncertainty.model_scenarios import for_draws
from fishref.analysis.uncertainty.monte_carlo import Answers, Question, answer_in_blocks, count_of
from fishref.analysis.uncertainty.risk import Risk, risk_from
from fishref.errors import FishrefError, reported_at
from fishref.models import Model
from fishref.models._compiled import compiled
from fishref.models._effort import at_same_effort
from fishref.models._groups import groups_of
from fishref.models._quantities import QUANTITIES
from fishref.models._sampling import check_against, draw
from fishref.models._warning import quietly, warn_of
from fishref.models.variation import require_apart, require_variable, value_at

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd

USUAL_DRAWS = 1000
_VALUES = ListOf(Choice(*QUANTITIES))
# A block's largest arrays hold about this many numbers.
_BLOCK_NUMBERS = 500_000
_LARGEST_USUAL_BLOCK = 5000
# A projection holds every year of life, which the sums over a life need not.
_LARGEST_PROJECTED_BLOCK = 200


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Ensemble(Result):
    """Draws of a model's parameters. Each method asks one question of all the draws.

    Each fleet's effort is held unless it is drawn. F in a result is as each draw quotes it.
    """

    model: Model
    _draws: dict[str, Array]
    _block: int
    _executor: Executor | None
    # The paths that come from a table, in which an f is the draw's own quoted F.
    _quoted: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from release 1.0.0 does not say where its draws came from, and quoted them all.
        super().__setstate__({"_quoted": tuple(state["_draws"])} | state)

    def __len__(self) -> int:
        return count_of(self._draws)

    @keeps_notes
    def reference_points(
        self, *, values: Sequence[str] | None = None, level: float = 0.95, **targets: Any
    ) -> Intervals:
        """Intervals by point and quantity. `targets` are those of `fishref.reference_points`.

        `values` are by default F, yield and SPR and, given recruitment, SSB and landings. A model
        that has a `reported_f` adds that.
        """
        if values is None:
            values = ["f", "ypr", "spr"]
            if compiled(self.model).recruitment:
                values = [*values, "ssb", "landings"]
            if self.model.reported_f:
                values = [*values, "reported_f"]
        question = partial(questions.points, argument(_VALUES, values, "values"), targets)
        return self._intervals(question, ("point", "quantity"), level)

    @keeps_notes
    def curves(
        self, f: ArrayLike, values: Sequence[str] = ("ypr", "spr"), *, level: float = 0.95
    ) -> Intervals:
        """Intervals by quantity and F. Each holds at its own F, not along the whole curve."""
        f = np.unique(numbers(f, "f", NON_NEGATIVE))
        question = partial(questions.curves, f, argument(_VALUES, values, "values"))
        return self._intervals(question, ("quantity", "f"), level)

    @keeps_notes
    def frontier(
        self,
        spr: ArrayLike,
        value: Literal["ypr", "rpr"] = "ypr",
        *,
        level: float = 0.95,
        **limits: Any,
    ) -> Intervals:
        """Intervals of the frontier at each SPR. `limits` are those of `fishref.frontier`.

        Each draw has its own best schedule, as though its parameters were known.
        """
        spr = np.unique(numbers(spr, "spr", PROPORTION))
        question = partial(questions.frontier, spr, value, limits)
        block = min(self._block, max(_BLOCK_NUMBERS // choice_count(self.model), 1))
        return self._intervals(question, ("quantity", "spr"), level, block=block)

    @keeps_notes
    def project(
        self,
        scenario: Any,
        values: Sequence[str] = ("landings", "ssb"),
        *,
        level: float = 0.95,
        **options: Any,
    ) -> Intervals:
        """Intervals by quantity and year. `options` are those of `fishref.project`.

        `values` may also be its outcomes, such as "payback_year", which come under the last year.
        If the scenario is a model, its differences from the ensemble's are made in every draw.
        """
        names = argument(ListOf(Choice(*BY_YEAR, *OUTCOMES)), values, "values")
        declared = self.model.uncertainty.parameters if self.model.uncertainty else ()
        fitted = self._draws.keys() - self._quoted - {x.path for x in declared}
        scenario = for_draws(scenario, self.model, self._draws, fitted)
        question = partial(questions.projection, scenario, names, options)
        block = min(self._block, _LARGEST_PROJECTED_BLOCK)
        return self._intervals(question, ("quantity", "year"), level, block=block)

    @keeps_notes
    @quietly()
    def status(
        self,
        reference: str,
        *,
        biomass: Literal["spawning", "exploitable"] = "spawning",
        level: float = 0.95,
    ) -> Intervals:
        """Intervals of the current `f_ratio` and `biomass_ratio`, as in `fishref.status`."""
        status(self.model, reference, biomass=biomass)  # An error if the model itself has none.
        question = partial(questions.status, reference, biomass)
        return self._intervals(question, ("point", "quantity"), level, biomass=biomass)

    @keeps_notes
    @quietly()
    def risk(self, reference: str) -> Risk:
        """The chance that F exceeds a point. For "spr20", that is an SPR below 20%."""
        question = partial(questions.limit, reference)
        question(self.model)  # An error if there is no such point.
        return risk_from(reference, self._ask(question, self._block), self.model, self.notes)

    @keeps_notes
    def apply(self, result: Callable[[Model], ArrayLike], *, level: float = 0.95) -> Intervals:
        """The interval of your own result: a function from a batch to a number for each member."""
        return self._intervals(partial(questions.own, result), ("quantity",), level)

    def to_frame(self) -> pd.DataFrame:
        """A row for each draw, and a column for each parameter."""
        columns: dict[str, Array] = {}
        for path, values in self._draws.items():
            if values.ndim == 1:
                columns[path] = values
            else:
                columns |= {f"{path}.{place}": item for place, item in enumerate(values.T)}
        return flat_frame(columns)

    @property
    def _context(self) -> Callable[[Question], Answered]:
        return self._solve

    def _intervals(
        self,
        question: Question,
        names: tuple[str, ...],
        level: float,
        *,
        block: int | None = None,
        biomass: str | None = None,
    ) -> Intervals:
        tails(level)  # A wrong level is refused before the work.
        solved = self._solve(question, block)
        return intervals_from(
            self.model, solved, names, level, biomass=biomass, inherited=self.notes
        )

    @quietly()
    def _solve(self, question: Question, block: int | None = None) -> Answered:
        estimates = {key: np.asarray(x).item() for key, x in question(self.model).items()}
        require_within(NUMBERS, len(estimates) * len(self), "This result", "numbers")
        return Answered(self._ask(question, block or self._block), estimates)

    def _ask(self, question: Question, block: int) -> Answers:
        return answer_in_blocks(
            self.model, self._draws, question, block, self._executor, self._quoted
        )


@keeps_notes
def ensemble(
    model: Model,
    draws: int | None = None,
    *,
    seed: int = 0,
    sampling: Literal["random", "sobol"] = "random",
    table: Any = None,
    fits: Mapping[str, Any] | None = None,
    bootstrap: bool = False,
    block: int | None = None,
    executor: Executor | None = None,
) -> Ensemble:
    """Draw a model's parameters, from its `uncertainty`, from fits, from a table, or all three.

    The three sources are independent of each other.

    Parameters
    ----------
    model
        One of fishref's models. Parameters that are not drawn keep its values.
    draws
        How many. The default is 1000, or the rows of `table`.
    seed
        The same seed gives the same draws.
    sampling
        "sobol" spreads the draws of `uncertainty` evenly, so that fewer are needed. A power of two
        is best, but any count does better than random draws.
    table
        Posterior draws: a data frame or a dict with a column for each path. Under `fbar_ages`, an
        `f` here is that draw's own quoted F; one in `uncertainty` is effort, in today's units.
    fits
        Fits by the path of their schedule, as in {"stock.growth": fit}. Each replaces the model's.
    bootstrap
        Draw each fit from its bootstrap, not from its covariance.
    block, executor
        The draws solved at once, and a `concurrent.futures.Executor` to share the blocks among.
        Neither changes the result.

    Returns
    -------
    Ensemble
        Its methods give percentile intervals and risks. An interval at a level p runs from the
        (1 - p) / 2 quantile of the draws' results to the (1 + p) / 2 quantile.

    Examples
    --------
    >>> import fishref as fr
    >>> draws = ensemble(fr.example("five-ages"), table={"stock.natural_mortality": [0.2, 0.3]})
    >>> draws.risk("spr40").chance(0.3)
    0.5
    """
    require_one_model(model, "An ensemble")
    argument(Choice("random", "sobol"), sampling, "sampling")
    require_executor(executor)
    posterior = None if table is None else Columns(table)
    count = _draw_count(draws, posterior)
    random = generator(seed)
    fits = dict(fits or {})
    model = _with_fitted_schedules(model, fits)
    warn_of(model)

    declared = [x.path for x in model.uncertainty.parameters] if model.uncertainty else []
    tabled = [str(name) for name in posterior.frame.columns] if posterior else []
    require_apart([*declared, *fits, *tabled])
    values = {path: posterior.full(path) for path in tabled} if posterior else {}
    if model.uncertainty:
        check_against(model.uncertainty, model)
        require_within(NUMBERS, count * len(declared), "The ensemble", "numbers")
        scores = _normal_scores(count, len(declared), sampling, random)
        values |= draw(model.uncertainty, model, scores)
    for path, fit in fits.items():
        by_field = draws_of(fit, count, random, argument(Flag(), bootstrap, "bootstrap"))
        values |= {f"{path}.{field}": drawn for field, drawn in by_field.items()}
    if not values:
        raise FishrefError("Nothing is uncertain. Give the model an uncertainty, a table or fits.")
    _require_numbers(model, [path for path in values if path not in declared])

    if block is None:
        block = _usual_block(model)
    return Ensemble(
        model=model,
        draws=values,
        block=argument(Whole(1, 10**7), block, "block"),
        executor=executor,
        quoted=tuple(tabled),
    )


def ensemble_if_wanted(model: Model, draws: int | None, seed: int) -> Ensemble | None:
    """By default an uncertain model is drawn from, and another is not. No draws means none."""
    wanted = model.uncertainty if draws is None else draws
    return ensemble(model, draws, seed=seed) if wanted else None


def _draw_count(draws: int | None, posterior: Columns | None) -> int:
    if posterior is None:
        return repeats(USUAL_DRAWS if draws is None else draws, "draws")
    rows = len(posterior.frame)
    count = repeats(rows if draws is None else draws, "draws")
    if count != rows:
        raise FishrefError(f"draws is {count}, but the table has {rows} rows.")
    return count


def _with_fitted_schedules(model: Model, fits: Mapping[str, Any]) -> Model:
    if not fits:
        return model
    for path, fit in fits.items():
        if not isinstance(fit, Drawable) or not isinstance(getattr(fit, "schedule", None), Spec):
            raise FishrefError(f'fits: "{path}" needs a fit that has a schedule.')
    return at_same_effort(model, {path: fit.schedule for path, fit in fits.items()})


def _require_numbers(model: Model, paths: Collection[str]) -> None:
    """An error unless each path is of one number that can differ between draws."""
    for path in paths:
        with reported_at("", "The ensemble"):
            require_variable(model, path)
        if isinstance(value_at(model, path), tuple):
            raise FishrefError(f'"{path}" is a list. Give each place a column, as "{path}.0".')


def _usual_block(model: Model) -> int:
    numbers_per_draw = sum(group.compiled.kernel.cohort.size() for group in groups_of(model))
    return min(max(_BLOCK_NUMBERS // numbers_per_draw, 1), _LARGEST_USUAL_BLOCK)


def _normal_scores(count: int, columns: int, sampling: str, random: np.random.Generator) -> Array:
    """Independent standard normal numbers, with a row for each draw."""
    if sampling == "random":
        return random.standard_normal((count, columns))
    from scipy.stats import qmc

    sequence = qmc.MultivariateNormalQMC(np.zeros(columns), seed=random)
    # SciPy warns unless the first request is for a power of two. The points are the same however
    # they are asked for.
    return np.vstack([sequence.random(1), sequence.random(count - 1)])
