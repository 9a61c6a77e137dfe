"""One way to question any model: fishref's own, or a user's."""

from __future__ import annotations

import inspect
from collections.abc import Collection, Mapping
from typing import Any, Protocol

import numpy as np

from fishref._numerics import Array
from fishref._numerics.roots import Function
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models.per_recruit import evaluate


class HasPerRecruit(Protocol):
    """Anything whose `per_recruit(f)` has `ypr` and `ssbpr`, as attributes or as keys."""

    def per_recruit(self, f: Any, /) -> Any: ...


class Probe:
    """Gives a model's quantities as arrays, NaN for those that it lacks."""

    def __init__(self, model: HasPerRecruit) -> None:
        if not callable(getattr(model, "per_recruit", None)):
            raise FishrefError(
                f"{model!r:.60} is not a model: it has no per_recruit method. "
                "To read a spec file, use fishref.load."
            )
        self.model = model
        if isinstance(model, Model):
            self.shape = model.shape
            return
        unfished = model.per_recruit(0.0)
        self._unfished = np.asarray(_get(unfished, "ssbpr"), dtype=float)
        if not np.all(self._unfished > 0) or np.isnan(_get(unfished, "ypr")).any():
            raise FishrefError("The model's per_recruit(0) must give ypr, and an ssbpr above 0.")
        self.shape = np.broadcast_shapes(self._unfished.shape, np.shape(_get(unfished, "ypr")))

    def __call__(self, f: Any, names: Collection[str]) -> dict[str, Array]:
        """The quantities at F, which are NaN wherever F is."""
        missing = np.isnan(f)
        if missing.any():
            values = self(np.where(missing, 0.0, f), names)
            return {name: np.where(missing, np.nan, value) for name, value in values.items()}
        if isinstance(self.model, Model):
            values = evaluate(self.model, f if np.ndim(f) else float(f), names)
            return {name: np.asarray(value) for name, value in values.items()}
        return self._ask(np.asarray(f, dtype=float), names)

    def curve(self, name: str) -> Function:
        return lambda f: self(f, [name])[name]

    def current_f(self) -> Any:
        """The model's `f`, or else the F at which `per_recruit()` answers, or else NaN."""
        f = getattr(self.model, "f", None)
        if f is None and not isinstance(self.model, Model):
            ask: Any = self.model.per_recruit
            parameters = inspect.signature(ask).parameters.values()
            if all(parameter.default is not parameter.empty for parameter in parameters):
                f = _get(ask(), "f")
        return np.nan if f is None else f

    def f_meaning(self) -> str:
        return self.model._f_meaning() if isinstance(self.model, Model) else "F is the model's own."

    def _ask(self, f: Array, names: Collection[str]) -> dict[str, Array]:
        shape = np.broadcast_shapes(f.shape, self.shape)
        asked = {*names, "ypr", "ssbpr"}
        if self.shape:
            answer = self.model.per_recruit(f)
            values = {name: _get(answer, name) for name in asked}
        else:
            # One F at a time: a function written for one F can take an array and sum it wrongly.
            answers = [self.model.per_recruit(one) for one in f.ravel().tolist()]
            values = {name: np.reshape([_get(x, name) for x in answers], shape) for name in asked}
        finite = np.isfinite(values["ypr"]) & np.isfinite(values["ssbpr"])
        if not np.all(finite):
            raise FishrefError(
                f"The model's ypr or ssbpr is not finite at F = "
                f"{np.broadcast_to(f, shape)[~np.broadcast_to(finite, shape)][0]:g}."
            )
        values |= {"f": f, "spr": values["ssbpr"] / self._unfished}
        return {name: np.broadcast_to(values[name], shape).astype(float) for name in names}


def _get(answer: Any, name: str) -> Any:
    value = answer.get(name) if isinstance(answer, Mapping) else getattr(answer, name, None)
    return np.nan if value is None else value
