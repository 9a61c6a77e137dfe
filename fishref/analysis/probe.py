"""One way to question any model: fishref's own, or a user's."""

from __future__ import annotations

import inspect
from collections.abc import Collection, Mapping
from typing import Any, Protocol

import numpy as np

from fishref._numerics import Array
from fishref._numerics.roots import Function
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import numbers
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models.per_recruit import ALL_QUANTITIES, WHOLE_STOCK, evaluate
from fishref.schedules import Recruitment

NO_RECRUITMENT = (
    "needs a stock-recruit curve in stock.recruitment. Without one there is only Fmax, the peak of "
    'yield per recruit ("fmax"), which ignores lost recruitment and is not FMSY.'
)
# What each total for the whole stock needs besides ssbpr.
_FOLLOWS_FROM = dict.fromkeys(WHOLE_STOCK, ()) | {
    "landings": ("ypr",),
    "revenue": ("rpr",),
    "profit": ("rpr",),
}


class HasPerRecruit(Protocol):
    """Anything whose `per_recruit(f)` has `ypr` and `ssbpr`, as attributes or as keys."""

    def per_recruit(self, f: Any, /) -> Any: ...


class Probe:
    """Gives a model's quantities as arrays, NaN for those that it lacks."""

    def __init__(self, model: HasPerRecruit) -> None:
        if isinstance(model, type) or not callable(getattr(model, "per_recruit", None)):
            raise FishrefError(
                f"{model!r:.60} is not a model: an object with a per_recruit method. "
                "To read a spec file, use fishref.load."
            )
        self.model, self.native = model, as_native(model)
        if self.native:
            self.shape, self._unfished = self.native.shape, self.native._unfished
        else:
            self._meet(model)
        self._declared = (
            model._recruitment()
            if isinstance(model, Model)
            else getattr(model, "recruitment", None)
        )
        curve = self._declared if isinstance(self._declared, Recruitment) else None
        self.recruitment = curve and curve._given(self._unfished)
        self.costs = model._costs() if isinstance(model, Model) else (np.nan, np.nan)

    def _meet(self, model: HasPerRecruit) -> None:
        unfished = model.per_recruit(0.0)
        self._unfished, ypr = _get(unfished, "ssbpr"), _get(unfished, "ypr")
        if not np.all(self._unfished > 0) or np.isnan(ypr).any():
            raise FishrefError("The model's per_recruit(0) must give ypr, and an ssbpr above 0.")
        self.shape = np.broadcast_shapes(self._unfished.shape, ypr.shape)

    def __call__(self, f: Any, names: Collection[str]) -> dict[str, Array]:
        """The quantities at F, which are NaN wherever F is."""
        missing = np.isnan(f)
        if missing.any():
            values = self(np.where(missing, 0.0, f), names)
            return {name: np.where(missing, np.nan, value) for name, value in values.items()}
        if not WHOLE_STOCK.keys().isdisjoint(names):
            return self._with_recruits(f, names)
        if self.native:
            values = evaluate(self.native, f if np.ndim(f) else float(f), names)
            return {name: np.asarray(value) for name, value in values.items()}
        return self._ask(np.asarray(f, dtype=float), names)

    def _with_recruits(self, f: Any, names: Collection[str]) -> dict[str, Array]:
        needed = {x for name in names for x in _FOLLOWS_FROM.get(name, [name])}
        values = {"ypr": np.nan, "rpr": np.nan} | self(f, {*needed, "ssbpr"})
        ssbpr, (per_f, fixed) = values["ssbpr"], self.costs
        recruits = self.recruitment._equilibrium(ssbpr) if self.recruitment else ssbpr * np.nan
        revenue, cost = recruits * values["rpr"], per_f * f + fixed + 0 * recruits
        totals = (
            recruits,
            recruits * ssbpr,
            recruits * values["ypr"],
            revenue,
            cost,
            revenue - cost,
        )
        values |= dict(zip(WHOLE_STOCK, totals, strict=True))
        return {name: np.asarray(values[name]) for name in names}

    def recruitment_equation(self) -> str:
        return f"Recruitment: {self._declared}." if self.recruitment else ""

    def curve(self, name: str) -> Function:
        return lambda f: self(f, [name])[name]

    def current_f(self) -> Any:
        """The model's `f`, or else the F at which `per_recruit()` answers, or else NaN."""
        f = getattr(self.model, "f", None)
        if self.native:
            return np.nan if f is None else f
        ask: Any = self.model.per_recruit
        parameters = inspect.signature(ask).parameters.values()
        if f is None and all(x.default is not x.empty for x in parameters):
            f = _get(ask(), "f")
            f = None if np.isnan(f).all() else f
        if f is None:
            return np.nan
        f = numbers(f, "The model's f", NON_NEGATIVE)
        if f.ndim and f.shape != self.shape:
            raise FishrefError(f"The model's f has shape {f.shape}, but its answers {self.shape}.")
        return f

    def label(self, quantity: str) -> str:
        return self.native._axis_label(quantity) if self.native else ALL_QUANTITIES[quantity].label

    def f_meaning(self) -> str:
        return self.native._f_meaning() if self.native else "F is the model's own."

    def _ask(self, f: Array, names: Collection[str]) -> dict[str, Array]:
        shape = np.broadcast_shapes(f.shape, self.shape)
        asked = {*names, "ypr", "ssbpr"}
        if self.shape:
            answer = self.model.per_recruit(f)
            values = {name: _get(answer, name) for name in asked}
        else:
            # One F at a time: a function written for one F can take an array and sum it wrongly.
            answers = [self.model.per_recruit(one) for one in f.ravel().tolist()]
            found = {name: [_get(answer, name) for answer in answers] for name in asked}
            # A quantity by age is not the total of that name.
            values = {
                name: np.reshape([np.nan if x.ndim else x for x in column], shape)
                for name, column in found.items()
            }
        finite = np.isfinite(values["ypr"]) & np.isfinite(values["ssbpr"])
        if not np.all(finite):
            raise FishrefError(
                f"The model's ypr or ssbpr is not finite at F = "
                f"{np.broadcast_to(f, shape)[~np.broadcast_to(finite, shape)][0]:g}."
            )
        values |= {"f": f, "spr": values["ssbpr"] / self._unfished}
        return {name: np.broadcast_to(values[name], shape).astype(float) for name in names}


def as_native(model: Any) -> Model | None:
    """The model, if fishref's kernels give its answers: a subclass may give its own."""
    own = isinstance(model, Model) and type(model).per_recruit is Model.per_recruit
    return model if own else None


def _get(answer: Any, name: str) -> Array:
    value = answer.get(name) if isinstance(answer, Mapping) else getattr(answer, name, None)
    try:
        array = np.asarray(np.nan if value is None else value, dtype=float)
    except (TypeError, ValueError):
        return np.asarray(np.nan)
    return array.reshape(()) if array.size == 1 else array
