"""Carrying the uncertainty of parameters through to results."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.limits import NUMBERS, require_within
from fishref._core.results import Drawable, Result, draws_of, flat_frame
from fishref._core.workers import require_executor
from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, PROPORTION, Choice, Flag, ListOf, Spec, Whole
from fishref._spec.arguments import argument, generator, numbers, repeats, tails
from fishref.analysis._requirements import require_one_model
from fishref.analysis.dynamics.projection.outcomes import OUTCOMES
from fishref.analysis.dynamics.projection.projections import BY_YEAR
from fishref.analysis.points.stock_status import status
from fishref.analysis.tradeoffs.frontiers import choice_count
from fishref.analysis.uncertainty import questions
from fishref.analysis.uncertainty.intervals import Intervals, intervals_from
from fishref.analysis.uncertainty.monte_carlo import Answers, Question, answer_in_blocks
from fishref.analysis.uncertainty.risk import Risk, risk_from
from fishref.errors import FishrefError, reported_at
from fishref.models import Model
from fishref.models._compiled import compiled
from fishref.models._effort import at_same_effort
from fishref.models._groups import groups_of
from fishref.models._labels import QUANTITIES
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
        return len(next(iter(self._draws.values())))

    def reference_points(
        self, *, values: Sequence[str] | None = None, level: float = 0.95, **targets: Any
    ) -> Intervals:
        """Intervals by point and quantity. `targets` are those of `fishref.reference_points`.

        `values` are by default F, yield and SPR and, given recruitment, SSB and landings.
        """
        usual = ["f", "ypr", "spr"] + ["ssb", "landings"] * bool(compiled(self.model).recruitment)
        names = argument(_VALUES, usual if values is None else values, "values")
        return self._intervals(
            partial(questions.points, names, targets), ("point", "quantity"), level
        )

    def curves(
        self, f: ArrayLike, values: Sequence[str] = ("ypr", "spr"), *, level: float = 0.95
    ) -> Intervals:
        """Intervals by quantity and F. Each holds at its own F, not along the whole curve."""
        at = np.unique(numbers(f, "f", NON_NEGATIVE))
        question = partial(questions.curves, at, argument(_VALUES, values, "values"))
        return self._intervals(question, ("quantity", "f"), level)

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
        at = np.unique(numbers(spr, "spr", PROPORTION))
        question = partial(questions.frontier, at, value, limits)
        block = min(self._block, max(_BLOCK_NUMBERS // choice_count(self.model), 1))
        return self._intervals(question, ("quantity", "spr"), level, block)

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
        """
        names = argument(ListOf(Choice(*BY_YEAR, *OUTCOMES)), values, "values")
        question = partial(questions.projection, scenario, names, options)
        # A projection holds every year of life, which the sums over a life need not.
        return self._intervals(question, ("quantity", "year"), level, min(self._block, 200))

    @quietly()
    def status(
        self,
        reference: str,
        *,
        biomass: Literal["spawning", "exploitable"] = "spawning",
        level: float = 0.95,
    ) -> Intervals:
        """Intervals of the current `f_ratio` and `biomass_ratio`, as in `fishref.status`."""
        status(self.model, reference, biomass=biomass)
        found = self._intervals(
            partial(questions.status, reference, biomass), ("point", "quantity"), level
        )
        return attrs.evolve(found, biomass=biomass)

    @quietly()
    def risk(self, reference: str) -> Risk:
        """The chance that F exceeds a point. For "spr20", that is an SPR below 20%."""
        questions.limit(reference, self.model)
        return risk_from(
            reference, self._ask(partial(questions.limit, reference), self._block), self.model.f
        )

    def apply(self, result: Callable[[Model], ArrayLike], *, level: float = 0.95) -> Intervals:
        """The interval of your own result: a function from a batch to a number for each member."""
        return self._intervals(partial(questions.own, result), ("quantity",), level)

    def to_frame(self) -> pd.DataFrame:
        """A row for each draw, and a column for each parameter."""
        columns: dict[str, Array] = {}
        for path, x in self._draws.items():
            columns |= {path: x} if x.ndim == 1 else {f"{path}.{n}": y for n, y in enumerate(x.T)}
        return flat_frame(columns)

    @property
    def _context(self) -> Callable[[Question], tuple[Answers, dict[Any, float]]]:
        return self._with_estimates

    def _intervals(
        self, question: Question, names: tuple[str, ...], level: float, block: int | None = None
    ) -> Intervals:
        tails(level)
        return intervals_from(self.model, *self._with_estimates(question, block), names, level)

    @quietly()
    def _with_estimates(
        self, question: Question, block: int | None = None
    ) -> tuple[Answers, dict[Any, float]]:
        """The draws' answers, and the model's own."""
        estimates = {key: np.asarray(x).item() for key, x in question(self.model).items()}
        require_within(NUMBERS, len(estimates) * len(self), "This result", "numbers")
        return self._ask(question, block or self._block), estimates

    def _ask(self, question: Question, block: int) -> Answers:
        return answer_in_blocks(
            self.model, self._draws, question, block, self._executor, self._quoted
        )

    def _caption(self) -> str:
        return f"{len(self)} draws."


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
    draws
        How many. The default is 1000, or the rows of `table`.
    sampling
        "sobol" spreads the draws of `uncertainty` evenly, so that fewer are needed.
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
    given = None if table is None else Columns(table)
    count = repeats(
        (len(given.frame) if given else USUAL_DRAWS) if draws is None else draws, "draws"
    )
    if given and count != len(given.frame):
        raise FishrefError(f"draws is {count}, but the table has {len(given.frame)} rows.")
    fits, random = dict(fits or {}), generator(seed)
    for path, fit in fits.items():
        if not isinstance(fit, Drawable) or not isinstance(getattr(fit, "schedule", None), Spec):
            raise FishrefError(f'fits: "{path}" needs a fit that has a schedule.')
    if fits:
        model = at_same_effort(model, {path: fit.schedule for path, fit in fits.items()})
    warn_of(model)
    columns = [str(name) for name in given.frame.columns] if given else []
    declared = [x.path for x in model.uncertainty.parameters] if model.uncertainty else []
    require_apart([*declared, *fits, *columns])
    values = {name: given.full(name) for name in columns} if given else {}
    if model.uncertainty:
        check_against(model.uncertainty, model)
        require_within(NUMBERS, count * len(declared), "The ensemble", "numbers")
        values |= draw(model.uncertainty, model, _scores(count, len(declared), sampling, random))
    for path, fit in fits.items():
        found = draws_of(fit, count, random, argument(Flag(), bootstrap, "bootstrap"))
        values |= {f"{path}.{name}": x for name, x in found.items()}
    if not values:
        raise FishrefError("Nothing is uncertain. Give the model an uncertainty, a table or fits.")
    for path in values.keys() - declared:
        with reported_at("", "The ensemble"):
            require_variable(model, path)
        if isinstance(value_at(model, path), tuple):
            raise FishrefError(f'"{path}" is a list. Give each place a column, as "{path}.0".')
    if block is None:
        each = sum(group.compiled.kernel.cohort.size() for group in groups_of(model))
        block = min(max(_BLOCK_NUMBERS // each, 1), 5000)
    return Ensemble(
        model=model,
        draws=values,
        block=argument(Whole(1, 10**7), block, "block"),
        executor=executor,
        quoted=tuple(columns),
    )


def ensemble_if_wanted(model: Model, draws: int | None, seed: int) -> Ensemble | None:
    """By default an uncertain model is drawn from, and another is not. No draws means none."""
    wanted = model.uncertainty if draws is None else draws
    return ensemble(model, draws, seed=seed) if wanted else None


def _scores(count: int, columns: int, sampling: str, random: np.random.Generator) -> Array:
    if sampling == "random":
        return random.standard_normal((count, columns))
    from scipy.stats import qmc

    with warnings.catch_warnings():
        # A power of two is best, but any count does better than random draws.
        warnings.filterwarnings("ignore", "The balance properties")
        return qmc.MultivariateNormalQMC(np.zeros(columns), seed=random).random(count)
