"""`predict_mod(type="ypr")`: Beverton and Holt's model, with weight cubic in length."""

from typing import Any

import numpy as np
import pandas as pd

from fishref._notes import warn
from fishref._numerics import Array, Values, roots
from fishref._spec import POSITIVE
from fishref.analysis.points.per_recruit_search import Search
from fishref.compat._calls import F_LIMIT, Parameters, RList, differs, frame, vector
from fishref.compat.tropfishr._grid import KNIFE_EDGE, GridRow, Selection, grid_points, nearest
from fishref.errors import FishrefError
from fishref.models import BevertonHoltModel, Fleet, Stock
from fishref.models._evaluator import evaluator_of
from fishref.schedules import Power, VonBertalanffy


class _Runs:
    """The stock, with a member of a batch for each first capture."""

    def __init__(self, given: Parameters, gear: Selection | None) -> None:
        self.m = given.number("M")
        self.t0 = given.number("t0", 0)
        self.has_length = "Linf" in given
        self.growth = VonBertalanffy(linf=given.number("Linf", 1), k=given.number("K"), t0=self.t0)
        if not self.has_length and (gear or "Lr" in given):
            raise FishrefError('param needs "Linf" for anything given as a length.')
        if all(name in given for name in ("Linf", "a", "b")):
            self.winf = given.number("a") * given.number("Linf") ** given.number("b")
            if given.number("b") != 3:
                warn(
                    "cubic_weight",
                    "As in R, b sets only Winf: weight is cubic in length. "
                    "BevertonHoltModel takes any b.",
                )
        else:
            self.winf = given.number("Winf")
        self.tr = given.number("tr") if "tr" in given else float(self.age_at(given.number("Lr")))
        self.gear = gear or KNIFE_EDGE
        weight = Power(by="length", a=self.winf / self.growth.linf**3, b=3)
        self.stock = Stock(growth=self.growth, weight=weight, natural_mortality=self.m, maturity=1)

    def age_at(self, lengths: Any) -> Array:
        if not self.has_length or np.any(lengths >= self.growth.linf):
            raise FishrefError(f"A length of {np.max(lengths):g} needs a Linf above it.")
        return self.growth.age_at(lengths)

    def model(self, lengths: Array, gear: Selection) -> BevertonHoltModel:
        fleet = Fleet(selectivity=gear.curve(lengths))
        return BevertonHoltModel(stock=self.stock, fleets=[fleet], recruit_age=self.tr)

    def columns(self, model: BevertonHoltModel, f: Values) -> dict[str, Any]:
        result = model.per_recruit(f)
        unfished = model.per_recruit(0.0).exploitable_biomass
        # Relative yield is that of a fish alive at t0, in units of the asymptotic weight.
        relative = np.exp(-self.m * (self.tr - self.t0)) / self.winf
        biomass = result.exploitable_biomass
        return {
            "Y_R.rel": result.ypr * relative,
            "B_R.rel": biomass / unfished,
            "Y_R": result.ypr,
            "B_R": biomass,
        }


def relative_yield(
    given: Parameters,
    f: Array,
    lc_change: Any,
    tc_change: Any,
    gear: Selection | None,
    current: RList | None,
) -> RList:
    runs = _Runs(given, gear)
    lengths, ages = _first_captures(given, runs, lc_change, tc_change)
    if np.any(ages < runs.tr):
        differs("R lets more fish reach a first capture before recruitment than were recruited.")
    if gear:
        differs(
            "With s_list, R's biomass is wrong, and under an ogive its yield and F01 are too low."
        )
    model = runs.model(lengths, runs.gear)
    table = _by_f_and_run(runs, model, f, lengths, ages)
    tables = {
        f"Lc_{first:.15g}": frame({name: values[:, run] for name, values in table.items()})
        for run, first in enumerate(lengths if runs.has_length else ages)
    }
    first_captures = {"Lc": lengths if runs.has_length else np.full(len(ages), np.nan), "tc": ages}
    result: RList = {
        **first_captures,
        "list_Lc_runs": tables,
        "df_Es": frame(first_captures | _points(model, f, runs.m, table)),
    }
    if current is not None:
        result["currents"] = _currents(runs, current)
    return result


def _first_captures(
    given: Parameters, runs: _Runs, lc_change: object, tc_change: object
) -> tuple[Array, Array]:
    """The length and the age of first capture in each run. That of `param` comes first."""
    if lc_change is not None and tc_change is not None:
        raise FishrefError("Give either Lc_change or tc_change.")
    by_age = tc_change is not None or (lc_change is None and "Lc" not in given)
    name = "tc" if by_age else "Lc"
    changes = tc_change if by_age else lc_change
    own = [given.number(name)] if name in given or changes is None else []
    values = np.append(own, vector([] if changes is None else changes, f"{name}_change", POSITIVE))
    if by_age:
        return runs.growth.length_at(values), values
    return values, runs.age_at(values)


def _by_f_and_run(
    runs: _Runs, model: BevertonHoltModel, f: Array, lengths: Array, ages: Array
) -> dict[str, Array]:
    """R's columns, each with a row for each F and a column for each first capture."""
    grid = f[:, None]
    z = grid + runs.m
    columns = {"FM": grid, "E": grid / z, "Ty": np.maximum(ages, runs.tr) + 1 / z}
    # As in R, the mean sizes are those under a knife edge.
    knife = runs.model(lengths, KNIFE_EDGE).per_recruit(grid)
    if runs.has_length:
        columns["Ly"] = np.asarray(knife.mean_length)
    columns["Wy"] = np.asarray(knife.mean_weight)
    columns |= runs.columns(model, grid)
    columns["B_R.percent"] = np.round(100 * columns["B_R"] / columns["B_R"][0], 1)
    return {name: np.broadcast_to(x, (len(f), len(ages))) for name, x in columns.items()}


def _currents(runs: _Runs, current: RList) -> pd.DataFrame:
    length = current["curr.Lc"]
    if np.isnan(length):
        raise FishrefError("curr_E needs curr_Lc too.")
    age = runs.age_at(length)
    now = runs.columns(runs.model(length, runs.gear), current["curr.F"])
    return frame(
        {
            **current,
            "curr.tc": age,
            "curr.YPR": now["Y_R"],
            "curr.YPR.rel": now["Y_R.rel"],
            "curr.BPR": now["B_R"],
            "curr.BPR.rel": now["B_R.rel"],
        }
    )


def _points(
    model: BevertonHoltModel, f: Array, m: float, table: dict[str, Array]
) -> dict[str, Any]:
    """As in FiSAT, F01 is where the slope against E = F / Z, not F, is a tenth of its first."""
    evaluator = evaluator_of(model)
    grid = f[:, None]
    # dY / dE = dY / dF (F + M)² / M.
    slope = evaluator.slopes(grid, ["ypr"])["ypr"] * (grid + m) ** 2 / m
    target_slope = 0.1 * slope[0]
    peak = table["Y_R"].argmax(axis=0)
    rows = {
        "F01": nearest(slope, target_slope, np.arange(len(f))[:, None] <= peak),
        "Fmax": peak,
        "F05": nearest(table["B_R.percent"], 50),
    }

    def above_line(f: Array) -> tuple[Array, Array]:
        """Yield less the line of the target slope against E, and its slope. It peaks at F01."""
        ypr, ypr_slope = evaluator.tangent("ypr")(f)
        per_f = target_slope / (f + m)
        return ypr - per_f * f, ypr_slope - per_f * m / (f + m)

    def solve(name: str) -> Values:
        search = Search(evaluator, F_LIMIT)
        if name == "Fmax":
            return search.peak("ypr").f
        if name == "F05":
            return search.level("exploitable_biomass", table["B_R"][0] / 2).f
        return roots.first_peak(above_line, search.grid, above_line(search.grid)[0])

    last = len(f) - 1
    return grid_points(f, m, {name: GridRow(row, last) for name, row in rows.items()}, solve)
